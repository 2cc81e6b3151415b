"""A long table's records, gathered into intervals × flows."""

import numpy as np

from tmdash.arrays import Bools, Floats, Ints
from tmdash.traffic.files.cells.columns import Codes
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.repeats import without_repeats
from tmdash.traffic.files.grid.series import Records, Series
from tmdash.traffic.files.grid.spacing import Grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import Kind
from tmdash.traffic.matrix import endpoints

FEWEST_POLLS = 4


def from_records(series: Series, grid: Grid, context: Context) -> Floats:
    """Volumes add up. Rates add up within one moment, and average over an interval's moments."""
    records, adds = series.records, any(part.recipe.adds for part in series.parts)
    amounts = (series.kinds == Kind.VOLUME) | ((series.kinds == Kind.UNKNOWN) & adds)
    cells, values, counts = _sums(records, len(amounts), grid)
    if counts.max() > 1:
        _suspect_clock_change(counts, series, grid)
        if len(series.parts) > 1 or not (adds and amounts.all()):
            records = without_repeats(series, amounts, context)
        if records is not series.records:
            cells, values, counts = _sums(records, len(amounts), grid)
    shared = counts > 1
    added, rated = counts[shared & amounts], (shared & ~amounts).reshape(-1)[cells]
    if rated.any():
        sizes = _average(values, counts, records.only(rated), cells[rated], series, grid, context)
        added = np.append(added, sizes[sizes > 1])
    if added.size:
        sharing = f"{added.sum():,} records share their flow and time with another"
        context.note(f"{sharing}, and were added up into {added.size:,}.")
    present = counts.max(axis=1) > 0
    values[~present] = np.nan
    if (absent := (counts == 0) & present[:, None]).any():
        polled = ~amounts & _polled(counts, series.flows, grid, context)
        values[absent & polled] = np.nan
        for fate, flows in (("zero", ~polled), ("missing", polled)):
            if lack := absent[:, flows].sum():
                context.note(f"{lack:,} cells have no record in an interval that has others, and are {fate}.")
    return values


def _sums(records: Records, flows: int, grid: Grid) -> tuple[Codes, Floats, Codes]:
    """Each record's cell, and each cell's sum and number of records."""
    cells = (grid.rows * flows).astype(np.int32)[records.times] + records.flows
    shape = int(grid.rows.max()) + 1, flows
    sums, counts = np.zeros(shape), np.zeros(shape, np.int32)
    np.add.at(sums.reshape(-1), cells, records.values)
    np.add.at(counts.reshape(-1), cells, np.int32(1))
    return cells, sums, counts


def _average(
    values: Floats, counts: Codes, rates: Records, cells: Codes, series: Series, grid: Grid, context: Context
) -> Ints:
    """Replace the sum of the rates that share a cell with the mean over its moments. Gives their sizes."""
    # The parts of one poll, such as its protocols, may be stamped some seconds apart.
    seconds = np.where(grid.regular & (rates.details != 0), 0, series.timeline.seconds[rates.times])
    order = np.lexsort((seconds, cells))
    firsts = np.flatnonzero(np.append(True, (np.diff(cells[order]) != 0) | (np.diff(seconds[order]) != 0)))
    totals = np.add.reduceat(rates.values[order], firsts)
    distinct, numbers = np.unique(cells[order[firsts]], return_inverse=True)
    moments = np.bincount(numbers, ~np.isnan(totals))
    values.flat[distinct] = np.bincount(numbers, np.nan_to_num(totals)) / np.where(moments, moments, np.nan)
    if moments.max() > 1:
        known, usual = series.kinds.any(), np.median(counts[counts > 0])
        if not (known or series.parts[0].recipe.unit) and moments.max() > 2 * usual + 1:
            problem = (
                f"{series.timeline.place(0)}: a flow has several values in one interval. "
                "Volumes would add up and rates would average, but the file states no unit."
            )
            raise OptionNeededError(problem, "unit", "bytes", "bit/s")
        context.note(f"{'Rates' if known else 'Values'} at several times of one interval were averaged.")
    return np.diff(firsts, append=len(cells))


def _polled(counts: Codes, flows: list[str], grid: Grid, context: Context) -> Bools:
    """The flows whose absent rates were not measured. Those of other pairs were zero, and so left out."""
    steps = np.zeros(len(flows), int)
    for flow in np.flatnonzero(2 * np.count_nonzero(counts, axis=0) <= len(counts) + 1):
        gaps = np.diff(np.flatnonzero(counts[:, flow]))
        if len(gaps) >= FEWEST_POLLS - 1 and gaps.min() > 1 and gaps.mean() <= 1.5 * gaps.min():
            steps[flow] = np.median(gaps)
    if steps.all() and not context.options.interval:
        seconds = int(np.median(steps)) * grid.interval
        problem = f"The flows are polled in turn, each every {seconds} s."
        raise OptionNeededError(problem, "interval", f"{seconds}s")
    return np.asarray((steps > 0) | [not (grid.regular and endpoints(flow)) for flow in flows])


def _suspect_clock_change(counts: Codes, series: Series, grid: Grid) -> None:
    """Adding up would silently double the hour that the clocks repeat."""
    records = counts.sum(axis=1)
    rows = np.flatnonzero(records >= 1.7 * np.median(records[records > 0]))
    one_hour = rows.size * grid.interval == 3600 and np.ptp(rows) == rows.size - 1
    if one_hour and (grid.start + rows[0] * grid.interval) % 86400 in (0, 3600, 7200, 10800, 82800):
        for time in np.flatnonzero(grid.rows == rows[0]).tolist():
            if series.parts[series.file_of(time)].zone_assumed:
                problem = f"{series.timeline.place(time)}: this hour comes twice, as when the clocks go back."
                raise OptionNeededError(problem, "timezone", "Europe/Berlin", "UTC")
