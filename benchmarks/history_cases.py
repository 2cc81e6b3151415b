"""Five cases that only earlier weeks can settle, each planted at random in the last of four weeks."""

from dataclasses import dataclass, replace

import numpy as np

from tmdash.traffic.matrix import TrafficMatrix, endpoints


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    history: TrafficMatrix
    week: TrafficMatrix
    flows: np.ndarray
    first: int
    stop: int
    """Of what was planted, within the last week."""

    def sightings(self, findings, first=None, stop=None):
        """The findings that name most of the flows' traffic, with their occurrences in that span."""
        first, stop = self.first if first is None else first, self.stop if stop is None else stop
        sizes = np.nanmean(self.history.values, axis=0) * np.isin(np.arange(len(self.week.flows)), self.flows)
        return [
            (finding, one)
            for finding in findings
            for one in finding.occurrences or [finding]
            if one.first < stop and first < one.stop and sizes[one.flows].sum() >= sizes.sum() / 2
        ]

    def is_found(self, findings, direction, must_be_major=False):
        """One overlaps it for half of their joint span."""
        return any(
            one.direction == direction
            and (finding.major or not must_be_major)
            and 2 * (min(one.stop, self.stop) - max(one.first, self.first)) + 2
            >= max(one.stop, self.stop) - min(one.first, self.first)
            for finding, one in self.sightings(findings)
        )

    def is_right(self, findings):
        end = len(self.week.times)
        if self.name == NODE_RETURNS:
            later = self.sightings(findings, self.stop, end)
            is_surge = any(
                one.direction == "surge" and 4 * (one.stop - one.first) > end - self.stop for _, one in later
            )
            return self.is_found(findings, "drop", True) and not is_surge
        if self.name == SLOW_RISE:
            return any(
                one.direction == "surge" and one.stop - one.first > end / 7
                for _, one in self.sightings(findings)
            )
        if self.name == WEEKLY_JOB:
            return not any(one.major and one.direction == "surge" for _, one in self.sightings(findings))
        return self.is_found(findings, "drop", self.name == FALL_AT_BORDER)


NODE_RETURNS = "A node went down last week, and comes back"
FALL_AT_BORDER = "An origin falls to a quarter at the border"
SLOW_RISE = "An origin rises slowly to four times"
WEEKLY_JOB = "A large job runs every week"
MISSED_JOB = "A large nightly job is missed once"


def history_cases(series, seed):
    """`series` is four weeks of pairs."""
    rng, hour = np.random.default_rng(seed), 3600 / series.interval_seconds
    week, levels = round(168 * hour), np.nan_to_num(np.nanmedian(series.values, axis=0))
    origins, destinations = np.array([endpoints(flow) for flow in series.flows]).T
    nodes = sorted(set(origins), key=lambda node: (-levels[origins == node].sum(), node))
    larger, border = nodes[: len(nodes) // 2], 3 * week

    def case(name, flows, first, stop, factor=1.0, added=0.0):
        values = series.values.copy()
        values[:, flows] = values[:, flows] * np.reshape(factor, (-1, 1)) + np.reshape(added, (-1, 1))
        changed = replace(series, values=values)
        parts = changed.with_intervals(slice(border)), changed.with_intervals(slice(border, None))
        return Case(name, *parts, np.flatnonzero(flows), first, stop)

    def hours(low, high):
        return round(hour * rng.uniform(low, high))

    times = np.arange(4 * week) - border
    node, down, back = rng.choice(larger), -hours(6, 160), hours(96, 120)
    at_node = (origins == node) | (destinations == node)
    yield case(NODE_RETURNS, at_node, 0, back, (times < down) | (times >= back))
    yield case(FALL_AT_BORDER, origins == rng.choice(larger), 0, week, np.where(times < 0, 1, 0.25))
    yield case(SLOW_RISE, origins == rng.choice(larger), 0, week, np.interp(times, [0, week], [1, 4]))
    for name, period in ((WEEKLY_JOB, week), (MISSED_JOB, week // 7)):
        flow = np.arange(len(levels)) == rng.choice(np.argsort(-levels)[:20])
        length = hours(1, 5)
        first = int(rng.integers(week - length))
        is_running = (times - first) % period < length
        if name == MISSED_JOB:
            is_running[border + first : border + first + length] = False
        yield case(name, flow, first, first + length, added=is_running * rng.uniform(0.1, 0.5) * levels.sum())
