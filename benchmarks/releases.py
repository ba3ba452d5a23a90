"""Earlier releases as peers. They are taken from this repository's history."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def unpack_release(commit: str, folder: Path) -> None:
    """Put a release's package in a folder."""
    tree = subprocess.check_output(["git", "archive", commit, "xr_wavegroups"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(tree)) as archive:
        archive.extractall(folder, filter="data")


def run_with(package: Path, script: str, *words: object, **environment: str) -> list[list[str]]:
    """Run a script with the package in a folder, and split the lines that it prints at each '|'."""
    environment = os.environ | {"PYTHONPATH": str(package)} | environment
    command = [sys.executable, script, *map(str, words)]
    printed = subprocess.check_output(command, env=environment, text=True)
    return [line.split("|") for line in printed.splitlines()]
