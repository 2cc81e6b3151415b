"""What a week is judged with, besides its own readings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tmdash.analysis.events.links import Links
from tmdash.analysis.events.places import Place
from tmdash.analysis.settings import HISTORY_DAYS, intervals_of_a_day
from tmdash.arrays import Bools, Floats
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.network.routing import are_counters, route
from tmdash.workspace.notes.coverage import NO_NOTES, Notes
from tmdash.workspace.notes.note import Note


@dataclass(frozen=True, eq=False)
class Context:
    history: Floats | None = None
    """The same flows in the intervals just before."""
    links: Links | None = None
    notes: Notes = NO_NOTES
    of_counters: bool = False
    """The series are the network's links, even if they are named like pairs."""

    @classmethod
    def of(
        cls,
        matrix: TrafficMatrix,
        earlier: Iterable[TrafficMatrix] = (),
        network: Network | None = None,
        notes: Sequence[Note] = (),
    ) -> "Context":
        links = links_of(matrix, network) if network else None
        on_flows = Notes(notes, matrix.flows, matrix.interval_seconds, network)
        return cls(history_of(matrix, earlier), links, on_flows, are_counters(network, matrix.flows))

    def quiet_cells(self, matrix: TrafficMatrix) -> Bools | None:
        """Of the history and of the matrix, one after the other."""
        known = 0 if self.history is None else len(self.history)
        start = matrix.times[0] - known * np.timedelta64(matrix.interval_seconds, "s")
        return self.notes.quiet_cells(start, known + len(matrix.times))


NO_CONTEXT = Context()


def links_of(matrix: TrafficMatrix, network: Network) -> Links:
    shares = route(network, matrix.flows).shares

    def flows_on(links: Iterable[int]) -> tuple[int, ...]:
        return tuple(np.unique(shares[list(links)].nonzero()[1]).tolist())

    links_at = defaultdict(list)
    for number, link in enumerate(network.links):
        for node in (link.source, link.target):
            links_at[node].append(number)
    crossing = {Place(node, "transit", (node,)): flows_on(links) for node, links in links_at.items()}
    crossing |= {Place(one.name, "circuit", one.ends): flows_on(one.links) for one in network.circuits}
    # Traffic in another unit cannot be held against a capacity.
    capacities = [link.capacity if matrix.unit == BITS_PER_SECOND else None for link in network.links]
    return Links(network.labels, shares, np.array(capacities, float), crossing)


def history_of(matrix: TrafficMatrix, earlier: Iterable[TrafficMatrix]) -> Floats | None:
    """What these matrices hold of the matrix's flows in the weeks before it, up to its first interval."""
    step, most = np.timedelta64(matrix.interval_seconds, "s"), history_intervals(matrix.interval_seconds)
    columns = {flow: column for column, flow in enumerate(matrix.flows)}
    history, first = None, most
    for part in earlier:
        rows = (part.times - matrix.times[0]) // step + most
        own = np.flatnonzero((rows >= 0) & (rows < most))
        shared = [column for column, flow in enumerate(part.flows) if flow in columns]
        if len(own) and shared:
            if history is None:
                history = np.full((most, len(columns)), np.nan)
            places = [columns[part.flows[column]] for column in shared]
            history[rows[own[0]] : rows[own[-1]] + 1, places] = part.values[own[0] : own[-1] + 1, shared]
            first = min(first, int(rows[own[0]]))
    return None if history is None else history[first:]


def history_intervals(interval_seconds: int) -> int:
    return HISTORY_DAYS * intervals_of_a_day(interval_seconds)


def history_reach(interval_seconds: int) -> np.timedelta64:
    return np.timedelta64(history_intervals(interval_seconds) * interval_seconds, "s")
