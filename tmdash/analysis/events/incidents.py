"""From the stretches of single flows and of groups to incidents, each at its true extent."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tmdash.analysis.events.counterpart import AtEdges, counterpart
from tmdash.analysis.events.deviation import SMALLEST_DEVIATION, Deviations, measure_deviations
from tmdash.analysis.events.extent import flows_hit
from tmdash.analysis.events.joining import Incident, Joiner, absorbed
from tmdash.analysis.events.network import FEWEST_FLOWS, Group, Pair
from tmdash.analysis.events.ratios import log_ratio
from tmdash.analysis.events.scan import NESTING_RATIO, Stretch, chorus, clash, scan, score_of, voices
from tmdash.analysis.events.singles import SingleFlows
from tmdash.arrays import Bools, Floats, Singles

# Noise alone passes this score less than once in a week of some hundred flows.
LEAST_SCORE = 5.3
CELLS_IN_A_WEEK = 300_000
SMALLEST_GROUP_DEVIATION = 0.3
LEAST_GROUP_CHANGE = 0.12
STRAY_SHARE = 0.02


class Detector:
    """Arrays are flows × intervals. `calm` marks the cells that show how flows usually stray."""

    def __init__(
        self,
        traffic: Singles,
        baseline: Singles,
        pad: Singles,
        calm: Bools,
        pairs: Sequence[Pair],
        groups: Sequence[Group],
        interval_seconds: int,
    ) -> None:
        self._seen = ~np.isnan(traffic)
        residual, calm = log_ratio(traffic, baseline, pad), calm & self._seen
        self._residual, self._baseline, self._calm = residual, baseline, calm
        self._excess = np.nan_to_num(traffic - baseline, copy=False)
        nodes: dict[str, int] = {}
        codes = [
            [nodes.setdefault(node, len(nodes)) for node in pair] if pair else [-1, -1] for pair in pairs
        ]
        self._codes = np.array(codes).T
        self._pairs, self._groups, self._interval_seconds = pairs, groups, interval_seconds
        self.deviations: Deviations = measure_deviations(residual, calm, SMALLEST_DEVIATION)
        self._singles = SingleFlows(residual, self._excess, baseline, pad, self.deviations, interval_seconds)
        # More cells give chance more tries.
        self._least = LEAST_SCORE * math.sqrt(max(math.log(residual.size) / math.log(CELLS_IN_A_WEEK), 1))

    def incidents(self, lasting: Sequence[Stretch] = (), episodes: Sequence[Stretch] = ()) -> list[Incident]:
        """Flows' `lasting` changes and groups' `episodes`, brief or long, keep the edges that they showed."""
        of_groups = self._of_groups(episodes, lasting)
        parts = of_groups + self._singles.beside(of_groups, lasting)
        for part in parts:
            part.volume = part.sign * float(self._excess[list(part.flows), part.first : part.stop].sum())
        joiner = Joiner(self._pairs, self._seen.shape[1], self._interval_seconds, self._least)
        incidents = joiner.joined([part for part in parts if part.volume > 0])
        grouped = {(one.first, one.stop) for one in of_groups}
        for incident in incidents:
            if len(incident.flows) >= FEWEST_FLOWS and (incident.first, incident.stop) not in grouped:
                self._complete(incident)
                incident.flows |= incident.against
            if len(incident.flows) > FEWEST_FLOWS:
                incident.flows = self._without_strays(incident)
        return incidents

    def _complete(self, incident: Incident) -> None:
        """Names the flows whose part is lost in their own size."""
        edges = AtEdges(self._codes, self._excess, incident)
        along, incident.against = edges.moved()
        incident.flows |= along or (edges.flooded() if incident.sign > 0 else set())

    def _without_strays(self, incident: Incident) -> set[int]:
        """An incident that is nearly all at one node is that node's. Trifles elsewhere came by chance."""
        flows = np.array(sorted(incident.flows))
        sizes = np.abs(self._excess[flows, incident.first : incident.stop].sum(axis=1))
        ends = self._codes[:, flows]
        for node in ends[:, sizes.argmax()]:
            at_node = (ends == node).any(axis=0)
            if sizes[~at_node].sum() <= STRAY_SHARE * sizes.sum() and at_node.mean() > 0.5:
                return set(flows[at_node].tolist())
        return incident.flows

    def _of_groups(self, episodes: Sequence[Stretch], lasting: Sequence[Stretch]) -> list[Incident]:
        if not self._groups:
            return []
        each_flow = voices(self._residual, np.minimum(self.deviations.upward[0], self.deviations.downward[0]))
        series = chorus(each_flow, self._groups)
        # The usual is measured without the flows' long changes, which would deafen their groups.
        in_calm = chorus(each_flow * self._calm, self._groups)
        usable = np.array([self._calm[group.flows].mean(axis=0) > 0.3 for group in self._groups])
        deviations = measure_deviations(in_calm, usable, SMALLEST_GROUP_DEVIATION)
        found: list[Incident] = []
        scored = (
            one._replace(score=score_of(one, series, deviations)) for one in self._in_parts_too(episodes)
        )
        known = [stretch for stretch in scored if stretch.score >= self._least]
        stretches = scan(series, deviations, self._least, known=known)
        # Episodes come first, so that no longer stretch takes one for its own.
        dated = set(known)
        for stretch in sorted(stretches, key=lambda stretch: stretch not in dated):
            lent = 0 if stretch in dated else _lent_by(lasting, stretch, self._groups, each_flow)
            deviation = deviations.over(stretch.length, stretch.sign, stretch.series)
            if stretch.score - lent / deviation < self._least:
                continue
            incident = self._at_its_extent(stretch, found, lasting)
            # What has steps of its own is news within a far longer change.
            hosts = [
                one for one in found if stretch not in dated or one.length < NESTING_RATIO * stretch.length
            ]
            if incident and not absorbed(incident, hosts) and not _is_echo(incident, found):
                found.append(incident)
        return found

    def _in_parts_too(self, episodes: Sequence[Stretch]) -> list[Stretch]:
        """A group's episode also dates what its narrower groups saw then."""
        dated: dict[int, list[Stretch]] = defaultdict(list)
        for episode in sorted(episodes):
            for place, group in enumerate(self._groups):
                if episode.series in (place, *group.wider):
                    alike = (other for other in dated[place] if other.sign == episode.sign)
                    if not any(clash(episode, other) for other in alike):
                        dated[place].append(episode._replace(series=place))
        return [stretch for stretches in dated.values() for stretch in stretches]

    def _at_its_extent(
        self, stretch: Stretch, clearer: Sequence[Incident], lasting: Sequence[Stretch]
    ) -> Incident | None:
        rows = slice(stretch.first, stretch.stop)
        change = self._own_change(stretch, clearer, lasting)
        # A flow that strays as far both before and after has a cause of its own.
        before = self._residual[:, max(stretch.first - stretch.length, 0) : stretch.first]
        after = self._residual[:, stretch.stop : stretch.stop + stretch.length]
        flanks = [stretch.sign * flank.mean(axis=1) for flank in (before, after) if flank.size]
        if flanks:
            change -= np.maximum(np.min(flanks, axis=0), 0)
        deviation = self.deviations.over(stretch.length, stretch.sign)
        usual = self._baseline[:, rows].mean(axis=1, dtype=float)
        flows = flows_hit(self._groups, stretch.series, change, deviation, usual)
        # A flow whose own bursts outweigh the change is no member.
        flows = flows[stretch.sign * self._excess[flows, rows].sum(axis=1) > 0]
        if len(flows) < FEWEST_FLOWS or np.median(change[flows]) < LEAST_GROUP_CHANGE:
            return None
        incident = Incident(stretch.first, stretch.stop, stretch.sign, set(flows.tolist()), stretch.score)
        # What stood high already cannot have made up for it.
        just_before = self._excess[:, max(stretch.first - min(stretch.length, 3), 0) : stretch.first]
        excess = stretch.sign * self._excess[:, rows].mean(axis=1)
        if just_before.size:
            excess -= np.clip(stretch.sign * just_before.mean(axis=1), np.minimum(excess, 0), 0)
        self._complete(incident)
        incident.against = incident.against or counterpart(flows, self._codes, excess, deviation * usual)
        return incident

    def _own_change(
        self, stretch: Stretch, clearer: Sequence[Incident], lasting: Sequence[Stretch]
    ) -> Floats:
        """Each flow's mean swing, without the shorter incidents that the stretch must not live off."""
        rows = slice(stretch.first, stretch.stop)
        own = self._seen[:, rows].copy()
        for inner in clearer:
            if inner.sign == stretch.sign and inner.length < stretch.length:
                own[list(inner.flows), inner.counted_from(stretch.first)] = False
        for flow, first, stop, sign, _ in lasting:
            if sign == stretch.sign and stretch.first < first and 2 * (stop - first) <= stretch.length:
                own[flow, first - stretch.first : stop - stretch.first] = False
        swings = stretch.sign * self._residual[:, rows].sum(axis=1, dtype=float, where=own)
        return np.asarray(swings / np.maximum(np.count_nonzero(own, axis=1), 1))


def _lent_by(
    lasting: Sequence[Stretch], stretch: Stretch, groups: Sequence[Group], each_flow: Singles
) -> float:
    """What a group's swing owes to flows that are in far longer changes of their own."""
    group = groups[stretch.series]
    around = {
        one.series: one
        for one in lasting
        if one.first <= stretch.first and stretch.stop <= one.stop and one.sign == stretch.sign
        if one.length >= NESTING_RATIO * stretch.length
    }
    members = (around[flow] for flow in around.keys() & group.flows.tolist())
    lent = sum(float(each_flow[one.series, one.first : one.stop].mean()) for one in members)
    return max(stretch.sign * lent, 0) / math.sqrt(len(group.flows))


def _is_echo(incident: Incident, clearer: Sequence[Incident]) -> bool:
    """Without the flows of a clearer incident at much the same time, too few are left to be a group."""
    own = set(incident.flows)
    for other in clearer:
        shared = incident.intervals_shared_with(other)
        if other.sign == incident.sign and 2 * shared > max(incident.length, other.length):
            own -= other.flows
    return len(own) < FEWEST_FLOWS
