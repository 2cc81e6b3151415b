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
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, flow_label, natural_order, time_grid
from tmdash.traffic.public.sets import PUBLIC_SETS

_SECOND = np.timedelta64(1, "s")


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
        self._check_size(len(self._readings))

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

    def _check_size(self, intervals: int) -> None:
        if intervals * len(self._node_numbers) ** 2 > self._max_cells:
            raise LimitError(
                f"{len(self._node_numbers)} nodes over {intervals:,} intervals make more than the limit of "
                f"{self._max_cells:,} cells."
            )

    def to_matrix(
        self, interval_seconds: int, span: tuple[np.datetime64, np.datetime64] | None = None
    ) -> TrafficMatrix:
        """From the first to the last time of `span`, or else of the snapshots, with gaps where none is."""
        if span is None and not self._readings:
            raise TmdashError("There is no traffic snapshot to read.")
        first, last = span or (min(self._readings), max(self._readings))
        intervals = int((last - first) // _SECOND) // interval_seconds + 1
        self._check_size(intervals)
        flows, measured = self.rows()
        values = np.full((intervals, len(flows)), np.nan)
        for (time, readings), snapshot in zip(self._readings.items(), measured, strict=True):
            row, offset = divmod(int((time - first) // _SECOND), interval_seconds)
            if offset or not 0 <= row < intervals:
                raise TmdashError(
                    f"{readings.source} is for {time}, which is not one of the "
                    f"{interval_seconds}-second steps from {first} to {last}."
                )
            values[row] = snapshot
        times = time_grid(first, intervals, interval_seconds)
        return TrafficMatrix(values, times, flows, BITS_PER_SECOND, interval_seconds)
