"""A long table's records, gathered into intervals × flows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Bools, Floats, Ints
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.repeats import without_repeats
from tmdash.traffic.files.grid.spacing import Grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import endpoints

Counts = NDArray[np.int32]
_BLOCK = 1 << 20
FEWEST_POLLS = 4


@dataclass(frozen=True, eq=False)
class Placed:
    part: Observations
    rows: Ints
    """For each of its times."""
    columns: Ints
    """For each of its flows."""


def from_records(placed: list[Placed], flows: list[str], kinds: Ints, grid: Grid, context: Context) -> Floats:
    """Volumes add up. Rates add up within one moment, and average over an interval's moments."""
    shape = int(grid.rows.max()) + 1, len(flows)
    amounts = (kinds == Kind.VOLUME) | (
        (kinds == Kind.UNKNOWN) & any(each.part.recipe.adds for each in placed)
    )
    values, counts = _sums(placed, shape)
    if (counts > 1).any():
        _suspect_clock_change(counts, placed, grid)
        parts = [each.part for each in placed]
        if len(parts) > 1 or not (parts[0].recipe.adds and amounts.all()):
            parts = without_repeats(parts, [each.columns for each in placed], amounts, context)
        if any(part is not each.part for part, each in zip(parts, placed, strict=True)):
            placed = [replace(each, part=part) for part, each in zip(parts, placed, strict=True)]
            values, counts = _sums(placed, shape)
    if (counts > 1).any():
        _settle_shared_cells(values, counts, placed, amounts, kinds, grid, context)
    present = np.count_nonzero(counts, axis=1) > 0
    values[~present] = np.nan
    absent = (counts == 0) & present[:, None]
    if absent.any():
        polled = ~amounts & _polled(counts, flows, grid, context)
        values[absent & polled] = np.nan
        for cells, fate in ((absent & ~polled, "zero"), (absent & polled, "missing")):
            if cells.any():
                context.note(
                    f"{cells.sum():,} cells have no record in an interval that has others, and are {fate}."
                )
    return values


def _blocks(placed: list[Placed], flows: int) -> Iterator[tuple[Observations, slice, Ints]]:
    """Each record's cell, a block at a time."""
    for each in placed:
        part = each.part
        for first in range(0, len(part.values), _BLOCK):
            block = slice(first, first + _BLOCK)
            columns = each.columns[np.asarray(part.flow_codes)[block]]
            yield part, block, each.rows[part.time_codes[block]] * flows + columns


def _sums(placed: list[Placed], shape: tuple[int, int]) -> tuple[Floats, Counts]:
    values, counts = np.zeros(shape), np.zeros(shape, np.int32)
    for part, block, cells in _blocks(placed, shape[1]):
        np.add.at(values.reshape(-1), cells, part.values[block])
        np.add.at(counts.reshape(-1), cells, np.int32(1))
    return values, counts


def _settle_shared_cells(
    values: Floats,
    counts: Counts,
    placed: list[Placed],
    amounts: Bools,
    kinds: Ints,
    grid: Grid,
    context: Context,
) -> None:
    """Where several rates share a cell, replace their sum with the mean over their moments."""
    shared = counts > 1
    added, into = int(counts.sum(where=shared & amounts)), int((shared & amounts).sum())
    if (rated := (shared & ~amounts).reshape(-1)).any():
        cells, totals, sizes = _moments(placed, rated, len(amounts), grid)
        added, into = added + int(sizes[sizes > 1].sum()), into + int((sizes > 1).sum())
        distinct, numbers = np.unique(cells, return_inverse=True)
        moments = np.bincount(numbers, ~np.isnan(totals))
        values.reshape(-1)[distinct] = np.bincount(numbers, np.nan_to_num(totals)) / np.where(
            moments, moments, np.nan
        )
        if moments.max() > 1:
            usual = np.median(counts[counts > 0])
            if not kinds.any() and not placed[0].part.recipe.unit and moments.max() > 2 * usual + 1:
                problem = (
                    f"{placed[0].part.timeline.place(0)}: a flow has several values in one interval. "
                    "Volumes would add up and rates would average, but the file states no unit."
                )
                raise OptionNeededError(problem, "unit", "bytes", "bit/s")
            context.note(
                f"{'Rates' if kinds.any() else 'Values'} at several times of one interval were averaged."
            )
    if added:
        context.note(
            f"{added:,} records share their flow and time with another, and were added up into {into:,}."
        )


def _moments(placed: list[Placed], wanted: Bools, flows: int, grid: Grid) -> tuple[Ints, Floats, Ints]:
    """For each moment in the wanted cells: its cell, its sum, and its number of records."""
    picked = []
    for part, block, cells in _blocks(placed, flows):
        keep = wanted[cells]
        seconds = part.timeline.seconds[part.time_codes[block][keep]]
        # The parts of one poll, such as its protocols, may be stamped some seconds apart.
        one_poll = grid.regular and part.details is not None
        picked.append(
            (cells[keep], np.zeros_like(seconds) if one_poll else seconds, part.values[block][keep])
        )
    cells, seconds, values = map(np.concatenate, zip(*picked, strict=True))
    order = np.lexsort((seconds, cells))
    cells, seconds = cells[order], seconds[order]
    firsts = np.flatnonzero(np.concatenate([[True], (np.diff(cells) != 0) | (np.diff(seconds) != 0)]))
    return cells[firsts], np.add.reduceat(values[order], firsts), np.diff(firsts, append=len(cells))


def _polled(counts: Counts, flows: list[str], grid: Grid, context: Context) -> Bools:
    """The flows whose absent rates were not measured. Those of other pairs were zero, and so left out."""
    steps = np.zeros(len(flows), int)
    for flow in np.flatnonzero(2 * np.count_nonzero(counts, axis=0) <= len(counts) + 1):
        gaps = np.diff(np.flatnonzero(counts[:, flow]))
        if len(gaps) >= FEWEST_POLLS - 1 and gaps.min() > 1 and gaps.mean() <= 1.5 * gaps.min():
            steps[flow] = np.median(gaps)
    if steps.all() and not context.options.interval:
        seconds = int(np.median(steps)) * grid.interval
        raise OptionNeededError(
            f"The flows are polled in turn, each every {seconds} s.", "interval", f"{seconds}s"
        )
    return np.asarray((steps > 0) | [not (grid.regular and endpoints(flow)) for flow in flows])


def _suspect_clock_change(counts: Counts, placed: list[Placed], grid: Grid) -> None:
    """Adding up would silently double the hour that the clocks repeat."""
    records = counts.sum(axis=1)
    rows = np.flatnonzero(records >= 1.7 * np.median(records[records > 0]))
    if not is_repeated_hour(rows, grid):
        return
    for each in placed:
        timeline = each.part.timeline
        found = np.flatnonzero(each.rows == rows[0])
        if each.part.zone_assumed and found.size:
            problem = f"{timeline.place(int(found[0]))}: this hour comes twice, as when the clocks go back."
            raise OptionNeededError(problem, "timezone", "Europe/Berlin", "UTC")


def is_repeated_hour(rows: Ints, grid: Grid) -> bool:
    """Whether these rows, in order, are one hour of the night."""
    whole_hour = rows.size and rows.size * grid.interval == 3600 and np.ptp(rows) == rows.size - 1
    return bool(
        whole_hour and (grid.start + rows[0] * grid.interval) % 86400 in (0, 3600, 7200, 10800, 82800)
    )
