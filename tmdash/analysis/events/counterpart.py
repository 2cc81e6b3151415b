"""The flows into or out of one other node that made up for a group's change, however small to them."""

import numpy as np

from tmdash.analysis.events.extent import NARROW_SHARE
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.sigma import MAD_PER_SIGMA, row_medians
from tmdash.arrays import Floats, Ints, Singles

# Their sum matches the change within this factor, and is beyond their noise.
SUM_RATIO, SUM_SCORE = 1.6, 2.5
# Or each mirrors its own part of it. It shows this share, give or take, as the baseline took up the rest.
MIRRORED_SHARE, MIRRORED_SLACK = 0.8, 0.2
# The logarithm of how much likelier that must be than chance.
MIRROR_EVIDENCE = 4.0
# A flow's usual jump is measured this many intervals to either side of an edge.
NOISE_REACH = 24
# An idle flow has no noise, but one burst of it must not pass for its part of a move.
LEAST_NOISE_SHARE = 0.05


def counterpart(flows: Ints, ends: Ints, excess: Singles, noise: Floats) -> set[int]:
    """`ends` has each flow's origin and destination as two rows of numbers, with −1 for a plain link.

    `excess` is each flow's change in the direction of the group's, and `noise` its usual deviation.
    """
    for shared, other in (ends, ends[::-1]):
        near = np.flatnonzero(np.isin(shared, shared[flows]) & ~np.isin(other, other[flows]) & (shared >= 0))
        if not len(near):
            continue
        moved = np.bincount(shared[flows] + 1, excess[flows], shared.max() + 2)
        nodes, made_up = other[near], -excess[near]
        parts = moved[shared[near] + 1]
        node = _by_each_flow(nodes, made_up, noise[near], parts)
        if node is not None:
            # A flow that changed by far more than its part has a cause of its own.
            explained = made_up <= SUM_RATIO * parts + 2 * SUM_SCORE * noise[near]
            return set(near[(nodes == node) & (made_up > 0) & explained].tolist())
        node = _by_their_sum(nodes, made_up, noise[near], float(moved.sum()))
        if node is not None:
            return set(near[(nodes == node) & (made_up > 0)].tolist())
    return set()


def counterpart_at_edges(flows: Ints, ends: Ints, excess: Singles, stretch: Stretch) -> set[int]:
    """Traffic that moves leaves one flow and joins another in the same interval, whatever the baseline.

    `excess` is flows × intervals.
    """
    edges = (stretch.first, stretch.sign), (stretch.stop, -stretch.sign)
    for shared, other in (ends, ends[::-1]):
        node = int(np.bincount(other[flows] + 1).argmax()) - 1
        own = flows[other[flows] == node]
        near = np.flatnonzero(np.isin(shared, shared[own]) & (other != node) & (shared >= 0))
        if node < 0 or len(own) < NARROW_SHARE * len(flows) or not len(near):
            continue
        evidence, made_up = np.zeros(len(near)), np.zeros(len(near))
        for place, side in (edge for edge in edges if 0 < edge[0] < excess.shape[1]):
            steps = side * (excess[:, place] - excess[:, place - 1])
            parts = np.bincount(shared[own], steps[own], shared.max() + 1)[shared[near]]
            around = excess[near, max(place - NOISE_REACH, 0) : place + NOISE_REACH]
            noise = row_medians(np.abs(np.diff(around, axis=1), dtype=float)) / MAD_PER_SIGMA
            noise = np.maximum(noise, LEAST_NOISE_SHARE * np.abs(parts))
            evidence += _mirroring(-steps[near], noise, parts, 1)
            made_up -= steps[near]
        by_node = np.bincount(other[near], evidence)
        if by_node.max() >= MIRROR_EVIDENCE:
            return set(near[(other[near] == by_node.argmax()) & (made_up > 0)].tolist())
    return set()


def _by_each_flow(nodes: Ints, made_up: Singles, noise: Floats, moved: Floats) -> int | None:
    """Small flows show a move even where the sum drowns in the noise of the large ones."""
    evidence = np.bincount(nodes, _mirroring(made_up, noise, moved, MIRRORED_SHARE))
    return int(evidence.argmax()) if evidence.max() >= MIRROR_EVIDENCE else None


def _mirroring(made_up: Singles, noise: Floats, moved: Floats, share: float) -> Floats:
    """The logarithm of how much likelier each change is as this share of what moved than by chance."""
    noise = np.maximum(noise, 1e-12)
    if_mirrored = _surprise(made_up - share * moved, np.hypot(noise, MIRRORED_SLACK * moved))
    return _surprise(made_up, noise) - if_mirrored


def _surprise(error: Floats | Singles, spread: Floats) -> Floats:
    """The negative logarithm of Cauchy's density, under which no one flow can decide."""
    return np.asarray(np.log1p((error / spread) ** 2) + np.log(spread))


def _by_their_sum(nodes: Ints, made_up: Singles, noise: Floats, moved: float) -> int | None:
    sums = np.bincount(nodes, made_up)
    node = int(sums.argmax())
    beyond_noise = sums[node] >= SUM_SCORE * np.linalg.norm(noise[nodes == node])
    return node if beyond_noise and moved / SUM_RATIO <= sums[node] <= moved * SUM_RATIO else None
