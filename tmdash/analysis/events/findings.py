"""An event in rows and columns, with figures that can be worked out again from X and the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events.groups import FEWEST_FLOWS, Pair
from tmdash.analysis.events.links import Fullest, Gauge
from tmdash.analysis.events.places import Place
from tmdash.arrays import Bools, Floats

Kind = Literal["error", "spike", "surge", "fan-in", "fan-out", "outage", "dip", "move", "shift", "gap"]
Order = Literal["volume", "unusual", "severity"]
Extent = Literal["flow", "node", "pairs", "network"]
Direction = Literal["surge", "drop"]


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
    earlier: int = 0
    """For how many intervals it had gone on before the first."""
    became_usual: bool = False
    """It did not end, but lasted so long that it is the usual from its stop on."""
    parts: tuple["Finding", ...] = ()
    occurrences: tuple["Finding", ...] = ()
    """If it recurs, each time. Its own times and peak are then those of one, and its volumes of all."""
    stopped: list[int] = field(default_factory=list)
    """Those of its flows that had an outage, whatever the others did."""
    place: Place | None = None
    side_places: tuple[Place | None, ...] = (None, None)
    """In a move, the places of its `sides`."""
    fullest: Fullest | None = None
    """The highest utilisation that it caused. If it recurs, the highest of all times."""
    expected: bool = False
    """It lies within quiet notes."""

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Finding":
        """The inverse of `dataclasses.asdict`."""
        nested: dict[str, Any] = {
            name: tuple(map(cls.from_fields, fields[name])) for name in ("parts", "occurrences")
        }
        place, *sides = (
            one and Place(one[0], one[1], tuple(one[2])) for one in (fields["place"], *fields["side_places"])
        )
        fullest = fields["fullest"] and Fullest(*fields["fullest"])
        nested |= {"place": place, "side_places": tuple(sides), "fullest": fullest}
        return cls(**fields | nested)

    @property
    def changes(self) -> dict[int, float]:
        """The volume of each flow. In a gap that is 0."""
        return dict(zip(self.flows, self.volumes or [0] * len(self.flows), strict=True))

    @property
    def sides(self) -> tuple[dict[int, float], dict[int, float]]:
        """The changes of the flows that fell, and of those that rose."""
        changes = self.changes.items()
        return {flow: by for flow, by in changes if by < 0}, {flow: by for flow, by in changes if by > 0}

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
        return self.severity >= settings.MAJOR_SEVERITY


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
        self._is_taken = np.isnan(x)
        measured = ~self._is_taken.all(axis=1)
        self.end = int(np.flatnonzero(measured)[-1]) + 1
        self.levels = measured @ baseline / measured.sum()
        self.usual_total = float(np.abs(self.levels).sum())

    def claim(self, cells: Bools | tuple[slice, list[int]]) -> None:
        """These then count for no later finding."""
        self._is_taken[cells] = True

    def finding(self, first: int, stop: int, flows: Sequence[int]) -> Finding | None:
        """None if it has no readings of its own."""
        traffic, usual = self._x[first:stop, flows], self._baseline[first:stop, flows]
        missing = self._is_taken[first:stop, flows]
        if missing.all():
            return None
        traffic[missing], usual[missing] = 0, 0
        volumes = (traffic - usual).sum(axis=0)
        # A missing reading must not pass for the lowest point.
        absent = missing.sum(axis=1)
        complete = absent == absent.min()
        sums, usual_sums = traffic.sum(axis=1)[complete], usual.sum(axis=1)[complete]
        peak = int(sums.argmax() if volumes.sum() > 0 else sums.argmin())
        ongoing = stop >= self.end
        order = np.argsort(-np.abs(volumes), kind="stable")
        down = 2 * int(np.count_nonzero(sums <= settings.OUTAGE_SHARE * usual_sums)) >= len(sums)
        low = np.count_nonzero((traffic <= settings.OUTAGE_SHARE * usual) & ~missing, axis=0)
        stopped = (2 * low >= np.count_nonzero(~missing, axis=0)) & (volumes < 0)
        return Finding(
            kind=self._kind(flows, volumes, stop - first, ongoing, down),
            first=first,
            stop=stop,
            flows=[flows[place] for place in order],
            volumes=volumes[order].tolist(),
            extent=self.extent(flows),
            peak=float(sums[peak]),
            baseline=float(usual_sums[peak]),
            ongoing=ongoing,
            stopped=[flows[place] for place in order if stopped[place]],
        )

    def fullest(self, finding: Finding, gauge: Gauge) -> Fullest | None:
        """From the readings that are its own, in the flows that rose."""
        cells = slice(finding.first, finding.stop), (risen := list(finding.sides[1]))
        excess = np.where(self._is_taken[cells], 0, self._x[cells] - self._baseline[cells])
        return gauge.fullest(finding.first, risen, excess)

    def _kind(self, flows: Sequence[int], volumes: Floats, intervals: int, ongoing: bool, down: bool) -> Kind:
        seconds = intervals * self._interval_seconds
        rose, fell = float(volumes[volumes > 0].sum()), -float(volumes[volumes < 0].sum())
        if down and fell > rose:
            return "outage"
        if intervals > 2 and seconds >= (
            settings.SHIFT_IF_ONGOING_SECONDS if ongoing else settings.SHIFT_SECONDS
        ):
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
        return "spike" if intervals == 1 or seconds <= settings.SPIKE_SECONDS else "surge"

    def extent(self, flows: Sequence[int]) -> Extent:
        if len(flows) == 1:
            return "flow"
        most_flows = 2 * len(flows) > np.count_nonzero(self.levels)
        if most_flows and self.levels[list(flows)].sum() >= settings.NETWORK_SHARE * self.usual_total:
            return "network"
        shared_nodes = set.intersection(*(set(self._pairs[flow] or ()) for flow in flows))
        return "node" if shared_nodes and len(flows) >= FEWEST_FLOWS else "pairs"


def fullest_of(findings: Sequence[Finding]) -> Fullest | None:
    return max((one.fullest for one in findings if one.fullest), default=None)


def is_move(rose: float, fell: float) -> bool:
    return min(rose, fell) > settings.MOVED_SHARE * max(rose, fell)
