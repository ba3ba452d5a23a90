"""The ``xr-wavegroups`` command."""

import argparse
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import xarray as xr

from .. import __version__
from ..options import Boundary, EnvelopeKeywords, Method

_GROUPING = ("threshold", "hs", "min_area", "track", "max_gap", "min_duration")


def _cutoff(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'auto'") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="xr-wavegroups", description="Find wave groups in sea-surface elevation."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="simulate a sea, analyse it, save a file and a figure")
    demo.set_defaults(run=_demo)
    demo.add_argument("-o", "--output", type=Path, help="folder (default: a new wavegroups-demo)")

    analyze = commands.add_parser("analyze", help="write a file's envelopes, height and regions")
    analyze.set_defaults(run=_analyze)
    add = analyze.add_argument
    add("input", nargs="+", metavar="IN", help="netCDF files or Zarr stores of one record")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="netCDF, or *.zarr")
    add("--variable", help="which variable is the elevation")
    add("--method", choices=get_args(Method), help="default: delaunay")
    add("--boundary", choices=get_args(Boundary), help="default: extend")
    add("--mean-level", type=float, metavar="M", help="default: each frame's mean")
    add("--min-wavelength", type=_cutoff, metavar="M|auto", help="ignore shorter waves' crests")
    add("--min-period", type=_cutoff, metavar="S|auto", help="the same for time series")
    add("--degree", type=int, choices=(1, 3), help="of the spline (default: 3)")
    add("--knot-spacing", type=int, metavar="CELLS", help="of the spline (default: 2)")
    add("--refine", type=int, metavar="N", help="write the spline on a finer grid")
    add("--threshold", type=float, metavar="H/HS", help="least height of a group (default: 1)")
    add("--hs", type=float, metavar="M", help="Hs for the threshold (default: the record's)")
    add("--min-area", type=float, metavar="M2", help="drop smaller regions")
    add("--track", action="store_true", help="label regions with track numbers")
    add("--max-gap", type=float, metavar="S", help="how long a tracked group may go unseen")
    add("--min-duration", type=float, metavar="S", help="drop shorter tracks")
    add("--chunks", type=int, metavar="FRAMES", help="frames read at a time")
    for command in (demo, analyze):
        command.add_argument("--overwrite", action="store_true", help="replace existing output")
        command.add_argument("-q", "--quiet", action="store_true", help="show no progress bar")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # to remove the draft
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _report("warning", message)
            arguments.run(arguments)
    except (OSError, ValueError, TypeError, ImportError, RuntimeError, MemoryError) as error:
        _report("error", error)
        return 1
    except KeyboardInterrupt:
        _report("error", "interrupted")
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _report(kind: str, message: object) -> None:
    print(f"xr-wavegroups: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _save(
    elevation: xr.DataArray, target: Path, arguments: argparse.Namespace, source: str
) -> None:
    from dask.diagnostics import ProgressBar

    from ..io.writing import staged, write_dataset
    from ..record.grid import find_grid
    from .analysis import analyse, summarise

    def given(names: Any) -> dict[str, Any]:
        return {n: value for n in names if (value := getattr(arguments, n, None)) is not None}

    progress = ProgressBar(minimum=float("inf") if arguments.quiet else 0, dt=0.25, out=sys.stderr)
    with staged(target, arguments.overwrite) as draft:
        with progress:
            result = analyse(elevation, given(_GROUPING), given(EnvelopeKeywords.__annotations__))
            try:
                write_dataset(result.assign_attrs(source=source), draft, find_grid(elevation).dims)
            except (OSError, RuntimeError) as error:
                raise OSError(
                    f"{target} was not written ({error}). Check the free space, and that the input "
                    "is not damaged."
                ) from error
        summary = summarise(draft)
    print(f"{summary}\nwrote         {target}")


def _analyze(arguments: argparse.Namespace) -> None:
    from ..io import open_elevation
    from ..io.stores import expand
    from ..io.writing import check_target

    inputs = expand(arguments.input)
    check_target(arguments.output, arguments.overwrite, inputs)
    with open_elevation(inputs, arguments.variable, chunks=arguments.chunks) as elevation:
        _save(elevation, arguments.output, arguments, ", ".join(path.name for path in inputs))


def _demo(arguments: argparse.Namespace) -> None:
    from ..io.writing import check_target, staged
    from ..simulation import simulate

    folder, number = arguments.output or Path("wavegroups-demo"), 1
    while arguments.output is None and folder.exists() and not arguments.overwrite:
        number += 1
        folder = Path(f"wavegroups-demo-{number}")
    folder.mkdir(parents=True, exist_ok=True)
    data, picture = folder / "demo.nc", folder / "demo.png"
    for target in (data, picture):
        check_target(target, arguments.overwrite)

    elevation = simulate(shape=(48, 192, 256), order=2, chunks=12, dtype="float32")
    _save(elevation, data, arguments, elevation.attrs["source"])
    try:
        from ..plot.overview import overview
    except ImportError as error:
        _report("warning", f"no figure was made. {error}")
        return
    with staged(picture, arguments.overwrite) as draft:
        overview(elevation.compute()).savefig(draft, dpi=110)
    print(f"wrote         {picture}")
