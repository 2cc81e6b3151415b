"""The load and the utilisation of each link."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tmdash.analysis.events.faults import spoilt_by
from tmdash.arrays import Bools, Floats
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.network.routing import Failure, Routing, route
from tmdash.workspace.studies.believable import errors_in
from tmdash.workspace.studies.study import Study

Statistic = Literal["peak", "p95"]
At = Statistic | int
"""A statistic over time, or one interval by its row."""


@dataclass(frozen=True)
class Busiest:
    """The link with the highest utilisation, or with the highest rate if none has a utilisation."""

    link: int
    rate: float
    utilisation: float | None
    row: int | None
    """The interval. A percentile has none."""


@dataclass(frozen=True, eq=False)
class Loads:
    routing: Routing
    matrix: TrafficMatrix
    """The traffic as it was read, suspected measurement errors included."""
    values: Floats
    """Intervals × links. NaN where the load is not known, and 0 on a link that is down."""

    @classmethod
    def of(
        cls,
        matrix: TrafficMatrix,
        network: Network,
        down: Collection[Failure] = (),
        part: Floats | None = None,
    ) -> "Loads":
        """Of the traffic without its suspected errors, or of a part of it, such as the baseline."""
        routing = route(network, matrix.flows, down)
        return cls(routing, matrix, routing.loads(believed(matrix), part))

    @property
    def network(self) -> Network:
        return self.routing.network

    @cached_property
    def capacities(self) -> Floats:
        """NaN for a link without one, and for all links if the traffic's unit is unknown."""
        is_rate = self.matrix.unit == BITS_PER_SECOND
        return np.array([link.capacity if is_rate else None for link in self.network.links], float)

    @property
    def has_utilisation(self) -> bool:
        return bool(np.isfinite(self.capacities).any())

    def during(self, rows: slice) -> "Loads":
        """Rows then count from the first of these."""
        return replace(self, matrix=self.matrix.with_intervals(rows), values=self.values[rows])

    def rates(self, at: At = "peak") -> Floats:
        """For each link. NaN for one with no known load."""
        if at == "peak":
            return np.asarray(np.fmax.reduce(self.values, axis=0))
        return self._p95 if at == "p95" else np.asarray(self.values[at])

    def utilisation(self, at: At = "peak") -> Floats:
        """For each link, as a fraction."""
        return self.rates(at) / self.capacities

    def peak_row(self, link: int) -> int | None:
        load = self.values[:, link]
        return None if np.isnan(load).all() else int(np.nanargmax(load))

    def ranked(self, at: At = "peak") -> list[int]:
        """The links, busiest first: by utilisation, and then those without one by rate."""
        return list(np.lexsort((-self.rates(at), -self.utilisation(at), ~self.routing.is_up)).tolist())

    def busiest(self, at: At = "peak") -> Busiest | None:
        """None if no link is up and has a known load."""
        link = self.ranked(at)[0]
        rate, utilisation = float(self.rates(at)[link]), float(self.utilisation(at)[link])
        if np.isnan(rate) or not self.routing.is_up[link]:
            return None
        row = self.peak_row(link) if at == "peak" else None if at == "p95" else at
        return Busiest(link, rate, None if np.isnan(utilisation) else utilisation, row)

    def carried(self, link: int) -> tuple[list[int], Floats]:
        """The columns of the flows that cross the link, and intervals × those: what each puts on it."""
        shares = self.routing.flows_on(link)
        return list(shares), believed(self.matrix)[:, list(shares)] * list(shares.values())

    def parts(self, link: int, study: Study) -> dict[str, Floats]:
        """The link's X, A, E and N. The study has the flows and the intervals of `matrix`."""
        columns, carried = self.carried(link)
        shares, result = np.array(list(self.routing.flows_on(link).values())), study.result
        load = self.values[:, link]
        return {"X": load} | {
            name: np.where(np.isnan(load), np.nan, np.where(np.isnan(carried), 0, part[:, columns]) @ shares)
            for name, part in (("A", result.deterministic), ("E", result.anomaly), ("N", result.noise))
        }

    @cached_property
    def unroutable(self) -> Bools:
        """For each flow, whether it has no path even with nothing down."""
        intact = route(self.network, self.matrix.flows) if self.routing.down else self.routing
        return ~intact.arrives

    @property
    def cut_off(self) -> Bools:
        """For each flow, whether the failures leave it without a path."""
        return ~self.routing.arrives & ~self.unroutable

    def share_of(self, flows: Bools) -> float:
        """These flows' share of all traffic."""
        total = self._volumes.sum()
        return float(self._volumes[flows].sum() / total) if total else 0.0

    @cached_property
    def _volumes(self) -> Floats:
        values = believed(self.matrix)
        return np.asarray(values.sum(axis=0, where=~np.isnan(values)))

    @cached_property
    def _p95(self) -> Floats:
        """As np.nanpercentile gives it. That takes ten times as long, and most of a failure's time."""
        ordered = np.sort(self.values.T)  # NaN comes last
        places = 0.95 * np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1) - 1, 0)
        links = np.arange(len(ordered))
        below, above = (ordered[links, whole(places).astype(int)] for whole in (np.floor, np.ceil))
        return np.asarray(below + places % 1 * (above - below))


def believed(matrix: TrafficMatrix) -> Floats:
    """Its values without the suspected measurement errors, one of which would be every link's peak."""
    errors = errors_in(matrix)
    return np.where(spoilt_by(errors), np.nan, matrix.values) if errors.any() else matrix.values
