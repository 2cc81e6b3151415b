"""Where a network's nodes stand on a map. Points are complex numbers of pixels: x + iy, with y upwards."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from tmdash.arrays import Bools, Floats
from tmdash.traffic.network.model import Network

Points = NDArray[np.complex128]
Place = tuple[float, float] | None

MOST_ROUNDS, MOST_NODE_MOVES = 120, 12_000
MOST_STRETCH = 1.6
"""How much more one direction may be enlarged than the other, to fill the room."""
WIDEST_SPACING = 84
CLEARANCE = 0.3
"""Between a node and the links of others, as a share of the spacing."""


def node_points(network: Network, width: float, height: float) -> Points:
    """Within 0 to `width` and 0 to `height`. Loads and failures have no say, so the map holds still."""
    numbers = {node: number for number, node in enumerate(network.nodes)}
    pairs = tuple((numbers[link.source], numbers[link.target]) for link in network.links)
    return _points(tuple(map(network.places.get, network.nodes)), pairs, width, height)


def spacing(nodes: int, width: float, height: float) -> float:
    """The distance that nodes keep from each other."""
    return min(WIDEST_SPACING, 0.6 * float(np.sqrt(width * height / nodes)))


@lru_cache(maxsize=32)
def _points(
    places: tuple[Place, ...], pairs: tuple[tuple[int, int], ...], width: float, height: float
) -> Points:
    joined = np.zeros((len(places), len(places)), bool)
    joined[tuple(zip(*pairs, strict=True))] = True
    joined |= joined.T
    # A single place says nothing about the shape.
    is_placed = np.array([place is not None for place in places]) & (len(set(places) - {None}) > 1)
    points = np.zeros(len(places), complex)
    if is_placed.any():
        points[is_placed] = _projected(np.array([place for place in places if place is not None]))
    if not is_placed.all():
        points = _by_hops(points, is_placed, joined)
    if not is_placed.any() and height > width:
        points = points * 1j
    points = _fitted(points, width, height, MOST_STRETCH if is_placed.any() else 2 * MOST_STRETCH)
    return _spread(points, joined, width, height)


def _projected(places: Floats) -> Points:
    """Equirectangular, and cut at the widest gap in longitude, which may not be the date line."""
    longitudes, latitudes = places[:, 0] % 360, places[:, 1]
    ordered = np.sort(longitudes)
    westmost = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    return np.asarray((longitudes - westmost) % 360 * np.cos(np.radians(latitudes.mean())) + 1j * latitudes)


def _by_hops(points: Points, is_placed: Bools, joined: Bools) -> Points:
    """Stress majorisation: distances come near the counts of hops, while the placed nodes stay."""
    hops = shortest_path(joined, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    weights = np.divide(1, hops**2, where=hops > 0, out=np.zeros_like(hops))
    if is_placed.any():
        among = np.ix_(is_placed, is_placed)
        hop_length = np.abs(_offsets(points))[among].sum() / hops[among].sum()
        start = weights[:, is_placed] @ points[is_placed] / (weights[:, is_placed].sum(axis=1) + is_placed)
    else:
        hop_length, start = 1, _classical_scaling(hops)
    points = np.where(is_placed, points, start + 0.01 * hop_length * _directions(len(points)))
    for _ in range(_rounds(points)):
        wanted = points + hop_length * hops * _unit(_offsets(points))
        points = np.where(is_placed, points, (points + np.average(wanted, axis=1, weights=weights)) / 2)
    return points


def _classical_scaling(distances: Floats) -> Points:
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    axes = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    # An eigenvector's sign differs between machines.
    axes *= np.where(np.arange(len(axes)) @ axes < 0, -1, 1)
    return np.asarray(axes[:, 1] + 1j * axes[:, 0])


def _fitted(points: Points, width: float, height: float, stretch: float) -> Points:
    sides = np.array([points.real, points.imag])
    scales = np.array([width, height]) / np.maximum(np.ptp(sides, axis=1), 1e-9)
    middle = (sides.max(axis=1) + sides.min(axis=1)) / 2
    x, y = (sides - middle[:, None]) * np.minimum(scales, stretch * scales.min())[:, None]
    return np.asarray(x + width / 2 + 1j * (y + height / 2))


def _spread(points: Points, joined: Bools, width: float, height: float) -> Points:
    """Nodes that are too close move apart. The one with fewer links gives way, to the side that is free."""
    least = spacing(len(points), width, height)
    mobility = 1 / (joined.sum(axis=1) + 0.5) ** 3
    yielding = mobility[:, None] / (mobility[:, None] + mobility)
    np.fill_diagonal(yielding, 0)
    offsets = _offsets(points)
    free_side = (np.abs(offsets) < 1) @ (_unit(offsets) * joined).sum(axis=1)
    points = points + mobility / mobility.max() * (_unit(free_side) + 0.3 * _directions(len(points)))
    for _ in range(_rounds(points)):
        offsets = _offsets(points)
        push = (yielding * np.maximum(least - np.abs(offsets), 0) * _unit(offsets)).sum(axis=1)
        push += _off_links(points, joined, CLEARANCE * least)
        if np.abs(push).max() < 0.1:
            break
        points = _within(points + push / 2, width, height)
    return _within(points, width, height)


def _off_links(points: Points, joined: Bools, clearance: float) -> Points:
    """A push for each node that lies on a link between two others, and so would seem to be on its way."""
    starts, ends = (points[end] for end in np.nonzero(np.triu(joined)))
    headings = _unit(ends - starts)
    # Along each link, and to its left.
    seen = (points[:, None] - starts) * headings.conj()
    is_beside = (seen.real > 1) & (seen.real < np.abs(ends - starts) - 1)
    depth = np.maximum(clearance - np.abs(seen.imag), 0) * is_beside
    return np.asarray(np.copysign(depth, seen.imag) @ (1j * headings) / 2)


def _rounds(points: Points) -> int:
    """Fewer for a huge network, where each round is slow."""
    return min(MOST_ROUNDS, MOST_NODE_MOVES // len(points))


def _within(points: Points, width: float, height: float) -> Points:
    return np.asarray(np.clip(points.real, 0, width) + 1j * np.clip(points.imag, 0, height))


def _offsets(points: Points) -> Points:
    return points[:, None] - points


def _unit(offsets: Points) -> Points:
    return np.asarray(offsets / np.maximum(np.abs(offsets), 1e-12))


def _directions(count: int) -> Points:
    """A different one for each node, by the golden angle, to part those that stand on one spot."""
    return np.asarray(np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(count)))
