"""Print the benchmark tables as Markdown: python benchmarks/run.py [NAME ...]."""

import os
import sys

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"  # before NumPy loads, so that peers get one thread too


def main() -> None:
    """Run the named tables; by default, speed alone."""
    import command
    import grids
    import memory
    import scaling
    import speed
    import validation

    tables = {"speed": speed.table, "scaling": scaling.table, "memory": memory.table}
    tables |= {"grids": grids.table, "command": command.table}
    tables |= {"large": memory.large, "validation": validation.table}
    names = sys.argv[1:] or ["speed"]
    if not set(names) <= set(tables):
        sys.exit(f"Choose among {', '.join(tables)}.")
    for name in names:
        for number, row in enumerate(tables[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")
        print()


if __name__ == "__main__":
    main()
