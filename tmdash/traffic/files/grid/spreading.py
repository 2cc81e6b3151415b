"""Flow records, spread evenly over the time that each lasts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.repeats import without_repeats
from tmdash.traffic.files.grid.series import Series
from tmdash.traffic.files.grid.spacing import Grid, find_grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import Kind

# An interval may be said to end at 00:04:59.
_SLACK_SECONDS = 1


def need_spreading(series: Series, context: Context) -> bool:
    """Not if the records are rows of a regular series, which merely say where each interval ends."""
    stated = [part.durations for part in series.parts if part.durations is not None]
    if not any(durations.any() for durations in stated):
        return False
    asked, lengths = "interval" in series.parts[0].recipe.given, np.concatenate(stated)
    if asked and series.has_events:
        return True
    with suppress(OptionNeededError):
        grid = find_grid(series.timeline, replace(context, notes=[]))
        within = lengths.max() <= grid.interval + _SLACK_SECONDS
        filling = lengths.min() >= grid.interval - _SLACK_SECONDS
        are_rows = within and (filling or not (asked or series.has_events))
        if grid.regular and (are_rows or _are_moving_means(series, lengths, grid)):
            return False
    if not context.options.interval:
        problem = f"{series.timeline.place(0)}: flow records have their own lengths, and no interval."
        raise OptionNeededError(problem, "interval", "5min")
    return True


def _are_moving_means(series: Series, lengths: Floats, grid: Grid) -> bool:
    """A five-minute rate that is polled each minute overlaps the next four, and must not be added to them."""
    polls, rates = int(grid.rows.max()) + 1, (series.kinds == Kind.RATE).all()
    always_polled = polls >= 10 and len(series.records.values) >= 0.9 * polls * len(series.flows)
    return bool(rates and always_polled and np.ptp(lengths) == 0 and lengths[0] > grid.interval)


def spread(series: Series, interval: int, context: Context) -> tuple[Floats, int]:
    """The mean rate in each interval and flow, and the start. A record's rate counts times its length."""
    records = series.records
    if len(series.parts) > 1:
        records = without_repeats(series, np.ones(len(series.flows), bool), context)
    flow, starts = records.flows, series.timeline.seconds[records.times] / interval
    ends = starts + records.durations / interval
    values = np.nan_to_num(records.values) * np.where(series.kinds[flow] == Kind.RATE, records.durations, 1)
    # A record that ends with an interval does not reach into the next.
    head, tail = np.floor(starts), np.maximum(np.ceil(ends) - 1, np.floor(starts))
    first, within = int(head.min()), head == tail
    shape = int(tail.max()) - first + 1, len(series.flows)
    context.limits.check_shape(*shape, "The series")
    pace = np.divide(values, ends - starts, out=np.zeros(len(values)), where=~within)
    head_rows, tail_rows = (head - first).astype(np.intp), (tail - first).astype(np.intp)
    amounts, touched = np.zeros(shape), np.zeros(shape[0], bool)
    np.add.at(amounts, (head_rows, flow), np.where(within, values, pace * (head + 1 - starts)))
    np.add.at(amounts, (tail_rows, flow), pace * (ends - tail))
    touched[head_rows] = touched[tail_rows] = True
    # The whole intervals of a record are added as a step up and a step down, and then summed over time.
    steps, running = np.zeros(shape), np.zeros(shape, np.int32)
    for rows, sign in ((head_rows[~within] + 1, 1), (tail_rows[~within], -1)):
        np.add.at(steps, (rows, flow[~within]), sign * pace[~within])
        np.add.at(running, (rows, flow[~within]), np.int32(sign))
    # Counting the records keeps rounding errors out of the intervals that none covers.
    covered = np.cumsum(running, axis=0, out=running) > 0
    np.add(amounts, np.cumsum(steps, axis=0, out=steps), out=amounts, where=covered)
    amounts[~(touched | covered.any(axis=1))] = np.nan
    context.note("Each record was spread evenly over the time that it lasts, and those of one flow add up.")
    amounts /= interval if series.kinds.any() else 1
    return amounts, first * interval
