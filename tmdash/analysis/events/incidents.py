"""From the stretches of single flows and of groups to incidents, each at its true extent."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tmdash.analysis.events.counterpart import counterpart
from tmdash.analysis.events.deviation import SMALLEST_DEVIATION, Deviations, measure_deviations
from tmdash.analysis.events.extent import flows_hit
from tmdash.analysis.events.findings import DOWN_SHARE
from tmdash.analysis.events.joining import COMPANION_SCORE, Incident, Joiner, absorbed
from tmdash.analysis.events.network import FEWEST_FLOWS, Group, Pair
from tmdash.analysis.events.ratios import log_ratio
from tmdash.analysis.events.scan import NESTING_RATIO, Stretch, chorus, clash, middle_value, scan, voices
from tmdash.arrays import Bools, Floats, Singles

# Noise alone passes this score less than once in a week of some hundred flows.
LEAST_SCORE = 5.3
CELLS_IN_A_WEEK = 300_000
# What a long change must score without its edges.
LEAST_KNOWN_SCORE = 2.0
SMALLEST_GROUP_DEVIATION = 0.3
LEAST_GROUP_CHANGE = 0.12
STRAY_SHARE = 0.02
OUTAGE_DEPTH = -math.log(DOWN_SHARE)
BRIDGE_SECONDS, BRIDGED_SHARE = 600, 0.5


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
        self._pad = pad
        self._excess = np.nan_to_num(traffic - baseline, copy=False)
        nodes: dict[str, int] = {}
        codes = [
            [nodes.setdefault(node, len(nodes)) for node in pair] if pair else [-1, -1] for pair in pairs
        ]
        self._codes = np.array(codes).T
        self._pairs, self._groups, self._interval_seconds = pairs, groups, interval_seconds
        self.deviations: Deviations = measure_deviations(residual, calm, SMALLEST_DEVIATION)
        # More cells give chance more tries.
        self._least = LEAST_SCORE * math.sqrt(max(math.log(residual.size) / math.log(CELLS_IN_A_WEEK), 1))

    def incidents(self, lasting: Sequence[Stretch] = (), episodes: Sequence[Stretch] = ()) -> list[Incident]:
        """Flows' `lasting` changes and groups' `episodes` were found by their edges, and keep them."""
        of_groups = self._of_groups(episodes)
        singles = self._of_single_flows(lasting)
        holding: dict[int, list[Incident]] = defaultdict(list)
        for whole in of_groups:
            for flow in whole.flows | whole.against:
                holding[flow].append(whole)
        parts = list(of_groups)
        for single in singles:
            (flow,) = single.flows
            wholes = holding[flow]
            as_deep = [whole for whole in wholes if not self._is_out_within(flow, single, whole)]
            if not absorbed(single, as_deep):
                single.score = self._own_score(single, wholes)
                parts += [single] if single.score >= COMPANION_SCORE else []
        for part in parts:
            part.volume = part.sign * float(self._excess[list(part.flows), part.first : part.stop].sum())
        joiner = Joiner(self._pairs, self._interval_seconds, self._least)
        incidents = joiner.joined([part for part in parts if part.volume > 0])
        for incident in incidents:
            if len(incident.flows) > FEWEST_FLOWS:
                incident.flows = self._without_strays(incident)
        return incidents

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

    def _own_score(self, single: Incident, wholes: list[Incident]) -> float:
        """A flow's score without the shorter incidents of its groups, which it must not live off."""
        (flow,) = single.flows
        own = np.ones(single.length, bool)
        for whole in wholes:
            if whole.sign == single.sign and flow in whole.flows and whole.length < single.length:
                own[_counted_from(single.first, whole)] = False
        if own.all():
            return single.score
        swing = single.sign * self._residual[flow, single.first : single.stop]
        return single.score * float(np.clip(swing[own].sum() / max(swing.sum(), 1e-9), 0, 1))

    def _of_single_flows(self, lasting: Sequence[Stretch]) -> list[Incident]:
        bridge = max(BRIDGE_SECONDS // self._interval_seconds, 1)
        found: list[Incident] = []
        known = [
            stretch._replace(score=math.hypot(score, stretch.score))
            for stretch in lasting
            if (score := _score(stretch, self._residual, self.deviations)) >= LEAST_KNOWN_SCORE
        ]
        for stretch in sorted(scan(self._residual, self.deviations, COMPANION_SCORE, known=known)):
            last = found[-1] if found else None
            if last and last.flows == {stretch.series} and last.sign == stretch.sign:
                room = max(bridge, BRIDGED_SHARE * min(last.length, stretch.length))
                unlike = any(
                    _stands_out(*pair) or self._is_out_within(stretch.series, *pair)
                    for pair in ((stretch, last), (last, stretch))
                )
                if stretch.first - last.stop <= room and not unlike:
                    last.stop, last.score = max(last.stop, stretch.stop), max(last.score, stretch.score)
                    continue
            found.append(Incident(stretch.first, stretch.stop, stretch.sign, {stretch.series}, stretch.score))
        for single in found:
            single.score = max(single.score, self._times_its_record(single))
        return found

    def _is_out_within(self, flow: int, brief: Stretch | Incident, long: Stretch | Incident) -> bool:
        """An outage in the midst of a milder dip, or next to one, is news whatever their scores."""
        if brief.sign > 0 or 2 * brief.length > long.length:
            return False
        depth, around = (-middle_value(self._residual[flow, one.first : one.stop]) for one in (brief, long))
        return depth >= max(OUTAGE_DEPTH, 2 * around)

    def _times_its_record(self, single: Incident) -> float:
        """A trickle swings widely in the logarithm, which must not hide a flood far above all its swings."""
        (flow,) = single.flows
        rows = slice(single.first, single.stop)
        if self._residual[flow, rows].max() < math.log(COMPANION_SCORE) or single.sign < 0:
            return 0
        traffic = self._excess[flow] + self._baseline[flow]
        record = np.delete(traffic, rows).max(initial=0) + self._pad[flow, 0]
        return float(self._excess[flow, rows].mean() / record)

    def _of_groups(self, episodes: Sequence[Stretch]) -> list[Incident]:
        if not self._groups:
            return []
        each_flow = voices(self._residual, np.minimum(self.deviations.upward[0], self.deviations.downward[0]))
        series = chorus(each_flow, self._groups)
        # The usual is measured without the flows' long changes, which would deafen their groups.
        in_calm = chorus(each_flow * self._calm, self._groups)
        usable = np.array([self._calm[group.flows].mean(axis=0) > 0.3 for group in self._groups])
        deviations = measure_deviations(in_calm, usable, SMALLEST_GROUP_DEVIATION)
        found: list[Incident] = []
        scored = (one._replace(score=_score(one, series, deviations)) for one in self._in_parts_too(episodes))
        known = [stretch for stretch in scored if stretch.score >= self._least]
        stretches = scan(series, deviations, self._least, known=known)
        # Episodes come first, so that no longer stretch takes one for its own.
        dated = set(known)
        for stretch in sorted(stretches, key=lambda stretch: stretch not in dated):
            incident = self._at_its_extent(stretch, found)
            if incident and not absorbed(incident, found) and not _is_echo(incident, found):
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

    def _at_its_extent(self, stretch: Stretch, clearer: Sequence[Incident]) -> Incident | None:
        rows = slice(stretch.first, stretch.stop)
        change = self._own_change(stretch, clearer)
        # A flow that strays as far both before and after has a cause of its own.
        before = self._residual[:, max(stretch.first - stretch.length, 0) : stretch.first]
        after = self._residual[:, stretch.stop : stretch.stop + stretch.length]
        flanks = [stretch.sign * flank.mean(axis=1) for flank in (before, after) if flank.size]
        if flanks:
            change -= np.maximum(np.min(flanks, axis=0), 0)
        deviation = self.deviations.over(stretch.length, stretch.sign)
        usual = self._baseline[:, rows].mean(axis=1, dtype=float)
        flows = flows_hit(self._groups, stretch.series, change, deviation, usual)
        if len(flows) < FEWEST_FLOWS or np.median(change[flows]) < LEAST_GROUP_CHANGE:
            return None
        incident = Incident(stretch.first, stretch.stop, stretch.sign, set(flows.tolist()), stretch.score)
        # What stood high already cannot have made up for it.
        just_before = self._excess[:, max(stretch.first - min(stretch.length, 3), 0) : stretch.first]
        excess = stretch.sign * self._excess[:, rows].mean(axis=1)
        if just_before.size:
            excess -= np.clip(stretch.sign * just_before.mean(axis=1), np.minimum(excess, 0), 0)
        incident.against = counterpart(flows, self._codes, excess, deviation * usual)
        return incident

    def _own_change(self, stretch: Stretch, clearer: Sequence[Incident]) -> Floats:
        """Each flow's mean swing, without the shorter incidents that the stretch must not live off."""
        rows = slice(stretch.first, stretch.stop)
        own = self._seen[:, rows].copy()
        for inner in clearer:
            if inner.sign == stretch.sign and inner.length < stretch.length:
                own[list(inner.flows), _counted_from(stretch.first, inner)] = False
        swings = stretch.sign * self._residual[:, rows].sum(axis=1, dtype=float, where=own)
        return np.asarray(swings / np.maximum(np.count_nonzero(own, axis=1), 1))


def _score(stretch: Stretch, series: Singles, deviations: Deviations) -> float:
    # An outage in the midst of a surge takes nothing from it.
    swing = stretch.sign * series[stretch.series, stretch.first : stretch.stop]
    height = max(swing.mean(), np.median(swing))
    return float(height / deviations.over(stretch.length, stretch.sign, stretch.series))


def _is_echo(incident: Incident, clearer: Sequence[Incident]) -> bool:
    """Without the flows of a clearer incident at much the same time, too few are left to be a group."""
    own = set(incident.flows)
    for other in clearer:
        shared = incident.intervals_shared_with(other)
        if other.sign == incident.sign and 2 * shared > max(incident.length, other.length):
            own -= other.flows
    return len(own) < FEWEST_FLOWS


def _counted_from(first: int, incident: Incident) -> slice:
    return slice(max(incident.first - first, 0), max(incident.stop - first, 0))


def _stands_out(brief: Stretch | Incident, long: Stretch | Incident) -> bool:
    """A brief, clear swing next to a long, mild one, or in its midst, must keep its own times."""
    return NESTING_RATIO * brief.length <= long.length and brief.score > 1.5 * long.score
