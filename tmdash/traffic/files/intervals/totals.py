"""A series that is only the sum of the others."""

from dataclasses import replace

import numpy as np

from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.roles.headings import TOTALS, plain
from tmdash.traffic.matrix import TrafficMatrix


def without_total(matrix: TrafficMatrix, context: Context) -> TrafficMatrix:
    """Both its name and its values must say so."""
    named = [at for at, flow in enumerate(matrix.flows) if len(flow) < 20 and plain(flow) in TOTALS]
    if len(named) != 1 or len(matrix.flows) < 3:
        return matrix
    total, others = matrix.values[:, named[0]], np.delete(matrix.values, named[0], axis=1)
    if not np.allclose(np.nan_to_num(total), np.nansum(others, axis=1), rtol=0.01):
        return matrix
    flows = list(matrix.flows)
    context.note(f"{quoted(flows.pop(named[0]))} is the sum of the other flows, and was passed over.")
    return replace(matrix, values=others, flows=flows)
