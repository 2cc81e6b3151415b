"""A network: its nodes, and the one-way links between them."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from tmdash.traffic.matrix import flow_label, natural_order


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    capacity: float | None = None
    """In bit/s."""
    metric: float | None = None
    name: str = ""
    series: str = ""
    """The label of the series that counts this link's traffic."""


@dataclass(frozen=True)
class Circuit:
    """What fails as one: a link and the link back, if there is one."""

    name: str
    """Such as "A–B"."""
    ends: tuple[str, str]
    links: tuple[int, ...]
    """Places in `Network.links`."""


@dataclass(frozen=True)
class Network:
    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    """The longitude and the latitude of those nodes that have any."""
    note: str = ""
    """A sentence to show with it, such as how old its capacities are."""

    @cached_property
    def digest(self) -> str:
        """Names the content, for the keys of cached results."""
        content = (self.nodes, self.links, sorted(self.places.items()))
        return hashlib.sha256(repr(content).encode()).hexdigest()

    @property
    def has_metrics(self) -> bool:
        """Without them, routes are guessed by counting hops."""
        return all(link.metric is not None for link in self.links)

    @cached_property
    def labels(self) -> list[str]:
        """For each link "A→B", and for one that is parallel to an earlier one "A→B #2"."""
        return [
            flow_label(link.source, link.target) + suffix
            for link, suffix in zip(self.links, self._suffixes, strict=True)
        ]

    @cached_property
    def circuits(self) -> list[Circuit]:
        """Of parallel links, the first goes with the first one back, and so on."""
        members = defaultdict(list)
        for place, (link, suffix) in enumerate(zip(self.links, self._suffixes, strict=True)):
            one, other = sorted((link.source, link.target), key=lambda node: (natural_order(node), node))
            members[one, other, suffix].append(place)
        return [
            Circuit(f"{one}–{other}{suffix}", (one, other), tuple(links))
            for (one, other, suffix), links in members.items()
        ]

    @cached_property
    def _suffixes(self) -> list[str]:
        seen: Counter[tuple[str, str]] = Counter()
        suffixes = []
        for link in self.links:
            seen[ends := (link.source, link.target)] += 1
            suffixes.append(f" #{seen[ends]}" if seen[ends] > 1 else "")
        return suffixes
