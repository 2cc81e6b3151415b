"""The regular grid that a set of times lies on, give or take a little jitter."""

from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.traffic.files.cells.stamps import USUAL_INTERVALS
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Timeline

MOST_JITTER_SECONDS = 30
FEWEST_STEPS = 3


@dataclass(frozen=True, eq=False)
class Grid:
    start: int
    """Where the times end their intervals, the end of the first."""
    interval: int
    rows: Ints
    """For each time, the interval that it belongs to."""
    regular: bool = True


def find_grid(timeline: Timeline, context: Context) -> Grid:
    """The times' own grid if the user's interval is a multiple of it, and else the user's."""
    seconds, chosen = timeline.seconds, context.options.interval_seconds
    steps = np.diff(np.unique(seconds))
    steps = steps[steps > 0.5]
    observed = {round(float(np.median(steps))), round(float(steps.min()))} if steps.size else set()
    # Usual intervals go first, so that jitter cannot make five minutes 301 seconds.
    likely = [*USUAL_INTERVALS, *sorted(observed, reverse=True)]
    for interval in [timeline.interval] if timeline.interval else likely:
        start, rows, strays = _fit(seconds, interval)
        gaps = np.diff(np.unique(rows))
        steady = timeline.interval or (gaps.size and np.quantile(gaps, 0.5, method="lower") == 1)
        if steady and strays.max() <= _tolerance(interval) and not (chosen and chosen % interval):
            if strays.max() >= 1:
                context.note(f"Times were moved by up to {strays.max():.0f} s to lie on the grid.")
            return Grid(start, interval, rows)
    if chosen:
        start, rows, strays = _fit(seconds, chosen)
        if strays.max() <= _tolerance(chosen):
            return Grid(start, chosen, rows)
        context.note("The times are irregular. Each counts in the interval that it falls in.")
        return clock_grid(timeline, chosen)
    if not steps.size:
        problem = f"{timeline.place(0)}: one time alone does not show the interval."
        raise OptionNeededError(problem, "interval", "5min")
    usual = round(float(np.median(steps)))
    worst = int(_fit(seconds, usual)[2].argmax())
    problem = f"{timeline.place(worst)}: {_shown(seconds[worst])} is off the usual step of {usual} s."
    own = [f"{usual}s"] if usual in USUAL_INTERVALS and usual != 300 else []
    raise OptionNeededError(problem, "interval", *own, "5min")


def clock_grid(timeline: Timeline, interval: int) -> Grid:
    """Intervals that begin on the clock, with each time in the one that it falls in or ends."""
    counted = timeline.seconds / interval
    rows = (np.ceil(counted) if timeline.ending else np.floor(counted)).astype(np.intp)
    return Grid(int(rows.min()) * interval, interval, rows - rows.min(), regular=False)


def odd_step(seconds: Floats, interval: int) -> int:
    """The step of regular polls that do not divide the interval, and so fill it unevenly. Else 0."""
    steps = np.diff(np.unique(seconds))
    if steps.size < FEWEST_STEPS:
        return 0
    # Jittered polls only do harm if they leave gaps, and it takes many to show their rhythm.
    jitter = 0.5 if steps.size >= 20 and np.median(steps) > interval else 0.02
    usual = steps[np.abs(steps / np.median(steps) - 1) <= jitter]
    if usual.size < 0.75 * steps.size:
        return 0
    step = float(usual.mean())
    # A poller that sleeps between its rounds also runs a little late.
    slack = 0.02 * step + 2 * usual.std() / np.sqrt(usual.size)
    return round(step) if abs(step - interval / max(round(interval / step), 1)) > slack else 0


def _tolerance(interval: int) -> float:
    # A local day can have 23 or 25 hours.
    return 3600 if interval >= 86400 else min(0.1 * interval, MOST_JITTER_SECONDS)


def _fit(seconds: Floats, interval: int) -> tuple[int, Ints, Floats]:
    """The grid's start, each time's row, and its distance from that row."""
    offsets = (seconds - seconds[0] + interval / 2) % interval - interval / 2
    origin = seconds[0] + np.quantile(offsets, 0.5, method="lower")
    whole = min(interval, 60) * round(origin / min(interval, 60))
    origin = whole if np.ptp(offsets) > 0 and abs(whole - origin) <= _tolerance(interval) else round(origin)
    rows = np.rint((seconds - origin) / interval).astype(np.intp)
    strays = np.abs(seconds - origin - rows * interval)
    return int(origin) + int(rows.min()) * interval, rows - rows.min(), strays


def check_span(timeline: Timeline, context: Context) -> None:
    seconds = timeline.seconds
    furthest = int(np.abs(seconds - np.median(seconds)).argmax())
    what = f"With {_shown(seconds[furthest])} ({timeline.place(furthest)}), the times"
    context.limits.check_span(float(np.ptp(seconds)), what)


def _shown(seconds: float) -> str:
    return str(np.datetime64(int(np.clip(seconds, -1e11, 1e12)), "s"))
