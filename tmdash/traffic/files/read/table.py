"""From a table's columns to observations, as a recipe says."""

from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes, Columns, Factor
from tmdash.traffic.files.cells.labels import flows_of
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.durations import durations_of
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.read.signs import without_negatives
from tmdash.traffic.files.read.timelines import counted_timeline, timeline_of
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import UNKNOWN, Kind, Unit, chosen_unit, parse_unit


def read_table(columns: Columns, recipe: Recipe, context: Context) -> Observations:
    context, long = replace(context, options=recipe), recipe.layout == "long"
    keys = columns.keys(recipe.keys)
    context.limits.check_shape(1, len(keys.levels), columns.sheet.name)
    flows, numbers = flows_of(keys.levels, recipe)
    owners = numbers[keys.codes] if long else numbers
    values, units = _in_units(columns, recipe, flows, owners)
    without_negatives(
        values, owners, flows, columns.place, context, recipe.exported, columns.numbers.first_negative
    )
    timeline, codes = _times(columns, keys.codes if long else None, recipe, context)
    if not long:
        return Observations(recipe, timeline, codes, flows, units, values)
    durations, width = None, values.shape[1]
    if recipe.end_column:
        timeline, codes, durations = durations_of(columns, timeline, codes, recipe, context)
    records = Observations(
        recipe,
        timeline,
        codes.repeat(width),
        flows,
        units,
        values.ravel(),
        owners.ravel(),
        durations=None if durations is None else durations.repeat(width),
        details=None if columns.details is None else columns.details.repeat(width),
    )
    thinned = recipe.reverse_column or (recipe.events and recipe.negatives == "missing")
    return _without_empty_ways(records) if thinned else records


def _in_units(columns: Columns, recipe: Recipe, flows: list[str], owners: Codes) -> tuple[Floats, list[Unit]]:
    """The values in bits or bit/s, and each flow's unit. `owners` has the flow of each cell."""
    common, parsed = (
        chosen_unit(recipe) or UNKNOWN,
        {name: parse_unit(name) for name in recipe.units.values()},
    )
    units = [parsed.get(recipe.units.get(flow, "")) or common for flow in flows]
    factors = np.array([unit.factor for unit in units])[owners] if parsed else common.factor
    values, families = columns.values, columns.families
    if families is None:
        return np.multiply(values, factors, out=values), units
    values *= np.where(np.isin(families, (Kind.RATE, Kind.VOLUME)), 1, factors)
    # A bare zero fits any unit.
    counted = (families > 0) | (np.abs(values) > 0)
    kinds = np.where(families > 0, families, np.array([unit.kind for unit in units], np.int16)[owners])
    firsts = kinds[counted.argmax(axis=0), np.arange(values.shape[1])]
    if (unlike := counted & (kinds != firsts)).any():
        row, column = map(int, np.argwhere(unlike)[0])
        place = columns.sheet.place(columns.lines[row], columns.sheet.names[recipe.value_column[column]])
        problem = f"{place} is not in the same kind of unit as the cells above it."
        low, high = sorted((firsts[column], kinds[row, column]))
        if low == Kind.UNKNOWN and high <= max(Kind) and not recipe.unit:
            problem += " Give the unit of the cells that state none."
            raise OptionNeededError(problem, "unit", "bit/s" if high == Kind.RATE else "bytes")
        raise TmdashError(problem)
    for column in np.flatnonzero(np.isin(firsts, (Kind.RATE, Kind.VOLUME)) & families.any(axis=0)).tolist():
        for flow in np.unique(owners[:, column]):
            units[flow] = Unit(Kind(firsts[column]))
    return values, units


def _times(columns: Columns, keys: Codes | None, recipe: Recipe, context: Context) -> tuple[Timeline, Codes]:
    sheet, times, rows = columns.sheet, columns.times, np.arange(len(columns.lines), dtype=np.int32)
    if not times:
        problem = f"{sheet.name} has no {'' if sheet.turned else 'column of '}times."
        timeline, codes = counted_timeline(rows.astype(float), columns.place, problem, context), rows
    else:
        # Each row of a wide table keeps a time of its own, so that two which clash can be named.
        times = times if keys is not None else Factor([times.levels[code] for code in times.codes], rows)
        heading = sheet.heading_of(recipe.time_column[0]) if recipe.time_column else "step"
        place = columns.place_of(times)
        timeline, codes = timeline_of(times.levels, times.codes, keys, place, context, heading, recipe.events)
    stated = sheet.export.get("interval_seconds", "")
    interval = int(stated) if stated.isdecimal() and len(stated) < 10 else sheet.interval
    return replace(
        timeline,
        seconds=timeline.seconds - recipe.late_seconds,
        interval=interval or timeline.interval,
        export_zone=unquote(sheet.export.get("timezone", "")) or None,
        # The times of records that last are made their starts.
        ending=recipe.stamps == "end" and not recipe.end_column,
    ), codes


def _without_empty_ways(records: Observations) -> Observations:
    """A record whose way back is empty does not make that way a flow."""
    reverse = [name in records.recipe.reverse_column for name in records.recipe.value_column]
    replies = np.tile(reverse, len(records.values) // len(reverse))
    keep = (records.values > 0) | (~replies & ~np.isnan(records.values))
    if not keep.any():
        return records
    used, flow_codes = np.unique(np.asarray(records.flow_codes)[keep], return_inverse=True)
    return replace(
        records.only(keep),
        flows=[records.flows[number] for number in used],
        units=[records.units[number] for number in used],
        flow_codes=flow_codes.astype(np.int32),
    )
