"""The readings in an array of numbers."""

import numpy as np

from tmdash.traffic.files.cells.numbers import checked
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.formats.arrays import Array
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.files.read.timelines import counted_timeline
from tmdash.traffic.files.read.wide import numbered_flows
from tmdash.traffic.files.units import UNKNOWN, chosen_unit, parse_unit


def read_array(array: Array, context: Context) -> Observations:
    def place(row: int) -> str:
        return f"{array.name}, row {row + 1}"

    values, exported = array.values, array.seconds is not None
    flows = array.flows or numbered_flows(values.shape[1])
    unit = chosen_unit(context.options) or parse_unit(array.unit) or UNKNOWN
    values *= unit.factor
    checked(
        values,
        context,
        lambda at: f"{place(at // len(flows))}: the value of {flows[at % len(flows)]}",
        negatives_allowed=exported,
    )
    rows = np.arange(len(values), dtype=np.int32)
    if array.seconds is None:
        timeline = counted_timeline(rows.astype(float), place, f"{array.name} has no times.", context)
    else:
        timeline = Timeline(array.seconds, place, interval=array.interval)
    return Observations(array.layout, timeline, rows, flows, [unit] * len(flows), values, exported=exported)
