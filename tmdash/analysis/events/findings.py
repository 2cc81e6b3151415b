"""An event in rows and columns, with figures that can be worked out again from X and the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tmdash.analysis.events.network import FEWEST_FLOWS, Pair
from tmdash.arrays import Floats

Kind = Literal["error", "spike", "surge", "fan-in", "fan-out", "outage", "dip", "move", "shift", "gap"]
Order = Literal["volume", "unusual", "severity"]
Extent = Literal["flow", "node", "pairs", "network"]
Direction = Literal["surge", "drop"]

MAJOR_SEVERITY = 10.0
SPIKE_SECONDS = 1800
# A change is lasting after this long, or after the shorter time if it has not ended.
LASTING_SECONDS, LASTING_IF_ONGOING_SECONDS = 20 * 3600, 6 * 3600
DOWN_SHARE = 0.1
# Traffic has moved if the lesser of what rose and what fell is this share of the greater.
MOVED_SHARE = 0.3
NETWORK_SHARE = 0.8


@dataclass(frozen=True)
class Finding:
    kind: Kind
    first: int
    stop: int
    flows: list[int]
    """The most affected first."""
    volumes: list[float]
    """Each flow's summed departure from its baseline, negative for a loss."""
    extent: Extent = "network"
    peak: float = 0
    """The highest sum of its flows, or the lowest in a drop."""
    baseline: float = 0
    """At the peak."""
    ongoing: bool = False
    unusualness: float = 0
    severity: float = 0

    @property
    def rose(self) -> float:
        return sum(volume for volume in self.volumes if volume > 0)

    @property
    def fell(self) -> float:
        return sum(-volume for volume in self.volumes if volume < 0)

    @property
    def net(self) -> float:
        return sum(self.volumes)

    @property
    def moved(self) -> bool:
        return is_move(self.rose, self.fell)

    @property
    def direction(self) -> Direction | None:
        return None if self.kind == "gap" else "surge" if self.net > 0 else "drop"

    @property
    def major(self) -> bool:
        return self.severity >= MAJOR_SEVERITY


def ranked(findings: Sequence[Finding], order: Order) -> list[Finding]:
    """Suspected errors come first in any order, and gaps last."""

    def key(finding: Finding) -> tuple[bool, bool, float]:
        sizes = {"volume": abs(finding.net), "unusual": finding.unusualness, "severity": finding.severity}
        return finding.kind != "error", finding.kind == "gap", -sizes[order]

    return sorted(findings, key=key)


class Measurer:
    """Describes any flows over any intervals. Its arrays are intervals × flows."""

    def __init__(self, x: Floats, baseline: Floats, pairs: Sequence[Pair], interval_seconds: int) -> None:
        self._x, self._baseline, self._pairs, self._interval_seconds = x, baseline, pairs, interval_seconds
        measured = ~np.isnan(x).all(axis=1)
        self._end = int(np.flatnonzero(measured)[-1]) + 1
        self._levels = np.nan_to_num(baseline).sum(axis=0) / measured.sum()
        self.usual_total = float(np.abs(self._levels).sum())

    def finding(self, first: int, stop: int, flows: Sequence[int]) -> Finding:
        traffic, usual = self._x[first:stop, flows], self._baseline[first:stop, flows]
        missing = np.isnan(traffic)
        traffic[missing], usual[missing] = 0, 0
        volumes = (traffic - usual).sum(axis=0)
        # A missing reading must not pass for the lowest point.
        absent = missing.sum(axis=1)
        complete = absent == absent.min()
        sums, usual_sums = traffic.sum(axis=1)[complete], usual.sum(axis=1)[complete]
        peak = int(sums.argmax() if volumes.sum() > 0 else sums.argmin())
        ongoing = stop >= self._end
        order = np.argsort(-np.abs(volumes), kind="stable")
        down = 2 * int(np.count_nonzero(sums <= DOWN_SHARE * usual_sums)) >= len(sums)
        return Finding(
            kind=self._kind(flows, volumes, stop - first, ongoing, down),
            first=first,
            stop=stop,
            flows=[flows[place] for place in order],
            volumes=volumes[order].tolist(),
            extent=self._extent(flows),
            peak=float(sums[peak]),
            baseline=float(usual_sums[peak]),
            ongoing=ongoing,
        )

    def _kind(self, flows: Sequence[int], volumes: Floats, intervals: int, ongoing: bool, down: bool) -> Kind:
        seconds = intervals * self._interval_seconds
        rose, fell = float(volumes[volumes > 0].sum()), -float(volumes[volumes < 0].sum())
        if down and fell > rose:
            return "outage"
        if intervals > 2 and seconds >= (LASTING_IF_ONGOING_SECONDS if ongoing else LASTING_SECONDS):
            return "shift"
        if is_move(rose, fell):
            return "move"
        if fell > rose:
            return "dip"
        pairs = [pair for flow in flows if (pair := self._pairs[flow])]
        if len(pairs) == len(flows) >= FEWEST_FLOWS:
            origins, destinations = map(set, zip(*pairs, strict=True))
            if len(destinations) == 1:
                return "fan-in"
            if len(origins) == 1:
                return "fan-out"
        return "spike" if intervals == 1 or seconds <= SPIKE_SECONDS else "surge"

    def _extent(self, flows: Sequence[int]) -> Extent:
        if len(flows) == 1:
            return "flow"
        most_flows = 2 * len(flows) > np.count_nonzero(self._levels)
        if most_flows and self._levels[list(flows)].sum() >= NETWORK_SHARE * self.usual_total:
            return "network"
        shared_nodes = set.intersection(*(set(self._pairs[flow] or ()) for flow in flows))
        return "node" if shared_nodes and len(flows) >= FEWEST_FLOWS else "pairs"


def is_move(rose: float, fell: float) -> bool:
    return min(rose, fell) > MOVED_SHARE * max(rose, fell)
