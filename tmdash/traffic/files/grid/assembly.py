"""From the readings of one file or many to one matrix in bit/s."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.counters import differenced, question_counters, rising_flows, uneven_counters
from tmdash.traffic.files.grid.records import from_records
from tmdash.traffic.files.grid.rows import from_rows
from tmdash.traffic.files.grid.series import Series
from tmdash.traffic.files.grid.spacing import FEWEST_STEPS, Grid, clock_grid, find_grid, odd_step
from tmdash.traffic.files.grid.spreading import need_spreading, spread
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import BITS_PER_SECOND, UNKNOWN_UNIT, TrafficMatrix, time_grid
from tmdash.wording import duration

# Nothing is polled this often, so such times are those of packets or flow records.
SHORTEST_POLL_SECONDS = 10


def assemble(parts: Sequence[Observations], context: Context) -> TrafficMatrix:
    series = Series(parts, context)
    if need_spreading(series, context):
        interval = context.options.interval_seconds or 0
        values, start = spread(series, interval, context)
    else:
        values, grid = _on_grid(series, _grid(series, context), context)
        values[:, series.kinds == Kind.VOLUME] /= grid.interval
        values, start, interval = _coarsened(values, grid, context)
    if np.isinf(values).any():
        raise TmdashError("The readings add up to more than a number can hold.")
    unit = BITS_PER_SECOND if series.kinds.any() else UNKNOWN_UNIT
    times = time_grid(np.datetime64(start, "s"), len(values), interval)
    return TrafficMatrix(values, times, series.flows, unit, interval)


def _grid(series: Series, context: Context) -> Grid:
    chosen, timeline = context.options.interval_seconds, series.timeline
    if not chosen:
        return find_grid(timeline, context)
    if series.has_events and "interval" in series.parts[0].recipe.given and not timeline.interval:
        return clock_grid(timeline, chosen)
    grid = find_grid(timeline, context)
    steps = np.diff(np.unique(grid.rows))
    coarser = grid.regular and steps.size >= FEWEST_STEPS and np.median(steps) == steps.min() > 1
    own = int(steps.min()) * grid.interval if coarser else 0
    if "interval" in context.recalled:
        step = timeline.interval or own
        if not (step or series.has_events or (grid.regular and grid.interval == chosen)):
            step = odd_step(timeline.seconds[_polls(series)], chosen)
        if step and chosen % step:
            problem = f"the interval is {duration(step)}, and the data set's is {duration(chosen)}"
            problem = f"{timeline.place(0)}: {problem}, which is no multiple of it."
            if step % chosen == 0:
                raise TmdashError(f"{problem} Export it at {duration(chosen)}, or choose another name.")
            raise OptionNeededError(problem, "interval", f"{chosen}s")
    volumes = (series.kinds == Kind.VOLUME).any()
    # A second without a packet is no gap, so it must not be left out of a mean.
    if volumes and grid.interval < min(chosen, SHORTEST_POLL_SECONDS):
        return clock_grid(timeline, chosen)
    if own and volumes and steps.size >= 10:
        problem = f"{timeline.place(0)}: the volumes are {own} s apart, so none belongs to {chosen} s alone."
        raise OptionNeededError(problem, "interval", f"{own}s")
    return grid


def _polls(series: Series) -> Codes | slice:
    """The times of the busiest flow, since devices that are polled in turn each have their own."""
    if not series.is_long:
        return slice(None)
    records = series.records
    return np.asarray(records.times[records.flows == np.bincount(records.flows).argmax()])


def _on_grid(series: Series, grid: Grid, context: Context) -> tuple[Floats, Grid]:
    """The values, and the grid with the start of its first interval."""
    context.limits.check_shape(int(grid.rows.max()) + 1, len(series.flows), "The series")
    choice, rates = context.options.counters, series.kinds == Kind.RATE
    plainly_none = rates.all() or all(part.recipe.exported or part.recipe.events for part in series.parts)
    may_count = choice == "difference" or (choice is None and not plainly_none)
    # Counters must be known before readings of one interval are added up or averaged.
    if may_count and not grid.regular and (counted := uneven_counters(series, grid, context)):
        return counted
    values = (from_records if series.is_long else from_rows)(series, grid, context)
    if np.isnan(values).all():
        raise TmdashError("Every reading is missing.")
    if may_count and grid.regular:
        rising = rising_flows(values.T) & ~rates
        if choice:
            # What a counter gains lies between two times, whichever of them is said to stamp it.
            return differenced(values, rising if rising.any() else ~rising, context), grid
        question_counters(rising & (np.nansum(values, axis=0) > 0), series)
    if series.timeline.ending:
        context.note("Each time ends its interval, which is named after its start here.")
        # An interval may be said to end at 00:04:59.
        last_second = grid.interval > SHORTEST_POLL_SECONDS and (grid.start + 1) % grid.interval == 0
        grid = replace(grid, start=grid.start + last_second - grid.interval)
    return values, grid


def _coarsened(values: Floats, grid: Grid, context: Context) -> tuple[Floats, int, int]:
    """The mean rates over the user's interval, if that is longer than the file's."""
    interval = context.options.interval_seconds or grid.interval
    if interval == grid.interval:
        return values, grid.start, interval
    context.note(f"Readings {grid.interval} s apart were averaged over {interval} s.")
    coarse = (grid.start + np.arange(len(values)) * grid.interval) // interval
    firsts = np.unique(coarse, return_index=True)[1]
    seen = np.add.reduceat(~np.isnan(values), firsts, dtype=np.intp)
    means = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(seen, seen, np.nan)
    return means, int(coarse[0]) * interval, interval
