"""Joining one-interval snapshots, given in any order, into a traffic matrix."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError
from tmdash.traffic.files.units import Kind, parse_unit
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, flow_label, natural_order, time_grid
from tmdash.traffic.public.sets import PUBLIC_SETS


@dataclass(frozen=True, eq=False)
class Snapshot:
    """One interval's readings in bit/s: `values[i]` goes from `origins[i]` to `destinations[i]`."""

    source: str
    time: np.datetime64
    origins: list[str]
    destinations: list[str]
    values: Floats
    interval_seconds: int | None = None
    unit_factor: float = 1.0
    """What the file's numbers were multiplied by."""
    self_pairs: bool = True
    """Whether the format has a node's traffic to itself."""


def in_bits_per_second(texts: Sequence[str], spelling: str, name: str) -> tuple[Floats, float]:
    """A snapshot's values, and its `unit_factor`."""
    unit = parse_unit(spelling)
    if unit is None or unit.kind != Kind.RATE:
        raise TmdashError(f"{name} has the unit {spelling!r}, which is not a known rate such as kbps.")
    try:
        return np.fromiter(map(float, texts), float, len(texts)) * unit.factor, unit.factor
    except ValueError as error:
        raise TmdashError(f"{name} has a reading that is not a number ({error}).") from error


@dataclass(frozen=True, eq=False)
class _Readings:
    source: str
    pairs: NDArray[np.int32]
    values: Floats


class SnapshotSeries:
    """Collects snapshots, keeping numbers in place of their millions of node names."""

    def __init__(self, nodes: Sequence[str] = (), max_cells: int = COMMAND_LIMITS.cells) -> None:
        """`nodes` are in the result even if no snapshot names them."""
        self._node_numbers = defaultdict(count(len(nodes)).__next__, zip(nodes, count(), strict=False))
        self._readings: dict[np.datetime64, _Readings] = {}
        self._intervals: set[int | None] = set()
        self._max_cells = max_cells

    @property
    def times(self) -> list[np.datetime64]:
        return list(self._readings)

    def source_of(self, index: int) -> str:
        return self._readings[self.times[index]].source

    @property
    def stated_interval(self) -> int | None:
        """What all the snapshots say, or what is known of their network."""
        if len(self._intervals) == 1 and None not in self._intervals:
            return next(iter(self._intervals))
        known = [s.interval_seconds for s in PUBLIC_SETS.values() if set(s.nodes) == set(self._node_numbers)]
        return known[0] if known and len(self._readings) == 1 else None

    def add(self, snapshot: Snapshot) -> None:
        time = snapshot.time.astype("datetime64[s]")
        if earlier := self._readings.get(time):
            raise TmdashError(f"{earlier.source} and {snapshot.source} are both for {time}.")
        if (snapshot.values < 0).any() or np.isinf(snapshot.values).any():
            raise TmdashError(f"{snapshot.source} has a negative or infinite reading.")
        names = snapshot.origins + snapshot.destinations
        pairs = np.fromiter(map(self._node_numbers.__getitem__, names), np.int32, len(names)).reshape(2, -1)
        codes = np.sort(pairs[0].astype(np.int64) * len(self._node_numbers) + pairs[1])
        if (codes[1:] == codes[:-1]).any():
            raise TmdashError(f"{snapshot.source} has two readings for one pair of nodes.")
        self._readings[time] = _Readings(snapshot.source, pairs, snapshot.values)
        self._intervals.add(snapshot.interval_seconds)
        if len(self._readings) * len(self._node_numbers) ** 2 > self._max_cells:
            raise LimitError(
                f"{len(self._node_numbers)} nodes over {len(self._readings):,} intervals make more than the "
                f"limit of {self._max_cells:,} cells."
            )

    def rows(self, self_pairs: bool = True) -> tuple[list[str], Floats]:
        """All pairs, and a row for each of `times`. An omitted pair is zero, an empty snapshot missing."""
        nodes = sorted(self._node_numbers, key=natural_order)
        places = np.argsort([self._node_numbers[node] for node in nodes])
        values = np.zeros((len(self._readings), len(nodes) ** 2))
        for row, readings in zip(values, self._readings.values(), strict=True):
            origins, destinations = places[readings.pairs]
            row[origins * len(nodes) + destinations] = readings.values
            if not readings.values.size:
                row[:] = np.nan
        flows = [flow_label(origin, destination) for origin in nodes for destination in nodes]
        if self_pairs or np.nan_to_num(values[:, :: len(nodes) + 1]).any():
            return flows, values
        others = [index for index in range(len(flows)) if index % (len(nodes) + 1)]
        return [flows[index] for index in others], values[:, others]

    def to_matrix(self, interval_seconds: int, first: np.datetime64, last: np.datetime64) -> TrafficMatrix:
        """With gaps where no snapshot is. Each must be for one of the steps from `first` to `last`."""
        times = time_grid(first, (last - first).astype(int) // interval_seconds + 1, interval_seconds)
        row_at = {time: row for row, time in enumerate(times)}
        flows, measured = self.rows()
        values = np.full((len(times), len(flows)), np.nan)
        values[[row_at[time] for time in self._readings]] = measured
        return TrafficMatrix(values, times, flows, BITS_PER_SECOND, interval_seconds)
