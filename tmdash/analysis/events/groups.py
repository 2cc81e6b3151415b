"""The groups of flows that an incident can hit as a whole, and which flows one has hit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_ndtr

from tmdash.analysis import settings
from tmdash.analysis.events.scan import Box, least_height, level_share, proposals
from tmdash.analysis.events.score import Scorer
from tmdash.arrays import Floats, Ints, Singles

Pair = tuple[str, str] | None
"""A flow's origin and destination, or None for a plain link."""
Group = Sequence[int]

FEWEST_FLOWS = 3
# The flows of smaller nodes are quickly judged one by one, and such nodes can be very many.
MOST_NODES = 1000
MOST_GROUPS_HIT = 6
# A group's series shows about this share of an incident's height, as not all of its flows are hit.
DILUTION = 0.8
SHARES_HIT = np.array([0.002, 0.1, 0.25, 0.5, 0.75, 0.95])


def node_groups(pairs: Sequence[Pair]) -> list[Group]:
    """The network, and for each node its flows out, in and both ways."""
    sides: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for flow, pair in enumerate(pairs):
        for side, node in enumerate(pair or ()):
            sides[node][side].append(flow)
    largest = sorted(sides.values(), key=lambda flows: -len(flows[0]) - len(flows[1]))[:MOST_NODES]
    groups = [
        range(len(pairs)),
        *(flows for out, into in largest for flows in (out, into, sorted({*out, *into}))),
    ]
    return [group for group in dict.fromkeys(map(tuple, groups)) if len(group) >= FEWEST_FLOWS]


class GroupSearch:
    """A group's mean series only proposes a time. Every flow is then tested at that time, both ways."""

    def __init__(
        self, groups: Sequence[Group], of_flows: Scorer, residual: Singles, response: Singles
    ) -> None:
        self._members, self._of_flows = [np.asarray(group, int) for group in groups], of_flows
        self._flows, self._rows = np.arange(len(residual)), np.arange(len(groups))
        owners = np.repeat(self._rows, [len(group) for group in groups])
        cells = np.ones(len(owners), np.float32), (owners, np.concatenate(self._members))
        self._matrix = csr_array(cells, (len(groups), len(residual)))
        # A steady flow says more than a noisy one, and one that is mostly pad says little.
        says = response / (of_flows.variance + np.float32(settings.DRIFT**2)) + np.float32(1e-6)
        self._weights = csr_array(self._matrix * says / (self._matrix @ says)[:, None])
        deviations = np.maximum(np.sqrt(2 * of_flows.variance), 2 * settings.DRIFT)
        self._limits = settings.GROUP_CLIP * deviations[:, None]
        is_calm = self._weights @ of_flows.is_calm.astype(np.float32) > 0.5
        self._scorer = Scorer(self._series(residual), is_calm, of_flows.interval_seconds, of_flows.ramps)

    def boxes(self, residual: Singles, brief: float, past: int) -> Iterator[Box]:
        series, end = self._series(residual), residual.shape[1]
        self._scorer.update(self._rows, series)
        is_covered = np.zeros((len(series), end), bool)
        for proposal in proposals(self._scorer, self._rows, series, settings.GROUP_BAR, DILUTION, 0, past):
            edges = proposal.edges(end, brief)
            if any(is_covered[proposal.flows[0], edge].any() for edge in edges):
                continue
            for box in self._tested(proposal, residual):
                yield box
                for edge in edges:
                    is_covered[self._matrix @ np.isin(self._flows, box.flows) > 0, edge] = True

    def _tested(self, proposal: Box, residual: Singles) -> Iterator[Box]:
        """The flows that went the group's way at its time, and then those that went the other way."""
        first, stop, sign = proposal.first, proposal.stop, np.sign(proposal.heights[0])
        scores, heights = self._of_flows.measure(self._flows, proposal.ramp, np.array(first), np.array(stop))
        errors = np.abs(heights) / np.maximum(np.abs(scores), 1e-9) + 1e-9
        levels = _mean(residual[:, first:stop])
        if stop == residual.shape[1]:
            levels -= _mean(residual[:, :first])
        scores *= level_share(levels, heights)
        members = self._members[proposal.flows[0]]
        leading = members[np.argsort(-sign * scores[members])[: max(len(members) // 3, FEWEST_FLOWS)]]
        height = abs(np.sort(heights[leading])[len(leading) // 2])
        least = least_height(proposal.length, proposal.ramp, proposal.score, self._scorer.interval_seconds)
        for way, lowest in ((sign, least), (-sign, 0)):
            hit = self._flows_hit(way * scores, errors, height)
            # A gradual change shows more in the level than in the edges.
            sizes = np.maximum(way * heights, way * DILUTION * levels)[hit]
            if len(hit) < FEWEST_FLOWS or np.median(sizes) < lowest:
                return
            # A few flows with larger boxes of their own must not carry the group's.
            gains = np.sort(scores[hit] ** 2)
            gain = np.minimum(gains, gains[3 * (len(hit) - 1) // 4]).sum() + proposal.gain
            yield replace(proposal, flows=hit, heights=heights[hit], gain=float(gain))

    def _series(self, residual: Singles) -> Singles:
        series = self._weights @ np.clip(residual, -self._limits, self._limits)
        return np.asarray(series, np.float32)

    def _flows_hit(self, scores: Floats, errors: Floats, height: float) -> Ints:
        """Those that more likely rose with an incident of about this height than not.

        Each group's share of such flows is estimated, and is the prior of its members. So a weak flow follows
        its group, and one outside any needs a clear score. Unless some group shows it, none is hit.
        """
        visible = height**2 / (height**2 + errors**2)
        scaled = np.clip(scores, -10, 10) * np.sqrt(visible)
        # The log likelihood ratio of a half-normal height against none.
        evidence = np.log(2) + log_ndtr(scaled) + scaled**2 / 2 + np.log1p(1e-6 - visible) / 2
        odds = np.exp(np.minimum(evidence, settings.MOST_EVIDENCE_OF_A_FLOW))
        fits, priors = np.log1p(np.outer(odds - 1, SHARES_HIT)), np.full(len(scores), SHARES_HIT[0])
        for _ in range(MOST_GROUPS_HIT):
            of_groups = self._matrix @ fits
            group, share = divmod(int(of_groups.argmax()), len(SHARES_HIT))
            if of_groups[group, share] < settings.GROUP_EVIDENCE:
                break
            flows = self._members[group]
            priors[flows] = np.maximum(priors[flows], SHARES_HIT[share])
            # What this group explains is no evidence for another.
            fits[flows] = (fits[flows] - fits[flows, share, None]) * (np.arange(len(SHARES_HIT)) > share)
        if priors.max() == SHARES_HIT[0]:
            return np.zeros(0, int)
        # A flow that surely moved far less than the others has a cause of its own.
        lowest = np.where(priors > 0.5, min(height / 5, settings.LEAST_HEIGHTS[0]), height / 5)
        is_as_high = (scores + 2) * errors > lowest
        return np.flatnonzero((evidence > np.log(1 / priors - 1)) & (scores > 0) & is_as_high)


def _mean(values: Singles) -> Singles:
    return np.asarray(values[:, :: 1 + values.shape[1] // 64].mean(axis=1))
