"""Which events a search asks for."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from tmdash.analysis.events.findings import Direction, Finding, Kind, is_move
from tmdash.matching import matches
from tmdash.traffic.matrix import ARROW, endpoints
from tmdash.traffic.network.model import Network
from tmdash.workspace.studies.events import Event

# Of what fell in a mixed event, flows that stopped must have lost this much for it to count as an outage.
STOPPED_SHARE = 0.1


class Sought(NamedTuple):
    flows: frozenset[str]
    crossed: frozenset[str] = frozenset()
    """Nodes and circuits. An event is wanted as a whole if its place is one, or a circuit of one."""

    def flows_in(self, finding: Finding) -> frozenset[str] | None:
        """Those by which it is judged, or None for all."""
        places = (place for place in (finding.place, *finding.side_places) if place and place.kind != "node")
        return None if any(self.crossed & {place.name, *place.nodes} for place in places) else self.flows


@dataclass(frozen=True)
class Search:
    kind: Kind | None = None
    direction: Direction | None = None
    sought: tuple[Sought, ...] = ()
    """An event must concern each. Its kind and direction are then judged by those flows too."""

    def finds(self, event: Event, finding: Finding) -> bool:
        if not (self.kind or self.direction or self.sought):
            return True
        return any(
            all(
                self._holds(part, found, flows)
                for flows in [one.flows_in(found) for one in self.sought] or [None]
            )
            for part, found in zip((event, *event.parts), (finding, *finding.parts), strict=True)
        )

    def _holds(self, event: Event, finding: Finding, flows: frozenset[str] | None) -> bool:
        changes = {
            flow: change
            for label, (flow, change) in zip(event.flows, finding.changes.items(), strict=True)
            if flows is None or label in flows
        }
        if event.kind == "gap":
            # A gap that names no flow is one of all.
            is_of_them = flows is None or bool(changes if event.flows else flows)
            return is_of_them and self.kind in (None, "gap") and not self.direction
        rose, fell = (sum(max(sign * change, 0) for change in changes.values()) for sign in (1, -1))
        # Every node has a flow or two in another node's outage, which must not count.
        has_most = flows is None or 2 * len(changes) > len(flows)
        if not changes or not (has_most or _holds_half(finding, rose, fell)):
            return False
        ways = {"surge", "drop"} if is_move(rose, fell) else {"surge" if rose > fell else "drop"}
        lost = -sum(changes.get(flow, 0) for flow in finding.stopped)
        kinds = {event.kind, "outage"} if "drop" in ways and lost > STOPPED_SHARE * fell else {event.kind}
        return self.kind in (None, *kinds) and self.direction in (None, *ways)


def _holds_half(finding: Finding, rose: float, fell: float) -> bool:
    """Of the change, or of either side of a move."""
    if finding.moved:
        return 2 * rose >= finding.rose or 2 * fell >= finding.fell
    return 2 * (rose + fell) >= finding.rose + finding.fell


def flow_called(name: str, flows: Collection[str]) -> Sought:
    return Sought(frozenset(flow for flow in flows if _plain(flow) == _plain(name)))


def node_called(name: str, flows: Collection[str], network: Network | None) -> Sought:
    """Its flows are those into it or out of it. A plain link is its own node."""
    return Sought(
        frozenset(flow for flow in flows if _plain(name) in map(_plain, endpoints(flow) or [flow])),
        frozenset(place for place in _places(network) if _plain(place) == _plain(name)),
    )


def sought_by(text: str, flows: Collection[str], network: Network | None) -> tuple[Sought, ...]:
    """For typed text, as a picker reads it."""

    def among(names: list[str]) -> frozenset[str]:
        return frozenset(names[place] for place in matches(text, names))

    return (Sought(among(list(flows)), among(_places(network))),) if text.strip() else ()


def _places(network: Network | None) -> list[str]:
    return [*network.nodes, *(circuit.name for circuit in network.circuits)] if network else []


def _plain(name: str) -> str:
    return name.replace("->", ARROW).strip().casefold()
