"""From the readings of one file or many to one matrix in bit/s."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.grid.counters import at_times, differences, rising_flows
from tmdash.traffic.files.grid.records import Placed, from_records
from tmdash.traffic.files.grid.repeats import without_repeats
from tmdash.traffic.files.grid.rows import from_rows
from tmdash.traffic.files.grid.spacing import FEWEST_STEPS, Grid, check_span, clock_grid, find_grid, odd_step
from tmdash.traffic.files.grid.spreading import need_spreading, spread
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import BITS_PER_SECOND, UNKNOWN_UNIT, TrafficMatrix, natural_order, time_grid
from tmdash.wording import duration

# Nothing is polled this often, so such times are those of packets or flow records.
SHORTEST_POLL_SECONDS = 10


def assemble(files: Sequence[Observations], context: Context) -> TrafficMatrix:
    if len({part.flow_codes is None for part in files}) > 1:
        raise TmdashError("The files mix long tables with other layouts. Import each kind by itself.")
    parts = _from_one_beginning(files)
    timeline = _joined([part.timeline for part in parts])
    check_span(timeline, context)
    flows = list(dict.fromkeys(flow for part in parts for flow in part.flows))
    if parts[0].flow_codes is not None and not all(part.recipe.exported for part in parts):
        flows.sort(key=natural_order)
    context.limits.check_shape(1, len(flows), "The series")
    numbers = {flow: number for number, flow in enumerate(flows)}
    columns = [np.array([numbers[flow] for flow in part.flows]) for part in parts]
    kinds = _kinds(parts, columns, flows, context)
    if need_spreading(parts, timeline, bool((kinds == Kind.RATE).all()), context):
        interval = context.options.interval_seconds or 0
        if len(parts) > 1:
            parts = without_repeats(parts, columns, np.ones(len(flows), bool), context)
        values, start = spread(parts, columns, len(flows), kinds == Kind.RATE, interval, context)
        values /= interval if kinds.any() else 1
    else:
        grid = _grid(parts, columns, timeline, kinds, context)
        values, grid = _on_grid(parts, columns, flows, kinds, timeline, grid, context)
        values[:, kinds == Kind.VOLUME] /= grid.interval
        values, start, interval = _coarsened(values, grid, context)
    if np.isinf(values).any():
        raise TmdashError("The readings add up to more than a number can hold.")
    unit = BITS_PER_SECOND if kinds.any() else UNKNOWN_UNIT
    times = time_grid(np.datetime64(start, "s"), len(values), interval)
    return TrafficMatrix(values, times, flows, unit, interval)


def _from_one_beginning(parts: Sequence[Observations]) -> list[Observations]:
    """Files that count their times each start at the given start. Put them back in step with each other."""
    latest = max((part.timeline.zero for part in parts if part.timeline.tick), default=0)

    def in_step(timeline: Timeline) -> Timeline:
        return replace(timeline, seconds=timeline.seconds + latest - timeline.zero)

    return [replace(part, timeline=in_step(part.timeline)) if part.timeline.tick else part for part in parts]


def _joined(timelines: list[Timeline]) -> Timeline:
    edges = [0, *np.cumsum([len(timeline.seconds) for timeline in timelines[:-1]], dtype=int).tolist()]

    def place(index: int) -> str:
        part = bisect_right(edges, index) - 1
        return timelines[part].place(index - edges[part])

    if len({timeline.ending for timeline in timelines}) > 1:
        problem = "The times of some files start their intervals, and those of others end them."
        raise OptionNeededError(problem, "stamps")
    seconds = np.concatenate([timeline.seconds for timeline in timelines])
    stated = {timeline.interval for timeline in timelines}
    return Timeline(
        seconds, place, interval=stated.pop() if len(stated) == 1 else None, ending=timelines[0].ending
    )


def _grid(
    parts: list[Observations], columns: list[Ints], timeline: Timeline, kinds: Ints, context: Context
) -> Grid:
    chosen, events = context.options.interval_seconds, any(part.recipe.events for part in parts)
    if chosen and events and "interval" in parts[0].recipe.given and not timeline.interval:
        return clock_grid(timeline, chosen)
    grid = find_grid(timeline, context)
    if not chosen:
        return grid
    steps = np.diff(np.unique(grid.rows))
    coarser = grid.regular and steps.size >= FEWEST_STEPS and np.median(steps) == steps.min() > 1
    own = int(steps.min()) * grid.interval if coarser else 0
    if "interval" in context.recalled:
        step = timeline.interval or own
        if not (step or events or (grid.regular and grid.interval == chosen)):
            step = odd_step(_times_of_busiest_flow(parts, columns), chosen)
        if step and chosen % step:
            theirs = duration(chosen)
            problem = f"the interval is {duration(step)}, which does not divide the data set's {theirs}."
            raise OptionNeededError(f"{timeline.place(0)}: {problem}", "interval", f"{max(step, chosen)}s")
    volumes = (kinds == Kind.VOLUME).any()
    # A second without a packet is no gap, so it must not be left out of a mean.
    if volumes and grid.interval < min(chosen, SHORTEST_POLL_SECONDS):
        return clock_grid(timeline, chosen)
    if own and volumes and steps.size >= 10:
        problem = f"{timeline.place(0)}: the volumes are {own} s apart, so none belongs to {chosen} s alone."
        raise OptionNeededError(problem, "interval", f"{own}s")
    return grid


def _times_of_busiest_flow(parts: list[Observations], columns: list[Ints]) -> Floats:
    """Devices that are polled in turn each have their own times."""
    seconds = np.concatenate([part.timeline.seconds[part.time_codes] for part in parts])
    if parts[0].flow_codes is None:
        return seconds
    flows = np.concatenate([own[part.flow_codes] for part, own in zip(parts, columns, strict=True)])
    return np.asarray(seconds[flows == np.bincount(flows).argmax()])


def _on_grid(
    parts: list[Observations],
    columns: list[Ints],
    flows: list[str],
    kinds: Ints,
    timeline: Timeline,
    grid: Grid,
    context: Context,
) -> tuple[Floats, Grid]:
    """The values, and the grid with the start of its first interval."""
    context.limits.check_shape(int(grid.rows.max()) + 1, len(flows), "The series")
    rows = np.split(grid.rows, np.cumsum([len(part.timeline.seconds) for part in parts[:-1]], dtype=int))
    placed = list(map(Placed, parts, rows, columns))
    choice = context.options.counters
    plainly_none = (
        all(part.recipe.exported or part.recipe.events for part in parts) or (kinds == Kind.RATE).all()
    )
    may_count = choice == "difference" or (choice is None and not plainly_none)
    # Counters must be known before readings of one interval are added up or averaged.
    if (
        may_count
        and not grid.regular
        and (counted := _uneven_counters(placed, flows, timeline, grid, context))
    ):
        return counted
    if parts[0].flow_codes is None:
        values = from_rows(placed, kinds, grid, context)
    else:
        values = from_records(placed, flows, kinds, grid, context)
    if np.isnan(values).all():
        raise TmdashError("Every reading is missing.")
    if may_count and grid.regular:
        rising = rising_flows(values.T) & (kinds != Kind.RATE)
        if choice:
            # What a counter gains lies between two times, whichever of them is said to stamp it.
            return _differenced(values, rising if rising.any() else ~rising, context), grid
        _question_counters(rising & (np.nansum(values, axis=0) > 0), flows, timeline)
    if timeline.ending:
        context.note("Each time ends its interval, which is named after its start here.")
        # An interval may be said to end at 00:04:59.
        last_second = grid.interval > SHORTEST_POLL_SECONDS and (grid.start + 1) % grid.interval == 0
        grid = replace(grid, start=grid.start + last_second - grid.interval)
    return values, grid


def _kinds(parts: list[Observations], numbers: list[Ints], flows: list[str], context: Context) -> Ints:
    kinds = np.full(len(flows), -1)
    for part, columns in zip(parts, numbers, strict=True):
        if names := sorted({unit.name for unit in part.units if unit.name} - {BITS_PER_SECOND}):
            context.note(f"Converted from {' and '.join(names)} to bit/s.")
        # An idle flow may never state its unit.
        if part.flow_codes is None:
            active = np.nan_to_num(part.values).any(axis=0)
        else:
            active = np.bincount(part.flow_codes[np.abs(part.values) > 0], minlength=len(part.flows)) > 0
        stated = np.array([unit.kind for unit in part.units])
        own = np.where(active | (stated > 0), stated, -1)
        clash = (kinds[columns] >= 0) & (own >= 0) & (kinds[columns] != own)
        if clash.any():
            problem = f"The files give {quoted(part.flows[clash.argmax()])} in different kinds of unit."
            raise OptionNeededError(problem, "unit", "bit/s", "bytes")
        kinds[columns] = np.maximum(kinds[columns], own)
    if (kinds > 0).any() and (kinds == 0).any():
        problem = (
            f"{quoted(flows[int((kinds == 0).argmax())])} states no unit in the header, unlike other flows. "
            "If it is no traffic, choose the others with --value-column."
        )
        raise OptionNeededError(problem, "unit", "bit/s", "bytes")
    if not (kinds > 0).any():
        context.note("The unit is unknown, so the values are kept as they are.")
    # An idle flow is of the others' kind.
    return np.where(kinds < 0, max(kinds.max(), 0), kinds)


def _question_counters(rising: Bools, flows: list[str], timeline: Timeline) -> None:
    if rising.any():
        problem = (
            f"From {timeline.place(0)} on, {quoted(flows[rising.argmax()])} keeps rising, like a counter."
        )
        raise OptionNeededError(problem, "counters")


def _differenced(values: Floats, counters: Bools, context: Context) -> Floats:
    if len(values) < 2:
        raise TmdashError("A counter needs two readings to give a difference.")
    values[:-1, counters], resets = differences(values[:, counters])
    context.note(
        f"Counters were differenced in {counters.sum():,} flows. Resets, which leave a gap: {resets:,}."
    )
    return values[:-1]


def _uneven_counters(
    placed: list[Placed], flows: list[str], timeline: Timeline, grid: Grid, context: Context
) -> tuple[Floats, Grid] | None:
    """What counters that were polled off the grid gained in each interval. None if they are no counters."""
    pieces = []
    for each in placed:
        part = each.part
        seconds = part.timeline.seconds[part.time_codes]
        if part.flow_codes is None:
            pieces.append(
                (np.tile(each.columns, len(seconds)), seconds.repeat(len(each.columns)), part.values.ravel())
            )
        else:
            pieces.append((each.columns[part.flow_codes], seconds, part.values))
    owners, seconds, counts = map(np.concatenate, zip(*pieces, strict=True))
    order = np.lexsort((seconds, owners))
    own = np.split(order, np.searchsorted(owners[order], np.arange(1, len(flows))))
    if not context.options.counters:
        _question_counters(rising_flows([counts[records] for records in own]), flows, timeline)
        return None
    first = int(np.ceil(seconds.min() / grid.interval)) * grid.interval
    edges = np.arange(first, seconds.max() + 0.5, grid.interval)
    values = np.column_stack(
        [at_times(seconds[records], counts[records], edges, grid.interval) for records in own]
    )
    context.note("The counters were taken to rise evenly from one poll to the next.")
    return _differenced(values, np.ones(len(flows), bool), context), replace(grid, start=first)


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
