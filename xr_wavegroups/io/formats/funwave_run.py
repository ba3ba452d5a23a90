"""What a FUNWAVE-TVD run's own files say: its settings, and the time of each frame."""

import re
from pathlib import Path

from ...errors import warn

_LOG = "time_dt.out"  # a row for each frame, begun afresh by each run
_BLOW_UP = 99999  # the number under which the model dumps its last state
_NUMBERS = 100_000  # five digits; then the frames' numbers start again

Settings = dict[str, str]  # of input.txt, with the keys in capitals


def read_settings(folder: Path) -> Settings:
    """Read ``input.txt``, if the folder has it."""
    if not (folder / "input.txt").is_file():
        return {}
    text = re.sub("!.*", "", (folder / "input.txt").read_text(encoding="latin-1"))
    pairs = re.findall(r"^\s*(\w+)[ \t]*=[ \t]*(\S+)", text, re.M)
    return {key.upper(): value for key, value in reversed(pairs)}  # the first counts


def number_in(settings: Settings, key: str) -> float | None:
    """Return a setting that is a number."""
    try:
        return float(settings[key].lower().replace("d", "e"))
    except (KeyError, ValueError):
        return None


def without_blow_up(numbers: list[int]) -> list[int]:
    """Leave out the dump's number, unless the frames really get that far."""
    return numbers if _BLOW_UP - 1 in numbers else [n for n in numbers if n != _BLOW_UP]


def has_times(run: Path, settings: Settings) -> bool:
    """Whether the run says anything of its frames' times."""
    return (run / _LOG).is_file() or "PLOT_INTV" in settings


def frame_times(
    run: Path, settings: Settings, wanted: list[int], present: list[int]
) -> dict[int, float]:
    """Return the times of the wanted frames by number, in time order; none if they are unknown.

    ``present`` numbers all the frames in the folder. Those that another run left are dropped.
    """
    logged, frames = _logged_times(run), without_blow_up(present)
    if len(frames) < len(present) and len(logged) > len(frames):
        logged.pop()  # the dump has a row too
    first = _first_number(settings, logged, frames)
    # Where numbers start again, the later frame has replaced the earlier.
    by_number = {(first + row) % _NUMBERS: time for row, time in enumerate(logged)}
    times = {number: by_number[number] for number in wanted if number in by_number}
    if len(times) < min(2, len(wanted)):
        return _planned_times(run, settings, wanted)

    last_written = max(by_number[number] for number in frames if number in by_number)
    if len(times) < len(wanted):
        warn(
            f"{run / _LOG} has {len(logged)} rows from frame {first}, so other frames are taken "
            "to be an earlier run's, and dropped. To keep them, pass dt= (--dt)."
        )
    elif sum(time > last_written for time in logged) > 1:  # a running model logs one frame ahead
        warn(
            f"{run / _LOG} has {len(logged)} rows for frames that end at {max(frames)}, so it may "
            "be another run's. Its times are used; to overrule them, pass dt= (--dt)."
        )
    return dict(sorted(times.items(), key=lambda frame: frame[1]))


def _logged_times(run: Path) -> list[float]:
    if not (run / _LOG).is_file():
        return []
    rows = [line.split() for line in (run / _LOG).read_text(encoding="latin-1").splitlines()]
    return [float(row[0]) for row in rows if len(row) == 2]


def _hot_start_number(settings: Settings) -> int | None:
    """Return the number of a hot start's first frame; None for a run that starts from rest."""
    if not settings.get("INI_UVZ", "").lstrip(".").upper().startswith("T"):
        return None
    number = number_in(settings, "OUTPUTSTARTNUMBER")
    return 1 if number is None else int(number)


def _first_number(settings: Settings, logged: list[float], frames: list[int]) -> int:
    """Return the number of the frame that the log's first row belongs to."""
    if (hot := _hot_start_number(settings)) is not None:
        return hot
    if len(logged) == max(frames) - min(frames) + 1:
        return min(frames)
    starts_late = bool(logged) and logged[0] > 0 and not number_in(settings, "PLOT_START_TIME")
    return 1 if starts_late and min(frames) > 0 else 0  # older versions write no frame at 0 s


def _planned_times(run: Path, settings: Settings, wanted: list[int]) -> dict[int, float]:
    """Without the log, the frames are ``PLOT_INTV`` apart from when the model starts to write."""
    if (interval := number_in(settings, "PLOT_INTV")) is None:
        return {}
    start, hot = number_in(settings, "PLOT_START_TIME") or 0.0, _hot_start_number(settings)
    if hot is not None:
        start = max(start, number_in(settings, "HOTSTARTTIME") or 0.0)
    first = hot or 0
    if min(wanted) < first:
        warn(
            f"{run} is a hot start from frame {first}. The frames before it are taken to be "
            f"{interval:g} s apart too."
        )
    return {number: start + interval * (number - first) for number in wanted}
