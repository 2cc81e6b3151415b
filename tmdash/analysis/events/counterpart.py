"""The flows into or out of one other node that made up for a group's change, however small to them."""

import numpy as np

from tmdash.arrays import Floats, Ints, Singles

# Their sum matches the change within this factor, and is beyond their noise.
SUM_RATIO, SUM_SCORE = 1.6, 2.5
# Or each mirrors its own part of it. It shows this share, give or take, as the baseline took up the rest.
MIRRORED_SHARE, MIRRORED_SLACK = 0.8, 0.2
# The logarithm of how much likelier that must be than chance.
MIRROR_EVIDENCE = 4.0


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


def _by_each_flow(nodes: Ints, made_up: Singles, noise: Floats, moved: Floats) -> int | None:
    """Small flows show a move even where the sum drowns in the noise of the large ones."""
    noise = np.maximum(noise, 1e-12)
    by_chance = _surprise(made_up, noise)
    if_mirrored = _surprise(made_up - MIRRORED_SHARE * moved, np.hypot(noise, MIRRORED_SLACK * moved))
    evidence = np.bincount(nodes, by_chance - if_mirrored)
    return int(evidence.argmax()) if evidence.max() >= MIRROR_EVIDENCE else None


def _surprise(error: Floats | Singles, spread: Floats) -> Floats:
    """The negative logarithm of Cauchy's density, under which no one flow can decide."""
    return np.asarray(np.log1p((error / spread) ** 2) + np.log(spread))


def _by_their_sum(nodes: Ints, made_up: Singles, noise: Floats, moved: float) -> int | None:
    sums = np.bincount(nodes, made_up)
    node = int(sums.argmax())
    beyond_noise = sums[node] >= SUM_SCORE * np.linalg.norm(noise[nodes == node])
    return node if beyond_noise and moved / SUM_RATIO <= sums[node] <= moved * SUM_RATIO else None
