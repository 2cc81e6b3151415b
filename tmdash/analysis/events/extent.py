"""Which flows a group's stretch is really about."""

import math
from collections.abc import Sequence

import numpy as np

from tmdash.analysis.events.network import Group
from tmdash.arrays import Floats, Ints

# A wider group is hit if its other flows moved by this many deviations on average, and beyond chance.
WIDER_MEAN_SCORE, WIDER_TOTAL_SCORE = 0.8, 5.0
# And by this share of what the group's own flows did.
WIDER_SHARE = 0.25
# A member moved by this share of what the clearly hit flows did.
MEMBER_SHARE = 0.45
LEAST_MEMBER_SCORE = 1.0
# Once this share of a group has moved somewhat, the whole group is hit. Large flows count for more.
WHOLE_SHARE = 0.8
# If one node has this share of the network's members, the incident is that node's.
NARROW_SHARE = 0.8
LOUDEST_SCORE = 4.0
# If under this share of a group is loud, and the others together score under this, it is about those few.
FEW_SHARE, REST_SCORE = 0.4, 2.0


def flows_hit(groups: Sequence[Group], place: int, change: Floats, deviation: Floats, usual: Floats) -> Ints:
    """`change` is each flow's mean swing in the stretch's direction, and `usual` its baseline there."""
    scores = change / deviation
    carrying = (usual > 0) | (change > 0)
    flows = groups[place].flows
    for wider in groups[place].wider:
        others = np.setdiff1d(groups[wider].flows, flows, assume_unique=True)
        if _moved_too(others[carrying[others]], flows[carrying[flows]], change, scores):
            flows = groups[wider].flows
    candidates = flows[carrying[flows]]
    loud = scores[candidates] >= LOUDEST_SCORE
    if 0 < loud.sum() < FEW_SHARE * len(loud) and _total_score(scores[candidates[~loud]]) < REST_SCORE:
        # Flows with no node in common are judged one by one.
        return candidates[loud] if len(flows) < len(change) else flows[:0]
    members = _members(candidates, change, scores, usual)
    if len(flows) == len(change) and len(members):
        # A node's outage shows in the network's series too, and flows elsewhere stray by chance.
        is_member = np.zeros(len(change), bool)
        is_member[members] = True
        nodes = [
            group.flows for group in groups[1:] if is_member[group.flows].sum() >= NARROW_SHARE * len(members)
        ]
        if nodes:
            flows = min(nodes, key=len)
            return _members(flows[carrying[flows]], change, scores, usual)
    return members


def _total_score(scores: Floats) -> float:
    return float(np.clip(scores, -LOUDEST_SCORE, LOUDEST_SCORE).sum()) / math.sqrt(len(scores))


def _moved_too(others: Ints, known: Ints, change: Floats, scores: Floats) -> bool:
    if not len(others) or not len(known):
        return False
    needed = max(WIDER_MEAN_SCORE * math.sqrt(len(others)), WIDER_TOTAL_SCORE)
    beyond_chance = _total_score(scores[others]) >= needed
    return beyond_chance and bool(change[others].mean() >= WIDER_SHARE * change[known].mean())


def _members(flows: Ints, change: Floats, scores: Floats, usual: Floats) -> Ints:
    if not len(flows):
        return flows
    change, scores, weights = change[flows], scores[flows], np.sqrt(np.abs(usual[flows]))
    clearly_hit = scores >= min(np.quantile(scores, 0.6), LOUDEST_SCORE)
    typical = np.median(change[clearly_hit])
    fairly = change >= MEMBER_SHARE * typical
    somewhat = change >= MEMBER_SHARE / 2 * typical
    if weights[somewhat].sum() > WHOLE_SHARE * weights.sum():
        return flows[change > 0]
    return flows[(fairly & (scores >= LEAST_MEMBER_SCORE)) | (somewhat & (scores >= LOUDEST_SCORE))]
