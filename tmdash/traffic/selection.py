"""Which flows of a matrix are analysed, and why the others are not."""

from dataclasses import dataclass

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.traffic.public.sets import ABILENE

UNSTABLE_ABILENE_NODE = "ATLA-M5"
_STABLE_ABILENE_FLOWS = {
    flow for flow in ABILENE.flows if UNSTABLE_ABILENE_NODE not in (endpoints(flow) or ())
}


@dataclass(frozen=True, eq=False)
class Selection:
    matrix: TrafficMatrix
    """The kept flows."""
    left_out: list[str]
    reason: str
    mean_total: float
    """Of all flows, kept or not."""


def select_flows(matrix: TrafficMatrix) -> Selection:
    # An export holds only the stable flows, and must keep them all when it is read back.
    if set(matrix.flows) in (set(ABILENE.flows), _STABLE_ABILENE_FLOWS):
        keep = np.array([label in _STABLE_ABILENE_FLOWS for label in matrix.flows])
        reason = f"from or to {UNSTABLE_ABILENE_NODE}, as in the paper"
    else:
        measured = (~np.isnan(matrix.values)).sum(axis=0)
        keep = (measured > 0) & (2 * (matrix.values == 0).sum(axis=0) <= measured)
        reason = "zero in more than half of the measured intervals"
        if not measured.all():
            reason += ", or never measured"
    if not keep.any():
        raise TmdashError(f"No flow is left to analyse: every one is {reason}.")
    left_out = [label for label, kept in zip(matrix.flows, keep, strict=True) if not kept]
    return Selection(matrix.with_flows(keep), left_out, reason, matrix.mean_total)
