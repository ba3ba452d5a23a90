"""What can be wrong with a record, each with its size and the line that mends it."""

CLEAN = "eta = eta.wavegroups.clean()"
LEAST_SHARE = 0.06  # of the variance; it moves Hs by 3%


def level(share: float, kind: str = "A tide, set-up, tilt or dry land") -> str:
    """Say that still water is not one level."""
    return f"{kind} holds {share:.0%} of the variance, and counts as waves. Remove it: {CLEAN}"


def small_frame(share: float) -> str:
    """Say that the frame's mean rises and falls with the waves."""
    return (
        f"The frame is so small that its mean carries {share:.0%} of the waves' variance, which is "
        f"lost with it. Use each cell's own mean: {CLEAN}"
    )


def spikes(size: float, units: str, count: int | None = None) -> str:
    """Say that some values are not the sea's."""
    what = "Spikes or bad runs" if count is None else f"Spikes or bad runs ({count:,} samples)"
    return f"{what} stand as much as {size:.3g} {units} out, and count as waves. Mend them: {CLEAN}"


def dry(share: float) -> str:
    """Say that some cells hold the bed level, or a sensor's last value."""
    return (
        f"{100 * share:.2g}% of the values are dry or stuck, and count as sea. Mask them: {CLEAN}"
    )


def ripples(ratio: float, series: bool, timed: bool) -> str:
    """Say that the paper's envelope runs through the crests of ripples."""
    cutoff = "min_period" if series else "min_wavelength"
    best = "Pass method='crossing'" if timed else "On an even grid, pass method='riesz'"
    return (
        f"Ripples count as crests, so Delaunay and spline heights are {1 - ratio:.0%} too low and "
        f"groups are lost. {best}; {cutoff}='auto' also ignores ripples, but reads about 20% high."
    )


def coarse_time(step: float, units: str) -> str:
    """Say that the waves are aliased in time."""
    return (
        f"Samples {step:.3g} {units} apart give under about 4.5 to a peak period. Use "
        "method='delaunay' or 'riesz', not 'crossing', and take periods and directions from "
        "eta.wavegroups.sea_state(), which unfolds the aliasing of frames."
    )


def varying_hs(low: float, high: float, units: str, in_time: bool) -> str:
    """Say that one Hs does not fit the whole record."""
    where, window = ("in time", "window=1200") if in_time else ("across the frame", "")
    return (
        f"Hs varies {where}, from {low:.3g} to {high:.3g} {units}, so groups gather where it is "
        f"high. Pass hs=eta.wavegroups.local_hs({window})."
    )


def few_waves(count: float) -> str:
    """Say that a cell's mean over time is not its still water."""
    return (
        f"Each cell's mean is taken over only about {count:.1f} waves, so it takes part of them "
        "away. Use a longer record or window; for a few frames, use each frame's own mean."
    )


def shallow(depth: float) -> str:
    """Say that waves slowed by the bed would pass for a current."""
    return (
        f"These waves travel as in water about {depth:.2g} m deep, so no current is fitted. Pass "
        "the true depth, as depth=."
    )


def narrow_footprint(wavelengths: float) -> str:
    """Say that a small frame blurs the directions."""
    return (
        f"The footprint is only {wavelengths:.1f} peak wavelengths across, so the directional "
        "spread is too wide, and peak_wavelength is linear theory's. Report the mean direction "
        "alone, or use a footprint of two wavelengths or more."
    )
