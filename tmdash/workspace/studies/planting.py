"""An incident to plant in a copy of a week. It depends on the readings alone, so all methods get the same."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix, endpoints, natural_order

Shape = Literal["spike", "surge", "outage"]
Reach = Literal["flow", "node", "network"]

USUAL_HEIGHTS: dict[Shape, float] = {"spike": 20, "surge": 3}
USUAL_HEIGHTS_OF_MANY: dict[Shape, float] = {"spike": 2, "surge": 0.6}
USUAL_HOURS: dict[Shape, float] = {"spike": 0.25, "surge": 4, "outage": 4}
USUAL_HOURS_OF_NETWORK: dict[Shape, float] = {"spike": 0.25, "surge": 1, "outage": 0.5}
CAPPED_AT_QUANTILE = 0.99


def usual_levels(values: Floats) -> Floats:
    """Each flow's mean, with its highest readings capped so that no burst distorts it."""
    readings = np.nan_to_num(values)
    capped = np.minimum(readings, np.quantile(readings, CAPPED_AT_QUANTILE, axis=0, method="lower"))
    levels: Floats = capped.sum(axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)
    return levels


def nodes_of(matrix: TrafficMatrix) -> list[str]:
    return sorted({node for label in matrix.flows for node in endpoints(label) or ()}, key=natural_order)


@dataclass(frozen=True)
class Plant:
    shape: Shape
    flow: int
    first: int
    stop: int
    height: float
    """As a multiple of each flow's usual level. An outage has none: it takes everything."""
    reach: Reach = "flow"
    node: str | None = None

    @classmethod
    def of(
        cls,
        matrix: TrafficMatrix,
        shape: Shape,
        reach: Reach,
        flow: int,
        node: str | None = None,
        first: int | None = None,
        hours: float | None = None,
        height: float | None = None,
    ) -> "Plant":
        """By default at the flow's origin, in the middle of the week, and of a usual size for its shape."""
        nodes = nodes_of(matrix)
        reach = "flow" if reach == "node" and not nodes else reach
        node = next((one for one in (node, *(endpoints(matrix.flows[flow]) or nodes)) if one in nodes), None)
        if first is None:
            measured = np.flatnonzero(matrix.measured_intervals)
            first = int(measured[len(measured) // 2])
        hours = hours or (USUAL_HOURS_OF_NETWORK if reach == "network" else USUAL_HOURS)[shape]
        stop = min(first + max(round(hours * 3600 / matrix.interval_seconds), 1), len(matrix.times))
        heights = USUAL_HEIGHTS if reach == "flow" else USUAL_HEIGHTS_OF_MANY
        height = 0 if shape == "outage" else height or heights[shape]
        return cls(shape, flow, first, stop, float(height), reach, node)

    def flows(self, matrix: TrafficMatrix) -> list[int]:
        if self.reach == "flow":
            return [self.flow]
        hit = [self.reach == "network" or self.node in (endpoints(label) or ()) for label in matrix.flows]
        return [flow for flow, is_hit in enumerate(hit) if is_hit]

    def subject(self, matrix: TrafficMatrix, shorten: Callable[[str], str] = str) -> str:
        if self.reach == "flow":
            return shorten(matrix.flows[self.flow])
        return "the whole network" if self.reach == "network" else f"the node {shorten(str(self.node))}"

    def changes(self, matrix: TrafficMatrix) -> Floats:
        """What it adds to its flows, over its intervals. A missing reading stays missing."""
        values = matrix.values[:, self.flows(matrix)]
        readings = values[self.first : self.stop]
        added = -readings if self.shape == "outage" else self.height * usual_levels(values)
        changes = np.where(np.isnan(readings), 0, added)
        if not changes.sum():
            raise TmdashError(f"There is no traffic to change in {self.subject(matrix)} at that time.")
        return changes

    def into(self, matrix: TrafficMatrix) -> TrafficMatrix:
        values = matrix.values.copy()
        values[self.first : self.stop, self.flows(matrix)] += self.changes(matrix)
        return replace(matrix, values=values)
