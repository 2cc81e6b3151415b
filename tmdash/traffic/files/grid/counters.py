"""Interface counters, which hold the traffic since some start instead of the traffic in an interval."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.grid.series import Series
from tmdash.traffic.files.grid.spacing import Grid
from tmdash.traffic.files.options import OptionNeededError

FEWEST_READINGS = 12
# A morning's traffic also rises, but not for this many readings.
CONVINCING_READINGS = 100


def rising_flows(series: Sequence[Floats] | Floats) -> Bools:
    """The flows that look like counters: all of them if most do, since an idle counter stands still."""
    rising, varying, readings = np.zeros((3, len(series)), int)
    for flow, column in enumerate(series):
        steps = np.diff(column[column > 0])
        ups, downs = (steps > 0).sum(), (steps < 0).sum()
        readings[flow], varying[flow] = len(steps) + 1, ups + downs > 0
        rising[flow] = ups >= FEWEST_READINGS - 1 and 2 * ups > len(steps) and downs <= 0.05 * ups
    if 2 * rising.sum() > varying.sum():
        return np.ones(len(series), bool)
    return np.asarray((rising > 0) & (readings >= CONVINCING_READINGS))


def question_counters(rising: Bools, series: Series) -> None:
    if rising.any():
        place, flow = series.timeline.place(0), quoted(series.flows[rising.argmax()])
        raise OptionNeededError(f"From {place} on, {flow} keeps rising, like a counter.", "counters")


def uneven_counters(series: Series, grid: Grid, context: Context) -> tuple[Floats, Grid] | None:
    """What counters that were polled off the grid gained in each interval. None if they are no counters."""
    owners, counts = series.records.flows, series.records.values
    seconds = series.timeline.seconds[series.records.times]
    order = np.lexsort((seconds, owners))
    by_flow = np.split(order, np.searchsorted(owners[order], np.arange(1, len(series.flows))))
    if not context.options.counters:
        question_counters(rising_flows([counts[own] for own in by_flow]), series)
        return None
    first = int(np.ceil(seconds.min() / grid.interval)) * grid.interval
    edges = np.arange(first, seconds.max() + 0.5, grid.interval)
    values = np.column_stack([_at_times(seconds[own], counts[own], edges, grid.interval) for own in by_flow])
    context.note("The counters were taken to rise evenly from one poll to the next.")
    return differenced(values, np.ones(len(by_flow), bool), context), replace(grid, start=first)


def _at_times(seconds: Floats, counts: Floats, times: Floats, interval: int) -> Floats:
    """A counter's readings, in order of time, on a straight line to `times`. Unknown where it was reset."""
    known = ~np.isnan(counts)
    seconds, counts = seconds[known], counts[known]
    if len(seconds) < 2:
        return np.full(len(times), np.nan)
    values = np.interp(times, seconds, counts, np.nan, np.nan)
    before = (np.searchsorted(seconds, times, side="right") - 1).clip(0, len(seconds) - 2)
    unsure = (np.diff(counts) < 0) | (np.diff(seconds) > 2 * max(interval, np.median(np.diff(seconds))))
    values[unsure[before] & ~np.isin(times, seconds)] = np.nan
    return values


def differenced(values: Floats, counters: Bools, context: Context) -> Floats:
    """With what the `counters` gained from each reading to the next. A reset leaves a gap."""
    if len(values) < 2:
        raise TmdashError("A counter needs two readings to give a difference.")
    counts = values[:, counters]
    # A counter that a long table omits has not gone back to zero.
    counts[(counts == 0) & (np.fmax.accumulate(counts, axis=0) > 0)] = np.nan
    steps = np.diff(counts, axis=0)
    values[:-1, counters] = np.where(steps < 0, np.nan, steps)
    flows, resets = counters.sum(), (steps < 0).sum()
    context.note(f"Counters were differenced in {flows:,} flows. Resets, which leave a gap: {resets:,}.")
    return values[:-1]
