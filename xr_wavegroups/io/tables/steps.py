"""From the times of the rows to those of the samples: false rows, repeats, bursts and ``dt``."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import warn
from ...record.grid.clock import LONG_PAUSE
from ...record.grid.spacing import TIME_JITTER
from .columns import Table
from .times import MOST_FALSE_ROWS

_SURE_ROWS = 20  # that must rise, to show that the rows before them are out of step
_SAME_STEP = 1e-3  # relative; within it, dt= only repeats what the file says
_SAME_LENGTH = 0.02  # relative; within it, dt= only evens out the file's times


def false_rows(seconds: NDArray) -> int:
    """Count the first rows whose times do not lead into the record's, as a row of positions."""
    steps = np.diff(seconds[: MOST_FALSE_ROWS + _SURE_ROWS])
    doubted, sure = steps[:MOST_FALSE_ROWS], steps[MOST_FALSE_ROWS:]
    if len(sure) < MOST_FALSE_ROWS or not (sure > 0).all():
        return 0
    usual = np.median(sure)
    # After a time that is negative or turns back, any leap tells. Otherwise only a pause does.
    is_marked = (doubted < 0).any() or seconds[0] < 0
    longest = usual * (1 + TIME_JITTER if is_marked else LONG_PAUSE)
    out_of_step = np.flatnonzero(~((doubted > 0) & (doubted <= longest)))
    return int(out_of_step[-1]) + 1 if out_of_step.size else 0


def distinct_rows(seconds: NDArray, values: NDArray, table: Table) -> NDArray:
    """Mark the rows to keep: one that is printed twice counts once. Refuse other repeats."""
    repeats = pd.Series(seconds).duplicated().to_numpy()
    if not repeats.any():
        return ~repeats
    copies = pd.DataFrame(np.c_[seconds, values]).duplicated().to_numpy()
    if (repeats & ~copies).any():
        raise table.refusal(
            f"repeats its times, first {seconds[repeats.argmax()] - seconds[0]:g} s in",
            "If they are coarser than the sampling, or mark the starts of bursts, pass the step "
            "as dt= (--dt). If the rows take turns between gauges, name the columns of the time "
            "and the elevation with time= and variable= (--time, --variable).",
        )
    warn(f"{table.path} has {copies.sum()} row(s) twice. They count once.")
    return ~copies


def at_step(seconds: NDArray, dt: float) -> tuple[NDArray, bool]:
    """Put the rows ``dt`` apart, but keep the pauses that their times show.

    Rows may share a stamp, which is then coarse or the start of a burst; a row without one
    belongs with the row before. Also return whether the times agree with that step.
    """
    stamps = pd.Series(seconds).ffill().bfill().to_numpy()
    even = dt * np.arange(len(stamps))
    firsts = np.flatnonzero(np.diff(stamps, prepend=np.nan) != 0)  # the rows with a new stamp
    if len(firsts) < 2:
        return even, True
    leaps = np.diff(stamps[firsts])
    usual = np.median(leaps)
    lasting = dt * np.diff(firsts, append=len(stamps))  # how long each stamp's rows take

    if lasting.max() > dt and lasting.max() < usual - dt:  # each stamp starts a burst
        starts, slack = firsts, dt
    else:
        is_pause = leaps > max(LONG_PAUSE * dt, 1.5 * usual)
        starts, slack = np.r_[0, firsts[1:][is_pause]], max(lasting.max(), 2 * dt)
    stretch = np.searchsorted(starts, np.arange(len(stamps)), "right") - 1
    within = even - even[starts][stretch]
    stepped = stamps[starts][stretch] - stamps[0] + within

    errors = np.abs(stepped - (stamps - stamps[0]))[firsts]
    agrees = (errors <= slack + _SAME_LENGTH * within[firsts]).all()
    if agrees and (np.diff(stepped) > 0).all():
        return stepped, True
    return even, False


def has_step(seconds: NDArray, dt: float) -> bool:
    """Whether times are already ``dt`` apart, rising or falling."""
    return bool(np.allclose(np.abs(np.diff(seconds)), dt, rtol=_SAME_STEP, atol=0))
