"""Which flows and events a data set's notes bear on, and what the quiet ones make expected."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tmdash.arrays import Bools
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.network.model import Network
from tmdash.workspace.network.routing import route
from tmdash.workspace.notes.note import Note, Span
from tmdash.workspace.studies.events import Event

# Work seldom begins and ends on an interval's border, and a search puts an edge an interval off.
EDGE_INTERVALS = 1
# A search adds a few flows that merely stirred at that time.
TRIFLING_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Notes:
    """A data set's notes, held against the flows of a week or of any other matrix of that set."""

    all: Sequence[Note] = ()
    flows: Sequence[str] = ()
    interval_seconds: int = 300
    network: Network | None = None
    _covered: dict[Note, frozenset[str]] = field(default_factory=dict, init=False)

    def flows_of(self, note: Note) -> frozenset[str]:
        """A node's flows begin or end there, or cross it in the network."""
        if note not in self._covered:
            of_nodes = (flow for node in note.nodes for flow in self._flows_by_node.get(node, ()))
            self._covered[note] = frozenset(self.flows if note.is_on_network else [*note.flows, *of_nodes])
        return self._covered[note]

    def touching(self, start: np.datetime64, end: np.datetime64, flows: Collection[str] = ()) -> list[Note]:
        """Those that overlap this span and, if flows are given, cover any of them."""
        then = [note for note in self.all if note.spans(start, end)]
        return [
            note
            for note in then
            if not flows or note.is_on_network or not self.flows_of(note).isdisjoint(flows)
        ]

    def of_event(self, event: Event) -> list[Note]:
        """Those that overlap it or a part of it, and cover the leading flow or half of the fewer flows."""

        def bears_on(note: Note, one: Event) -> bool:
            if not any(note.spans(*span) for span in one.spans):
                return False
            if note.is_on_network or not one.flows:
                return True
            covered = self.flows_of(note)
            shared = covered.intersection(one.flows)
            return one.flows[0] in shared or 2 * len(shared) >= min(len(covered), len(one.flows)) > 0

        return [note for note in self.all if any(bears_on(note, one) for one in (event, *event.parts))]

    def expects(
        self, start: np.datetime64, end: np.datetime64, changes: Mapping[str, float] | Collection[str] = ()
    ) -> bool:
        """Whether quiet notes cover a change from start to end, on all of its flows but a trifle.

        `changes` has the size of each flow's change. Flows without sizes count alike, and none means all.
        """
        step = np.timedelta64(self.interval_seconds, "s")
        intervals = max(-int((start - end) // step), 1)
        quiet = self.quiet_cells(start, intervals)
        if quiet is None:
            return False
        # Of a very brief change, any interval will do.
        inner = quiet[EDGE_INTERVALS : intervals - EDGE_INTERVALS]
        is_covered = inner.all(axis=0) if len(inner) else quiet.any(axis=0)
        covered = {flow for flow, is_so in zip(self.flows, is_covered, strict=True) if is_so}
        sizes = changes if isinstance(changes, Mapping) and any(changes.values()) else None
        sizes = sizes or dict.fromkeys(changes or self.flows, 1.0)
        beyond = sum(abs(size) for flow, size in sizes.items() if flow not in covered)
        return beyond <= TRIFLING_SHARE * sum(map(abs, sizes.values()))

    def quiet_cells(self, start: np.datetime64, intervals: int) -> Bools | None:
        """Intervals × flows: the readings that a quiet note overlaps, or None if there are none."""
        step, cells = np.timedelta64(self.interval_seconds, "s"), None
        for note, (first, stop) in quiet_spans(self.all, start, start + intervals * step):
            cells = np.zeros((intervals, len(self.flows)), bool) if cells is None else cells
            columns = [self._columns[flow] for flow in self.flows_of(note) if flow in self._columns]
            cells[(first - start) // step : -((start - stop) // step), columns] = True
        return cells

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {flow: column for column, flow in enumerate(self.flows)}

    @cached_property
    def _flows_by_node(self) -> dict[str, set[str]]:
        by_node: dict[str, set[str]] = {}
        for flow in self.flows:
            for node in endpoints(flow) or ():
                by_node.setdefault(node, set()).add(flow)
        if self.network and self.flows:
            routing = route(self.network, self.flows)
            for number, link in enumerate(self.network.links):
                crossing = [self.flows[column] for column in routing.flows_on(number)]
                for node in (link.source, link.target):
                    by_node.setdefault(node, set()).update(crossing)
        return by_node


NO_NOTES = Notes()


def quiet_spans(notes: Sequence[Note], start: np.datetime64, end: np.datetime64) -> list[tuple[Note, Span]]:
    """The times of the quiet notes, cut to this span."""
    return [
        (note, (max(first, start), min(stop, end)))
        for note in notes
        if note.quiet
        for first, stop in note.spans(start, end)
    ]
