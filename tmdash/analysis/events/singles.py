"""The incidents of single flows. Arrays are flows × intervals."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmdash.analysis.events.deviation import Deviations
from tmdash.analysis.events.findings import DOWN_SHARE
from tmdash.analysis.events.joining import COMPANION_SCORE, LONG_SECONDS, Incident, absorbed
from tmdash.analysis.events.scan import NESTING_RATIO, Stretch, middle_value, scan, score_of
from tmdash.arrays import Singles

# What a long change must score without its edges.
LEAST_KNOWN_SCORE = 2.0
OUTAGE_DEPTH = -math.log(DOWN_SHARE)
BRIDGE_SECONDS, BRIDGED_SHARE = 600, 0.5
DATED_BRIDGE_SECONDS, LIKE_DEPTH_SHARE = 7200, 0.7
# A step of its own is this large between the hours beside it, and between the days.
OWN_STEP, STEP_SECONDS = math.log(1.9), (3600, 86400)
# A drop is cut at its bursts if less than this share of its loss is left net.
NET_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class SingleFlows:
    residual: Singles
    excess: Singles
    baseline: Singles
    pad: Singles
    deviations: Deviations
    interval_seconds: int

    def beside(self, of_groups: Sequence[Incident], lasting: Sequence[Stretch]) -> list[Incident]:
        """Those that the groups' incidents do not take in."""
        holding: dict[int, list[Incident]] = defaultdict(list)
        for whole in of_groups:
            for flow in whole.flows | whole.against:
                holding[flow].append(whole)
        kept = []
        for single in self._all(lasting):
            (flow,) = single.flows
            wholes = holding[flow]
            as_deep = [
                whole
                for whole in wholes
                if (2 * single.length > whole.length or not self._is_out_beside(flow, single, whole))
                and not self._has_own_step(flow, single, whole)
            ]
            if not absorbed(single, as_deep):
                single.score = self._own_score(single, wholes)
                kept += [single] if single.score >= COMPANION_SCORE else []
        return kept

    def _all(self, lasting: Sequence[Stretch]) -> list[Incident]:
        found: list[Incident] = []
        known = [
            stretch._replace(score=math.hypot(score, stretch.score))
            for whole in lasting
            for stretch in self._between_bursts(whole)
            if (score := score_of(stretch, self.residual, self.deviations)) >= LEAST_KNOWN_SCORE
        ]
        dated = set(known)
        latest: Stretch | None = None
        for stretch in sorted(scan(self.residual, self.deviations, COMPANION_SCORE, known=known)):
            are_dated = latest in dated and stretch in dated
            if latest and self._goes_on(found[-1], stretch, are_dated):
                last = found[-1]
                latest = stretch if stretch.stop > last.stop else latest
                last.stop, last.score = max(last.stop, stretch.stop), max(last.score, stretch.score)
            else:
                latest = stretch
                found.append(
                    Incident(stretch.first, stretch.stop, stretch.sign, {stretch.series}, stretch.score)
                )
        for single in found:
            single.score = max(single.score, self._times_its_record(single))
        return found

    def _goes_on(self, last: Incident, stretch: Stretch, are_dated: bool) -> bool:
        """Changes that are dated by their own edges are one only if they are close, and equally deep."""
        flow, calm = stretch.series, stretch.first - last.stop
        if last.flows != {flow} or last.sign != stretch.sign:
            return False
        room = max(
            BRIDGE_SECONDS // self.interval_seconds, 1, BRIDGED_SHARE * min(last.length, stretch.length)
        )
        pairs = (stretch, last), (last, stretch)
        if calm > room or any(_stands_out(*pair) or self._is_out_beside(flow, *pair) for pair in pairs):
            return False
        if calm < 0 and self._has_own_step(flow, stretch, last):
            return False
        if not are_dated:
            return True
        lesser, greater = sorted(abs(self._depth(flow, one)) for one in (last, stretch))
        return calm * self.interval_seconds <= DATED_BRIDGE_SECONDS and lesser >= LIKE_DEPTH_SHARE * greater

    def _has_own_step(self, flow: int, one: Stretch | Incident, other: Stretch | Incident) -> bool:
        """A long change that begins at once, hours from the start of the other, keeps its date."""
        long = max(LONG_SECONDS // self.interval_seconds, 2)
        if one.length < 2 * long or abs(one.first - other.first) < long or one.first < long:
            return False
        swing = one.sign * self.residual[flow]
        before, after = swing[: one.first], swing[one.first : one.stop]
        return all(
            middle_value(after[:reach]) - middle_value(before[-reach:]) >= OWN_STEP
            for reach in (max(seconds // self.interval_seconds, 2) for seconds in STEP_SECONDS)
        )

    def _between_bursts(self, stretch: Stretch) -> list[Stretch]:
        """Bursts can outweigh all that a long drop loses. Its figures would then tell of a surge."""
        loss = -self.excess[stretch.series, stretch.first : stretch.stop]
        if stretch.sign > 0 or loss.sum() >= NET_SHARE * np.maximum(loss, 0).sum():
            return [stretch]
        lost = np.r_[0, loss.cumsum()]
        stop = int((np.maximum.accumulate(lost) - lost).argmax())
        first = int(lost[:stop].argmax())
        sides = stretch._replace(stop=stretch.first + first), stretch._replace(first=stretch.first + stop)
        long = (side for side in sides if side.length * self.interval_seconds >= LONG_SECONDS)
        return [piece for side in long for piece in self._between_bursts(side)]

    def _depth(self, flow: int, span: Stretch | Incident) -> float:
        return -middle_value(self.residual[flow, span.first : span.stop])

    def _is_out_beside(self, flow: int, one: Stretch | Incident, other: Stretch | Incident) -> bool:
        """An outage in the midst of a milder dip, or next to one, is news whatever their scores."""
        return one.sign < 0 and self._depth(flow, one) >= max(OUTAGE_DEPTH, 2 * self._depth(flow, other))

    def _times_its_record(self, single: Incident) -> float:
        """A trickle swings widely in the logarithm, which must not hide a flood far above all its swings."""
        (flow,) = single.flows
        rows = slice(single.first, single.stop)
        if self.residual[flow, rows].max() < math.log(COMPANION_SCORE) or single.sign < 0:
            return 0
        traffic = self.excess[flow] + self.baseline[flow]
        record = np.delete(traffic, rows).max(initial=0) + self.pad[flow, 0]
        return float(self.excess[flow, rows].mean() / record)

    def _own_score(self, single: Incident, wholes: list[Incident]) -> float:
        """A flow's score without the shorter incidents of its groups, which it must not live off."""
        (flow,) = single.flows
        own = np.ones(single.length, bool)
        for whole in wholes:
            if whole.sign == single.sign and flow in whole.flows and whole.length < single.length:
                own[whole.counted_from(single.first)] = False
        if own.all():
            return single.score
        swing = single.sign * self.residual[flow, single.first : single.stop]
        return single.score * float(np.clip(swing[own].sum() / max(swing.sum(), 1e-9), 0, 1))


def _stands_out(brief: Stretch | Incident, long: Stretch | Incident) -> bool:
    """A brief, clear swing next to a long, mild one, or in its midst, must keep its own times."""
    return NESTING_RATIO * brief.length <= long.length and brief.score > 1.5 * long.score
