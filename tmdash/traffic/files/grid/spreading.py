"""Flow records, spread evenly over the time that each lasts."""

from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.spacing import Grid, find_grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations, Timeline

# An interval may be said to end at 00:04:59.
_SLACK_SECONDS = 1


def need_spreading(parts: list[Observations], timeline: Timeline, rates: bool, context: Context) -> bool:
    """Not if the records are rows of a regular series, which merely say where each interval ends."""
    stated = [part.durations for part in parts if part.durations is not None and part.durations.size]
    longest = max((durations.max() for durations in stated), default=0)
    chosen = context.options.interval_seconds
    if not longest:
        return False
    asked, events = "interval" in parts[0].recipe.given, any(part.recipe.events for part in parts)
    if asked and events:
        return True
    try:
        grid = find_grid(timeline, replace(context, notes=[]))
    except OptionNeededError:
        grid = None
    if grid and grid.regular and rates and _are_moving_means(parts, stated, grid):
        return False
    if grid and grid.regular and longest <= grid.interval + _SLACK_SECONDS:
        filling = min(durations.min() for durations in stated) >= grid.interval - _SLACK_SECONDS
        if filling or not (asked or events):
            return False
    if not chosen:
        problem = f"{timeline.place(0)}: flow records have their own lengths, and no interval."
        raise OptionNeededError(problem, "interval", "5min")
    return True


def _are_moving_means(parts: list[Observations], durations: list[Floats], grid: Grid) -> bool:
    """A five-minute rate that is polled each minute overlaps the next four, and must not be added to them."""
    polls, flows = int(grid.rows.max()) + 1, len({flow for part in parts for flow in part.flows})
    always_polled = polls >= 10 and sum(len(part.values) for part in parts) >= 0.9 * polls * flows
    lengths = np.concatenate(durations)
    return always_polled and np.ptp(lengths) == 0 and lengths[0] > grid.interval


def spread(
    parts: list[Observations], columns: list[Ints], flows: int, rates: Ints, interval: int, context: Context
) -> tuple[Floats, int]:
    """The amount in each interval and flow, and the start. A record of `rates` counts times its length."""
    spans = []
    for part in parts:
        starts = part.timeline.seconds[part.time_codes] / interval
        spans.append((starts, starts + (0 if part.durations is None else part.durations / interval)))
    first_row = min(int(np.floor(starts.min())) for starts, _ in spans if starts.size)
    last_row = max(int(_last_rows(*span).max()) for span in spans if span[0].size)
    shape = last_row - first_row + 1, flows
    context.limits.check_shape(*shape, "The series")
    # The whole intervals of a record are added as a step up and a step down, and then summed over time.
    amounts, steps = np.zeros(shape), np.zeros((shape[0] + 1, flows))
    running, touched = np.zeros(steps.shape, np.int32), np.zeros(shape[0], bool)
    for part, own, (starts, ends) in zip(parts, columns, spans, strict=True):
        flow, lengths = own[np.asarray(part.flow_codes)], ends - starts
        values = np.nan_to_num(part.values) * np.where(rates[flow], lengths * interval, 1)
        head, tail = np.floor(starts).astype(np.intp), _last_rows(starts, ends)
        touched[head - first_row] = touched[tail - first_row] = True
        within = head == tail
        np.add.at(amounts, (head[within] - first_row, flow[within]), values[within])
        flow, head, tail, pace = (
            flow[~within],
            head[~within],
            tail[~within],
            values[~within] / lengths[~within],
        )
        np.add.at(amounts, (head - first_row, flow), pace * (head + 1 - starts[~within]))
        np.add.at(amounts, (tail - first_row, flow), pace * (ends[~within] - tail))
        for rows, sign in ((head + 1, 1), (tail, -1)):
            np.add.at(steps, (rows - first_row, flow), sign * pace)
            np.add.at(running, (rows - first_row, flow), np.int32(sign))
    # Counting the records keeps rounding errors out of the intervals that none covers.
    covered = np.cumsum(running, axis=0, out=running)[:-1] > 0
    np.add(amounts, np.cumsum(steps, axis=0, out=steps)[:-1], out=amounts, where=covered)
    amounts[~(touched | covered.any(axis=1))] = np.nan
    context.note("Each record was spread evenly over the time that it lasts, and those of one flow add up.")
    return amounts, first_row * interval


def _last_rows(starts: Floats, ends: Floats) -> Ints:
    """A record that ends with an interval does not reach into the next."""
    return np.asarray(np.maximum(np.ceil(ends) - 1, np.floor(starts)), np.intp)
