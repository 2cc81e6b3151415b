"""Joining one-interval snapshots, given in any order, into a traffic matrix."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, flow_label, time_grid

MAX_CELLS = 100_000_000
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


@dataclass(frozen=True, eq=False)
class _Readings:
    source: str
    pairs: NDArray[np.int32]
    values: Floats


class SnapshotSeries:
    """Collects snapshots, keeping numbers in place of their millions of node names."""

    def __init__(self, nodes: Sequence[str] = ()) -> None:
        """`nodes` are in the result even if no snapshot names them."""
        self._node_numbers = defaultdict(count(len(nodes)).__next__, zip(nodes, count(), strict=False))
        self._readings: dict[np.datetime64, _Readings] = {}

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

    def to_matrix(
        self, interval_seconds: int, span: tuple[np.datetime64, np.datetime64] | None = None
    ) -> TrafficMatrix:
        """Every pair of nodes, from the first to the last time of `span`, or else of the snapshots.

        A pair that a snapshot omits is zero. An interval with no snapshot, or an empty one, is missing.
        """
        if span is None and not self._readings:
            raise TmdashError("There is no traffic snapshot to read.")
        first, last = span or (min(self._readings), max(self._readings))
        intervals = int((last - first) // _SECOND) // interval_seconds + 1
        nodes = sorted(self._node_numbers, key=_natural_order)
        if intervals * len(nodes) ** 2 > MAX_CELLS:
            raise TmdashError(
                f"{len(nodes)} nodes from {first} to {last} make more than the limit of {MAX_CELLS:,} cells."
            )
        places = np.argsort([self._node_numbers[node] for node in nodes])
        values = np.full((intervals, len(nodes) ** 2), np.nan)
        for time, readings in self._readings.items():
            row, offset = divmod(int((time - first) // _SECOND), interval_seconds)
            if offset or not 0 <= row < intervals:
                raise TmdashError(
                    f"{readings.source} is for {time}, which is not one of the "
                    f"{interval_seconds}-second steps from {first} to {last}."
                )
            if readings.values.size:
                origins, destinations = places[readings.pairs]
                values[row] = 0
                values[row, origins * len(nodes) + destinations] = readings.values
        return TrafficMatrix(
            values=values,
            times=time_grid(first, intervals, interval_seconds),
            flows=[flow_label(origin, destination) for origin in nodes for destination in nodes],
            unit=BITS_PER_SECOND,
            interval_seconds=interval_seconds,
        )


def _natural_order(name: str) -> list[str | int]:
    """A sort key that puts node 2 before node 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d{1,18})", name))]
