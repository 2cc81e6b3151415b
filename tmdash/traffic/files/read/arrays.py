"""The readings in an array of numbers."""

from dataclasses import replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.labels import numbered_flows
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.formats.arrays import Array
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.read.signs import without_negatives
from tmdash.traffic.files.read.timelines import counted_timeline
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import UNKNOWN, chosen_unit


def read_array(array: Array, recipe: Recipe, context: Context) -> Observations:
    def place(row: int) -> str:
        return f"{array.name}, row {row + 1}"

    context, unit, values = replace(context, options=recipe), chosen_unit(recipe) or UNKNOWN, array.values
    flows = array.flows or numbered_flows(values.shape[1])
    values *= unit.factor
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise TmdashError(f"{place(row)}: the value of {quoted(flows[column])} is not a finite number.")
    if recipe.negatives or not recipe.exported:
        without_negatives(values, np.arange(len(flows), dtype=np.int32), flows, place, context)
    rows = np.arange(len(values), dtype=np.int32)
    if array.seconds is None:
        timeline = counted_timeline(rows.astype(float), place, f"{array.name} has no times.", context)
    else:
        timeline = Timeline(array.seconds, place, interval=array.interval, export_zone=array.zone)
    return Observations(recipe, timeline, rows, flows, [unit] * len(flows), values)
