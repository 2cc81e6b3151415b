"""Runs: the stretches of time in which one flow strays one way."""

from dataclasses import dataclass, fields

import numpy as np

from tmdash.arrays import Bools, Floats, Ints

# The flow's second-largest swing, since the largest may be the run itself.
YARDSTICK_RANK = 2
FEWEST_BLOCKS = 12
SMALLEST_YARDSTICK = 0.5


@dataclass(frozen=True, eq=False)
class Runs:
    flow: Ints
    first: Ints
    stop: Ints
    volume: Floats
    """The sum of the departures: negative for a drop."""
    unusualness: Floats

    def __len__(self) -> int:
        return len(self.flow)

    def take(self, chosen: Ints | Bools) -> "Runs":
        return Runs(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @classmethod
    def joined(cls, parts: list["Runs"]) -> "Runs":
        return cls(
            *(np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls))
        )


def stretches(marked: Bools, bridge: int, bridged_share: float = 0) -> tuple[Ints, Ints, Ints]:
    """The flow, first interval and stop of each stretch of marked cells. The array is flows × intervals.

    A break is bridged if it has at most `bridge` intervals, or that share of the shorter of its two sides.
    """
    width = marked.shape[1] + 1
    edges = np.flatnonzero(np.diff(marked, axis=1, prepend=False, append=False))
    flow, first, stop = edges[::2] // width, edges[::2] % width, edges[1::2] % width
    for _ in range(2):
        length = stop - first
        room = np.maximum(bridge, bridged_share * np.minimum(length[1:], length[:-1]))
        apart = (flow[1:] != flow[:-1]) | (first[1:] - stop[:-1] > room)
        opens, closes = np.append(True, apart)[: len(flow)], np.append(apart, True)[: len(flow)]
        flow, first, stop = flow[opens], first[opens], stop[closes]
    return flow, first, stop


def reduce_over(operation: np.ufunc, cells: Floats | Bools, flow: Ints, first: Ints, stop: Ints) -> Floats:
    """The sum or the maximum of the cells of each stretch. The stretches are in order."""
    if not len(flow):
        return np.zeros(0)
    edges = (flow[:, None] * cells.shape[1] + np.column_stack([first, stop])).ravel()
    return np.asarray(operation.reduceat(cells.ravel(), edges[edges < cells.size])[::2])


def yardsticks(swing: Floats, threshold: Floats, flow: Ints, length: Ints) -> Floats:
    """For each run, how far its flow also swings this way at other times, over as many intervals."""
    levels: list[Floats] = []
    blocks = swing
    while not levels or blocks.shape[1] >= FEWEST_BLOCKS:
        place = max(blocks.shape[1] - YARDSTICK_RANK, 0)
        floor = SMALLEST_YARDSTICK * threshold * 2 ** (len(levels) / 2)
        levels.append(np.maximum(np.partition(blocks, place, axis=1)[:, place], floor))
        blocks = blocks[:, :-1:2] + blocks[:, 1::2]
    logarithms, level = np.log2(np.column_stack([*levels, 2 * levels[-1]])), np.log2(length)
    below = np.minimum(level.astype(int), len(levels) - 1)
    low, high = logarithms[flow, below], logarithms[flow, below + 1]
    return np.asarray(2 ** (low + (level - below) * (high - low)))
