"""The flows that made up for a group's change or shared in it, however small it is to them."""

from collections.abc import Iterator

import numpy as np

from tmdash.analysis.events.extent import NARROW_SHARE
from tmdash.analysis.events.joining import Incident
from tmdash.analysis.sigma import MAD_PER_SIGMA, row_medians
from tmdash.arrays import Floats, Ints, Singles

# Their sum matches the change within this factor, and is beyond their noise.
SUM_RATIO, SUM_SCORE = 1.6, 2.5
# Or each mirrors its own part of it. It shows this share, give or take, as the baseline took up the rest.
MIRRORED_SHARE, MIRRORED_SLACK = 0.8, 0.2
# The logarithm of how much likelier that must be than chance.
MIRROR_EVIDENCE = 4.0
# The same for the rest of a flooded node's flows, and for one flow by itself.
FLOOD_EVIDENCE, OWN_EVIDENCE = 2.0, 1.5
# A move is sought at a node that has this share of the incident's flows.
MOVING_SHARE = 0.5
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


class AtEdges:
    """Flows that stepped when an incident began and ended, whatever the baseline says of them."""

    def __init__(self, ends: Ints, excess: Singles, incident: Incident) -> None:
        """`excess` is flows × intervals."""
        self._ends, self._excess, self._flows = ends, excess, np.array(sorted(incident.flows))
        edges = (incident.first, incident.sign), (incident.stop, -incident.sign)
        self._edges = [(place, side) for place, side in edges if 0 < place < excess.shape[1]]

    def moved(self) -> tuple[set[int], set[int]]:
        """Traffic that moves leaves one flow and joins another in the same interval.

        These are further flows that went the incident's way, and all those that made up for it.
        """
        for shared, other, node, own in self._at_one_end(MOVING_SHARE):
            near = np.flatnonzero(np.isin(shared, shared[own]) & (other != node) & (shared >= 0))
            if not len(near):
                continue
            evidence, _ = self._mirrored(near, own, shared)
            by_node = np.bincount(other[near], evidence)
            if by_node.max() < MIRROR_EVIDENCE:
                continue
            at_node = np.flatnonzero(other == node)
            taking = np.flatnonzero((other == by_node.argmax()) & np.isin(shared, shared[at_node]))
            evidence, made_up = self._mirrored(taking, at_node, shared)
            named = taking[
                (made_up > 0) & (np.isin(shared[taking], shared[own]) | (evidence >= OWN_EVIDENCE))
            ]
            return set(at_node[np.isin(shared[at_node], shared[named])].tolist()), set(named.tolist())
        return set(), set()

    def flooded(self) -> set[int]:
        """A flood adds as much to a node's large flows as to its small ones, where alone it stands out."""
        for _, other, node, own in self._at_one_end(NARROW_SHARE):
            rest = np.setdiff1d(np.flatnonzero(other == node), own)
            steps, parts = self._steps(rest), np.median(self._steps(own), axis=1, keepdims=True)
            evidence = self._evidence(rest, steps, parts).sum(axis=0)
            if evidence.sum() >= FLOOD_EVIDENCE:
                return set(rest[(evidence > -OWN_EVIDENCE) & (steps.sum(axis=0) > 0)].tolist())
        return set()

    def _at_one_end(self, share: float) -> Iterator[tuple[Ints, Ints, int, Ints]]:
        """Every flow's far end and near end, the node that this share of them have there, and its flows."""
        for shared, other in (self._ends, self._ends[::-1]) if self._edges else ():
            node = int(np.bincount(other[self._flows] + 1).argmax()) - 1
            own = self._flows[other[self._flows] == node]
            if node >= 0 and len(own) >= share * len(self._flows):
                yield shared, other, node, own

    def _mirrored(self, flows: Ints, moving: Ints, shared: Ints) -> tuple[Floats, Floats]:
        """The evidence that each made up for the moving flow with its far end, and by how much it did."""
        parts = np.zeros((len(self._edges), shared.max() + 1))
        parts[:, shared[moving]] = self._steps(moving)
        made_up = -self._steps(flows)
        return self._evidence(flows, made_up, parts[:, shared[flows]]).sum(axis=0), made_up.sum(axis=0)

    def _steps(self, flows: Ints) -> Floats:
        """Edges × flows, in the incident's direction."""
        excess = self._excess
        return np.array(
            [side * (excess[flows, at] - excess[flows, at - 1]) for at, side in self._edges], float
        )

    def _evidence(self, flows: Ints, steps: Floats, parts: Floats) -> Floats:
        around = (self._excess[flows, max(at - NOISE_REACH, 0) : at + NOISE_REACH] for at, _ in self._edges)
        jumps = np.array([row_medians(np.abs(np.diff(one, axis=1), dtype=float)) for one in around])
        noise = np.maximum(jumps / MAD_PER_SIGMA, LEAST_NOISE_SHARE * np.abs(parts))
        return _mirroring(steps, noise, parts, 1)


def _by_each_flow(nodes: Ints, made_up: Singles, noise: Floats, moved: Floats) -> int | None:
    """Small flows show a move even where the sum drowns in the noise of the large ones."""
    evidence = np.bincount(nodes, _mirroring(made_up, noise, moved, MIRRORED_SHARE))
    return int(evidence.argmax()) if evidence.max() >= MIRROR_EVIDENCE else None


def _mirroring(made_up: Floats | Singles, noise: Floats, moved: Floats, share: float) -> Floats:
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
