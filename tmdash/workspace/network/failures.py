"""Every single failure of a circuit or a node, with the worst that it does."""

import json
from dataclasses import asdict, dataclass
from typing import Literal, get_args

from tmdash.analysis.routing.sums import FlowReadings
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.network.loads import Busiest, Loads, Statistic, believed
from tmdash.workspace.network.naming import every_failure
from tmdash.workspace.network.routing import NEEDS_MATRIX, Failure, route

Part = Literal["X", "A"]
"""The measured traffic, or its baseline."""


@dataclass(frozen=True)
class Outcome:
    failure: Failure
    busiest: dict[str, dict[str, Busiest | None]]
    """By the part, and then by the statistic."""
    cut_off_flows: int
    cut_off_share: float
    """Of the measured traffic."""


@dataclass(frozen=True)
class FailureTable:
    outcomes: list[Outcome]
    """In the order of `every_failure`."""

    @classmethod
    def of(
        cls, matrix: TrafficMatrix, network: Network, baseline: Floats | None, progress: Progress = silent
    ) -> "FailureTable":
        intact = route(network, matrix.flows)
        if intact.is_counters:
            raise TmdashError(NEEDS_MATRIX)
        traffic = believed(matrix)
        parts = {"X": FlowReadings(traffic)} | (
            {} if baseline is None else {"A": FlowReadings(traffic, baseline)}
        )
        before = {part: readings.sums(intact.shares) for part, readings in parts.items()}
        means, failures = parts["X"].means, every_failure(network)
        outcomes: list[Outcome] = []
        for failure in failures:
            progress(
                f"Simulating failure {len(outcomes) + 1} of {len(failures)}", len(outcomes) / len(failures)
            )
            routing = route(network, matrix.flows, [failure])
            # Most flows keep their paths, so only the others are summed again.
            moved = routing.shares - intact.shares
            busiest: dict[str, dict[str, Busiest | None]] = {}
            for part, readings in parts.items():
                values = readings.with_gaps(before[part] + readings.sums(moved), routing.shares)
                loads = Loads(routing, matrix, values.T)
                busiest[part] = {at: loads.busiest(at) for at in get_args(Statistic)}
            lost = intact.arrives & ~routing.arrives
            outcomes.append(
                Outcome(failure, busiest, int(lost.sum()), float(means[lost].sum() / (means.sum() or 1)))
            )
        return cls(outcomes)

    def ranked(self, part: Part = "X", at: Statistic = "peak") -> list[Outcome]:
        """Worst first: by utilisation, or else by rate. Of equals, the one that cuts off more is first."""

        def gravity(outcome: Outcome) -> list[float]:
            busiest = outcome.busiest[part][at]
            levels = (busiest.utilisation or 0, busiest.rate) if busiest else (0, 0)
            # Rounded, because failures that leave the same link busiest differ in the last digits.
            return [*(float(f"{level:.9g}") for level in levels), outcome.cut_off_share]

        return sorted(self.outcomes, key=gravity, reverse=True)

    def pack(self) -> bytes:
        return json.dumps([asdict(outcome) | {"failure": None} for outcome in self.outcomes]).encode()

    @classmethod
    def unpack(cls, packed: bytes, network: Network) -> "FailureTable":
        outcomes = []
        for failure, fields in zip(every_failure(network), json.loads(packed), strict=True):
            for by_statistic in fields["busiest"].values():
                by_statistic |= {at: one and Busiest(**one) for at, one in by_statistic.items()}
            outcomes.append(Outcome(**fields | {"failure": failure}))
        return cls(outcomes)
