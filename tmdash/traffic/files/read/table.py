"""From a table's columns to observations, as a recipe says."""

from dataclasses import replace

import numpy as np

from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes, Columns
from tmdash.traffic.files.cells.labels import flows_of
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.durations import durations_of
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.read.signs import without_negatives
from tmdash.traffic.files.read.timelines import timeline_of
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import UNKNOWN, Kind, Unit, chosen_unit, parse_unit


def read_table(columns: Columns, recipe: Recipe, context: Context) -> Observations:
    context, long = replace(context, options=recipe), recipe.layout == "long"
    keys = columns.keys(recipe.keys)
    context.limits.check_shape(1, len(keys.levels), columns.sheet.name)
    flows, numbers = flows_of(keys.levels, recipe)
    owners = numbers[keys.codes] if long else numbers
    values, units = _in_units(columns, recipe, flows, owners)
    if recipe.negatives or not recipe.exported:
        without_negatives(values, owners, flows, columns.place, context, columns.numbers.first_negative)
    timeline, codes = timeline_of(columns, keys.codes if long else None, recipe, context)
    if not long:
        return Observations(recipe, timeline, codes, flows, units, values)
    durations = None
    if recipe.end_column:
        timeline, codes, durations = durations_of(columns, timeline, codes, recipe, context)
    # Each cell becomes a record.
    kept, width = _filled_ways(values, recipe), values.shape[1]
    codes, owners, values = codes.repeat(width)[kept], owners.ravel()[kept], values.ravel()[kept]
    if not isinstance(kept, slice):
        used = np.unique(owners)
        owners = np.searchsorted(used, owners).astype(np.int32)
        flows, units = [flows[number] for number in used], [units[number] for number in used]
    durations = None if durations is None else durations.repeat(width)[kept]
    details = None if columns.details is None else columns.details.repeat(width)[kept]
    return Observations(recipe, timeline, codes, flows, units, values, owners, durations, details)


def _in_units(columns: Columns, recipe: Recipe, flows: list[str], owners: Codes) -> tuple[Floats, list[Unit]]:
    """The values in bits or bit/s, and each flow's unit. `owners` has the flow of each cell."""
    common = chosen_unit(recipe) or UNKNOWN
    parsed = {name: parse_unit(name) for name in recipe.units.values()}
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


def _filled_ways(values: Floats, recipe: Recipe) -> Bools | slice:
    """The cells to keep. A record whose way back is empty does not make that way a flow."""
    if recipe.reverse_column or (recipe.events and recipe.negatives == "missing"):
        replies = np.isin(recipe.value_column, recipe.reverse_column)
        if (filled := (values > 0) | (~replies & ~np.isnan(values))).any():
            return np.ravel(filled)
    return slice(None)
