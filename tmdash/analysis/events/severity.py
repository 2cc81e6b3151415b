"""How much an event matters, on a scale that means the same in any week."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tmdash.analysis.events.findings import Finding
from tmdash.analysis.events.joining import LONG_SECONDS, MANY_FLOWS

SCALE = 2.3
# Far beyond doubt, a higher score adds little.
SCORE_CEILING = 20
SHARE_POWER = 0.2
# Under this share of the network's traffic, severity falls off faster.
TRIFLING_SHARE, TRIFLING_POWER = 0.002, 0.4
FLOWS_POWER, MOST_FLOWS = 0.1, 150
# A reading or two of zero may be a lost poll, so a briefer outage gets only a part of the factor.
OUTAGE_FACTOR, FULL_OUTAGE_HOURS = 2.0, 0.25
# From five minutes to a day, an event counts for more the longer it lasts. One that goes on counts as an hour
# at least, so that it is announced at once.
HOURS_POWER, FEWEST_HOURS, MOST_HOURS = 0.1, 1 / 12, 24
# What a flow does again and again is a habit, and is divided by a power of how often it does so. The worst
# of them stays in sight, and a grave one is never a habit.
HABIT_POWER, HABIT_POWER_OF_WORST, HABIT_POWER_IF_GRAVE = 2.5, 1.5, 0.5
GRAVE_SHARE = 0.1
# Events are compared mostly by their traffic, as scores grow only with its logarithm.
RIVAL_SHARE_POWER = 0.6
LARGEST_SHARE, LARGEST_RIVAL = 1000, 1.1
# Unusualness gives size only a small say, and is about 1 where an event just clears the noise.
UNUSUAL_SCALE, UNUSUAL_CEILING, UNUSUAL_SHARE_POWER = 0.5, 10, 0.1
# A schedule starts at the same time on this many days, and lasts for hours. A nightly crash is none.
FEWEST_DAYS_OF_A_SCHEDULE, ON_TIME_SECONDS, SCHEDULED_SECONDS, DAY_SECONDS = 4, 1800, 3 * 3600, 86400


class _Evidence(NamedTuple):
    finding: Finding
    score: float
    share: float
    """The mean change, over the network's usual traffic."""

    @property
    def length(self) -> int:
        return self.finding.stop - self.finding.first

    @property
    def size(self) -> float:
        return math.sqrt(self.score) * float(self.share**RIVAL_SHARE_POWER)


def weighed(
    findings: Sequence[Finding], scores: Sequence[float], usual_total: float, interval_seconds: int
) -> list[Finding]:
    """The findings with their severity and unusualness. A score is in usual deviations."""
    by_flow: dict[object, list[_Evidence]] = defaultdict(list)
    for finding, score in zip(findings, scores, strict=True):
        change = max(finding.rose, finding.fell) / (finding.stop - finding.first)
        if change > 0:
            share = min(change / usual_total, LARGEST_SHARE) if usual_total else 1
            by_flow[finding.flows[0], finding.direction].append(_Evidence(finding, score, share))
    return [_weighed(one, alike, interval_seconds) for alike in by_flow.values() for one in alike]


def _weighed(one: _Evidence, alike: list[_Evidence], interval_seconds: int) -> Finding:
    finding, flows = one.finding, len(one.finding.flows)
    # Brief bursts make no habit of a long surge.
    rivals = [
        min(other.size / one.size, LARGEST_RIVAL) * min(2 * other.length / one.length, 1)
        for other in alike
        if _could_repeat(finding, other.finding)
    ]
    repeats = sum(min(rival, 1) ** 2 for rival in rivals)
    hours = max(one.length * interval_seconds / 3600, 1 if finding.ongoing else FEWEST_HOURS)
    outage = OUTAGE_FACTOR ** min(hours / FULL_OUTAGE_HOURS, 1) if finding.kind == "outage" else 1
    is_long = one.length * interval_seconds >= LONG_SECONDS
    is_burst = finding.direction == "surge" and flows <= 2 and not is_long
    is_long_loss = finding.direction == "drop" and flows >= MANY_FLOWS and is_long
    if _is_on_schedule(one, alike, interval_seconds):
        habit = max(repeats, FEWEST_DAYS_OF_A_SCHEDULE) ** HABIT_POWER
    elif finding.kind == "outage" or is_long_loss or (one.share >= GRAVE_SHARE and not is_burst):
        habit = repeats**HABIT_POWER_IF_GRAVE
    else:
        habit = repeats ** (HABIT_POWER if max(rivals) > 1 else HABIT_POWER_OF_WORST)
    weight = one.share**SHARE_POWER * min(one.share / TRIFLING_SHARE, 1) ** TRIFLING_POWER
    weight *= min(flows, MOST_FLOWS) ** FLOWS_POWER
    weight *= min(hours, MOST_HOURS) ** HOURS_POWER
    severity = SCALE * _levelled_off(one.score, SCORE_CEILING) * weight * outage / habit

    # Traffic wanders, so a change that lasts for days is less of a surprise than its score says.
    lasting = max(one.length * interval_seconds / LONG_SECONDS, 1) ** 0.5
    surprise = _levelled_off(one.score, UNUSUAL_CEILING) * one.share**UNUSUAL_SHARE_POWER
    unusualness = UNUSUAL_SCALE * surprise * outage / repeats**HABIT_POWER / lasting
    return replace(finding, severity=round(severity, 2), unusualness=unusualness)


def _could_repeat(one: Finding, other: Finding) -> bool:
    """They share half of their flows. What goes further within a change is no repeat of it."""
    lies_within = other.first < one.first and one.stop <= other.stop
    shared = len(set(one.flows).intersection(other.flows))
    return not lies_within and 2 * shared >= max(len(one.flows), len(other.flows))


def _is_on_schedule(one: _Evidence, alike: list[_Evidence], interval_seconds: int) -> bool:
    """As when a port is off every night. It is news once it lasts longer or goes further."""
    if interval_seconds > SCHEDULED_SECONDS:
        return False
    first, slack, days = one.finding.first, max(ON_TIME_SECONDS, interval_seconds), set()
    for other in alike:
        # One that began before the readings is known by its end.
        apart = other.finding.first - first if first else other.finding.stop - one.finding.stop
        day, offset = divmod(apart * interval_seconds + slack, DAY_SECONDS)
        seconds = other.length * interval_seconds
        as_long = seconds >= max(SCHEDULED_SECONDS, one.length * interval_seconds - 2 * slack)
        as_wide = 2 * len(other.finding.flows) >= len(one.finding.flows)
        as_deep = 2 * other.share >= one.share and (
            one.finding.kind != "outage" or other.finding.kind == "outage"
        )
        if offset <= 2 * slack and as_long and as_wide and as_deep:
            days.add(day)
    return len(days | {0}) >= FEWEST_DAYS_OF_A_SCHEDULE


def _levelled_off(score: float, ceiling: float) -> float:
    return score / (1 + score / ceiling)
