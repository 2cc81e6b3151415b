"""From the readings of one file or many to one matrix in bit/s."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.tables.counters import differences, rising_flows
from tmdash.traffic.files.tables.grid import Grid, find_grid
from tmdash.traffic.files.tables.samples import Readings, Timeline
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import BITS_PER_SECOND, UNKNOWN_UNIT, TrafficMatrix, natural_order, time_grid


def assemble(parts: Sequence[Readings], context: Context) -> TrafficMatrix:
    if len({part.flow_codes is None for part in parts}) > 1:
        raise TmdashError("The files mix long tables with other layouts. Import each kind by itself.")
    long, exported = parts[0].flow_codes is not None, all(part.exported for part in parts)
    timeline, edges = _joined([part.timeline for part in parts])
    grid = find_grid(timeline, context)
    flows = list(dict.fromkeys(flow for part in parts for flow in part.flows))
    if long and not exported:
        flows.sort(key=natural_order)
    shape = int(grid.rows.max()) + 1, len(flows)
    context.limits.check_shape(*shape, "The series")
    numbers = {flow: number for number, flow in enumerate(flows)}
    placed = [
        (part, grid.rows[first:], np.array([numbers[flow] for flow in part.flows]))
        for part, first in zip(parts, edges, strict=True)
    ]
    kinds = _kinds(placed, flows, context)
    values = (
        _from_records(placed, shape, grid, context)
        if long
        else _from_rows(placed, shape, grid, kinds, context)
    )
    if np.isnan(values).all():
        raise TmdashError("Every reading is missing.")
    if not exported:
        values = _without_counters(values, kinds, flows, timeline.place(0), context)
    values[:, kinds == Kind.VOLUME] /= grid.interval
    values, start, interval = _coarsened(values, grid, context)
    unit = BITS_PER_SECOND if kinds.any() else UNKNOWN_UNIT
    return TrafficMatrix(
        values, time_grid(np.datetime64(start, "s"), len(values), interval), flows, unit, interval
    )


Placed = list[tuple[Readings, Ints, Ints]]
"""Each part with the row of each of its times and the column of each of its flows."""


def _joined(timelines: list[Timeline]) -> tuple[Timeline, list[int]]:
    edges = [0, *np.cumsum([len(timeline.seconds) for timeline in timelines[:-1]], dtype=int).tolist()]

    def place(index: int) -> str:
        part = bisect_right(edges, index) - 1
        return timelines[part].place(index - edges[part])

    seconds = np.concatenate([timeline.seconds for timeline in timelines])
    stated = {timeline.interval for timeline in timelines}
    return Timeline(seconds, place, interval=stated.pop() if len(stated) == 1 else None), edges


def _kinds(placed: Placed, flows: list[str], context: Context) -> Ints:
    kinds = np.full(len(flows), -1)
    for part, _, columns in placed:
        if names := sorted({unit.name for unit in part.units if unit.name} - {BITS_PER_SECOND}):
            context.note(f"Converted from {' and '.join(names)} to bit/s.")
        # An idle flow may never state its unit.
        active = np.nan_to_num(part.values).any(axis=0)
        stated = np.array([unit.kind for unit in part.units])
        own = np.where(active | (stated > 0), stated, -1)
        clash = (kinds[columns] >= 0) & (own >= 0) & (kinds[columns] != own)
        if clash.any():
            problem = f"The files give {quoted(part.flows[clash.argmax()])} in different kinds of unit."
            raise OptionNeededError(problem, "unit", "UNIT")
        kinds[columns] = np.maximum(kinds[columns], own)
    if (kinds > 0).any() and (kinds == 0).any():
        problem = (
            f"{quoted(flows[int((kinds == 0).argmax())])} states no unit in the header, unlike other flows."
        )
        raise OptionNeededError(problem, "unit", "UNIT")
    if not (kinds > 0).any():
        context.note("The unit is unknown, so the values are kept as they are.")
    return kinds.clip(0)


def _from_rows(placed: Placed, shape: tuple[int, int], grid: Grid, kinds: Ints, context: Context) -> Floats:
    values = np.full(shape, np.nan)
    counts = None if grid.regular else np.zeros(shape, np.int32)
    first_places: dict[int, tuple[Timeline, int]] = {}
    for part, rows, columns in placed:
        for code, readings in zip(part.time_codes.tolist(), part.values, strict=True):
            row = int(rows[code])
            held = values[row, columns]
            both = ~np.isnan(held + readings)
            earlier = first_places.setdefault(row, (part.timeline, code))
            if counts is not None:
                counts[row, columns] += ~np.isnan(readings)
                readings = np.where(both, held + readings, readings)
            elif (held != readings)[both].any():
                places = f"{earlier[0].place(earlier[1])} and {part.timeline.place(code)}"
                problem = f"{places} differ, but are for the same time."
                if part.timeline.local:
                    raise OptionNeededError(
                        f"{problem} The clocks may have gone back.", "timezone", "Region/City"
                    )
                raise TmdashError(f"{problem} Remove one of them.")
            elif both.any():
                context.note("Rows that repeat another count once.")
            values[row, columns] = np.where(np.isnan(readings), held, readings)
    if counts is not None and counts.max() > 1:
        context.note("Of several rows in one interval, volumes were added up and other values averaged.")
        values /= np.where(kinds == Kind.VOLUME, 1, np.maximum(counts, 1))
    return values


def _from_records(placed: Placed, shape: tuple[int, int], grid: Grid, context: Context) -> Floats:
    values, counts = np.zeros(shape), np.zeros(shape, np.int32)
    for part, rows, columns in placed:
        for first in range(0, len(part.values), 1 << 20):
            block = slice(first, first + (1 << 20))
            cells = rows[part.time_codes[block]] * shape[1] + columns[np.asarray(part.flow_codes)[block]]
            np.add.at(values.reshape(-1), cells, part.values[block])
            np.add.at(counts.reshape(-1), cells, np.int32(1))
    present = counts.any(axis=1)
    values[~present] = np.nan
    if shared := int((counts > 1).sum()):
        _suspect_clock_change(counts, placed, grid)
        context.note(
            f"{int(counts.sum(where=counts > 1)):,} records share their flow and interval with another, "
            f"and were added up into {shared:,} cells."
        )
    if absent := int((counts == 0).sum() - (~present).sum() * shape[1]):
        context.note(f"{absent:,} cells have no record in an interval that has others, and are zero.")
    return values


def _suspect_clock_change(counts: Ints | np.typing.NDArray[np.int32], placed: Placed, grid: Grid) -> None:
    """Adding up would silently double the hour that the clocks repeat."""
    records = counts.sum(axis=1)
    doubled: Bools = records >= 1.7 * np.median(records[records > 0])
    rows = np.flatnonzero(doubled)
    whole_hour = rows.size and rows.size * grid.interval == 3600 and np.ptp(rows) == rows.size - 1
    if whole_hour and (grid.start + rows[0] * grid.interval) % 86400 in (0, 3600, 7200, 10800, 82800):
        for part, part_rows, _ in placed:
            found = np.flatnonzero(part_rows[: len(part.timeline.seconds)] == rows[0])
            if part.timeline.local and found.size:
                place = part.timeline.place(int(found[0]))
                problem = f"{place}: this hour comes twice, as when the clocks go back."
                raise OptionNeededError(problem, "timezone", "Region/City", "UTC")


def _without_counters(values: Floats, kinds: Ints, flows: list[str], place: str, context: Context) -> Floats:
    choice = context.options.counters
    if choice == "keep" or (choice is None and (kinds == Kind.RATE).all()):
        return values
    rising = rising_flows(values) & (kinds != Kind.RATE)
    if choice is None:
        if rising.any():
            flow = flows[int((rising & (np.nansum(values, axis=0) > 0)).argmax())]
            raise OptionNeededError(
                f"From {place} on, {quoted(flow)} keeps rising, like a counter.", "counters"
            )
        return values
    if len(values) < 2:
        raise TmdashError("A counter needs two readings to give a difference.")
    counters = rising if rising.any() else np.ones(len(flows), bool)
    values[:-1, counters], resets = differences(values[:, counters])
    context.note(
        f"Counters were differenced in {counters.sum():,} flows. Resets, which leave a gap: {resets:,}."
    )
    return values[:-1]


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
