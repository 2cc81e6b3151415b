"""The outlines on a map, and the search for room to write in."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from tmdash.figures.weathermap.layout import Points
from tmdash.traffic.network.model import Network

THINNEST_SHARE = 0.42
LANE_GAP = 3


@dataclass(frozen=True)
class Arrow:
    tail: complex
    tip: complex
    width: float

    @property
    def length(self) -> float:
        return abs(self.tip - self.tail)

    def at(self, share: float) -> complex:
        return self.tail + share * (self.tip - self.tail)

    def along(self, step: float) -> list[complex]:
        """Points about `step` apart."""
        count = max(round(self.length / step), 1)
        return [self.at((number + 0.5) / count) for number in range(count)]

    def has_room(self, label: complex, spare: float) -> bool:
        """Whether a label of this size on its middle leaves so much of its length in sight."""
        run = self.tip - self.tail
        covered = min(label.real / max(abs(run.real), 1e-9), label.imag / max(abs(run.imag), 1e-9))
        return (1 - covered) * self.length > spare

    def beside(self, label: complex) -> list[complex]:
        """Where a label of this size would lie alongside."""
        across = 1j * _heading(self.tail, self.tip)
        distance = (abs(across.real) * label.real + abs(across.imag) * label.imag) / 2 + 0.7 * self.width
        return [self.at(share) + side * distance * across for share in (0.55, 0.75) for side in (-1, 1)]

    def outline(self) -> list[complex]:
        shaft, barb = self.width / 2, 0.8 * self.width + 1.2
        neck = self.length - min(1.5 * barb, 0.6 * self.length)
        side = [shaft * 1j, neck + shaft * 1j, neck + barb * 1j]
        corners = [*side, self.length, *(corner.conjugate() for corner in reversed(side)), side[0]]
        return [self.tail + corner * _heading(self.tail, self.tip) for corner in corners]


def link_arrows(network: Network, points: Points, widest: float, whole: Collection[int]) -> list[Arrow]:
    """A circuit's two links meet half way. One of `whole` reaches its target. Parallel ones get lanes."""
    at = dict(zip(network.nodes, points.tolist(), strict=True))
    largest = max(link.capacity or 0 for link in network.links)
    lanes, taken = Counter(circuit.ends for circuit in network.circuits), Counter[tuple[str, str]]()
    arrows = {}
    for circuit in network.circuits:
        lane = taken[circuit.ends] - (lanes[circuit.ends] - 1) / 2
        taken[circuit.ends] += 1
        aside = 1j * _heading(*(at[end] for end in circuit.ends)) * lane * (1.3 * widest + LANE_GAP)
        for place in circuit.links:
            link = network.links[place]
            tail, target = at[link.source] + aside, at[link.target] + aside
            share = np.sqrt(link.capacity / largest) if link.capacity else 0.7
            heading = _heading(tail, target)
            tip = target - heading * (0.8 * widest + 2) if place in whole else (tail + target - heading) / 2
            arrows[place] = Arrow(tail, tip, widest * max(share, THINNEST_SHARE))
    return [arrows[place] for place in range(len(network.links))]


def _heading(start: complex, end: complex) -> complex:
    return (end - start) / abs(end - start) if end != start else 1


def capsule(start: complex, end: complex, radius: float) -> list[complex]:
    """The outline of all that is within `radius` of the line between the two."""
    cap = radius * _heading(start, end) * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 9))
    return [*(end + cap), *(start - cap), end + cap[0]]


def pill(centre: complex, size: complex) -> list[complex]:
    straight = (size.real - size.imag) / 2
    return capsule(centre - straight, centre + straight, size.imag / 2)


class Room:
    """What is free on a map, pixel by pixel. A label may cover a link at a cost, but no other label."""

    def __init__(self, width: int, height: int) -> None:
        self._cost = np.zeros((width, height), np.float32)

    def take(self, centre: complex, size: complex, cost: float = np.inf) -> None:
        self._cost[self._box(centre, size)] += cost

    def cost(self, centre: complex, size: complex) -> float:
        low, high = centre - size / 2, centre + size / 2
        width, height = self._cost.shape
        if min(low.real, low.imag, width - high.real, height - high.imag) < 0:
            return np.inf
        return float(self._cost[self._box(centre, size)].sum())

    def claim(self, centres: list[complex], size: complex, most: float = np.inf) -> complex | None:
        """The first of the cheapest, if that costs less than `most`."""
        costs = [self.cost(centre, size) for centre in centres]
        if min(costs) >= most:
            return None
        best = centres[int(np.argmin(costs))]
        self.take(best, size)
        return best

    @staticmethod
    def _box(centre: complex, size: complex) -> tuple[slice, slice]:
        # NumPy's numbers are slow to round.
        low, high = complex(centre - size / 2), complex(centre + size / 2)
        across = slice(max(round(low.real), 0), max(round(high.real), 0))
        return across, slice(max(round(low.imag), 0), max(round(high.imag), 0))
