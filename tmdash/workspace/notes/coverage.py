"""Which flows and events a data set's notes bear on, and what the quiet ones make expected."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tmdash.analysis.events.expected import is_expected
from tmdash.arrays import Bools
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.network.model import Network
from tmdash.wording import iso
from tmdash.workspace.network.routing import route
from tmdash.workspace.notes.note import Note, Span
from tmdash.workspace.studies.events import Event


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
        sizes = changes if isinstance(changes, Mapping) else dict.fromkeys(changes, 1.0)
        if unknown := [flow for flow in sizes if flow not in self._columns]:
            return replace(self, flows=[*self.flows, *unknown]).expects(start, end, sizes)
        intervals = -int((start - end) // np.timedelta64(self.interval_seconds, "s"))
        quiet = self.quiet_cells(start, max(intervals, 1))
        return quiet is not None and is_expected(quiet, {self._columns[flow]: sizes[flow] for flow in sizes})

    def quiet_cells(self, start: np.datetime64, intervals: int) -> Bools | None:
        """Intervals × flows: the readings that a quiet note overlaps, or None if there are none."""
        step, cells = np.timedelta64(self.interval_seconds, "s"), None
        for note, (first, stop) in _quiet_spans(self.all, start, start + intervals * step):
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


def quiet_key(notes: Sequence[Note], start: np.datetime64, end: np.datetime64) -> list[str]:
    """All that a result of this span takes from the notes, for its key in the cache."""
    spans = _quiet_spans(notes, start, end)
    return sorted({repr((*map(iso, span), sorted(note.flows), sorted(note.nodes))) for note, span in spans})


def _quiet_spans(notes: Sequence[Note], start: np.datetime64, end: np.datetime64) -> list[tuple[Note, Span]]:
    """The times of the quiet notes, cut to this span."""
    return [
        (note, (max(first, start), min(stop, end)))
        for note in notes
        if note.quiet
        for first, stop in note.spans(start, end)
    ]
