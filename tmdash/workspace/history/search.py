"""Which events a search asks for."""

from collections.abc import Collection
from dataclasses import dataclass

from tmdash.analysis.events.findings import Direction, Kind
from tmdash.traffic.matrix import ARROW, endpoints
from tmdash.workspace.studies.events import Event


@dataclass(frozen=True)
class Search:
    kind: Kind | None = None
    direction: Direction | None = None
    flow_sets: tuple[frozenset[str], ...] = ()
    """An event must have a flow in each."""

    def finds(self, event: Event) -> bool:
        return (
            self.kind in (None, event.kind)
            and self.direction in (None, event.direction)
            and not any(flows.isdisjoint(event.flows) for flows in self.flow_sets)
        )


def flows_called(name: str, flows: Collection[str]) -> frozenset[str]:
    return frozenset(flow for flow in flows if _plain(flow) == _plain(name))


def flows_at(node: str, flows: Collection[str]) -> frozenset[str]:
    """Into it or out of it. A plain link is its own node."""
    return frozenset(flow for flow in flows if _plain(node) in map(_plain, endpoints(flow) or [flow]))


def flow_sets_for(text: str, flows: Collection[str]) -> tuple[frozenset[str], ...]:
    """For free text. A whole name means just that flow or node, so that node 1 does not bring up node 12."""

    def named(name: str) -> frozenset[str]:
        return flows_called(name, flows) | flows_at(name, flows)

    def holding(word: str) -> frozenset[str]:
        return frozenset(flow for flow in flows if _plain(word) in _plain(flow))

    if text and (whole := named(text)):
        return (whole,)
    return tuple(named(word) or holding(word) for word in text.split())


def _plain(name: str) -> str:
    return name.replace("->", ARROW).strip().casefold()
