"""The command's arguments that say how to read a record."""

import argparse

READING = ("variable", "chunks", "group", "grid", "dims", "dx", "dy", "dt", "units")


def add_input(command: argparse.ArgumentParser) -> None:
    """Add the arguments that name a record, and say how to read it."""
    command.add_argument(
        "input", nargs="+", metavar="IN", help="files, folder or URL of one record"
    )
    add = command.add_argument_group("what the input does not say").add_argument
    add("--variable", help="which variable or column is the elevation")
    add("--group", help="which netCDF group holds it")
    add("--grid", metavar="F", help="a SWASH file with the positions")
    add("--dims", metavar="t,y,x", help="the axes, in stored order")
    add("--dx", type=float, metavar="M", help="the grid step")
    add("--dy", type=float, metavar="M", help="the step along y, if it is another")
    add("--dt", type=float, metavar="S", help="the time step")
    add("--units", help="of the stored elevation, such as cm")
    command.add_argument("--chunks", type=int, metavar="FRAMES", help="frames read at a time")
