"""The command's arguments that say how to read a record."""

import argparse

READING = ("variable", "time", "chunks", "group", "grid", "dims", "dx", "dy", "dt", "units")


def add_input(command: argparse.ArgumentParser) -> None:
    """Add the arguments that name a record, and say how to read it."""
    command.add_argument(
        "input", nargs="+", metavar="IN", help="files, folder or URL of one record"
    )
    add = command.add_argument_group("what the input does not say").add_argument
    add(
        "--variable",
        action="append",
        metavar="NAME|N",
        help="which variable is the elevation; in a table, which columns, as in WG1,WG2 or 2,3",
    )
    add("--time", metavar="NAME|N", help="which column of a table is the time")
    add("--group", help="which netCDF group, or MATLAB struct or matrix, holds it")
    add("--grid", metavar="F", help="a SWASH file with the positions")
    add("--dims", metavar="t,y,x", help="the axes, in stored order")
    add("--dx", type=float, metavar="M", help="the grid step")
    add("--dy", type=float, metavar="M", help="the step along y, if it is another")
    add("--dt", type=float, metavar="S", help="the time step")
    add("--units", help="of the stored elevation, such as cm")
    command.add_argument("--chunks", type=int, metavar="FRAMES", help="frames read at a time")
