"""What a round of `watch` has to go by: the last seven days, their history, and what the search found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tmdash.analysis.baseline.fit import Baseline, logarithms, padding
from tmdash.analysis.events.faults import usual_total
from tmdash.analysis.events.findings import Finding, ranked
from tmdash.analysis.settings import LASTING_DAYS, intervals_of_a_day
from tmdash.analysis.steady.model import LARGEST_SHARE, Steady
from tmdash.arrays import Floats, Ints
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.studies.context import NO_CONTEXT, Context
from tmdash.workspace.studies.events import Axes, Event, as_event
from tmdash.workspace.studies.steady import judged


@dataclass(frozen=True, eq=False)
class Readings:
    window: TrafficMatrix
    """Its last interval has a reading."""
    context: Context = NO_CONTEXT
    absent_is_zero: bool = False
    """Records that have not come yet then read as a loss of traffic."""

    @property
    def step(self) -> np.timedelta64:
        return np.timedelta64(self.window.interval_seconds, "s")

    @property
    def complete_until(self) -> np.datetime64:
        """Late records get an interval's time to come."""
        return self.window.end - self.absent_is_zero * self.step

    @cached_property
    def steady(self) -> Steady:
        return judged(self.window, self.context, looks_back=False)

    @cached_property
    def columns(self) -> dict[str, int]:
        return {flow: column for column, flow in enumerate(self.window.flows)}

    @cached_property
    def axes(self) -> Axes:
        return Axes.of(self.window, self.context.of_counters)

    def row(self, time: np.datetime64) -> int:
        """Negative in the history."""
        return int((time - self.window.times[0]) // self.step)

    @cached_property
    def findings(self) -> list[Finding]:
        """The major ones and the outages, the gravest first. Each occurrence and major part stands alone."""
        times = [one for whole in self.steady.findings for one in whole.occurrences or [whole]]
        each = [one for whole in times for one in [part for part in whole.parts if part.major] or [whole]]
        return ranked([one for one in each if one.major or one.kind == "outage"], "severity")

    @cached_property
    def events(self) -> list[Event]:
        """Of the `findings`."""
        return [as_event(finding, self.axes) for finding in self.findings]

    def checksums(self) -> Ints:
        """For each complete interval, a number that changes when a reading comes or is corrected."""
        values = self.window.values[: self.row(self.complete_until)]
        is_read = ~np.isnan(values)
        # In single precision, since a server may add the same numbers in another order each time.
        totals = np.arcsinh(values.sum(axis=1, where=is_read)).astype(np.float32).view(np.int32).astype(int)
        counts = is_read.any(axis=1) if self.absent_is_zero else is_read.sum(axis=1)
        return np.asarray(totals + (counts.astype(int) << 32))

    def since(self, start: np.datetime64, flows: Sequence[str]) -> tuple[Floats, Floats]:
        """Intervals × flows: the readings from then on, and the usual that the time before predicts.

        So a change does not teach the usual that it is held against, however long it lasts.
        """
        known = [place for place, flow in enumerate(flows) if flow in self.columns]
        columns, first = [self.columns[flows[place]] for place in known], self.row(start)
        history = self.window.values[:0] if self.context.history is None else self.context.history
        traffic = np.full((len(self.window.times) - first, len(flows)), np.nan)
        stored = np.vstack([history[:, columns], self.window.values[:, columns]])[-len(traffic) :]
        traffic[-len(stored) :, known] = stored
        # The baseline stands in for the window's readings, since it lacks their incidents.
        past = np.vstack([history[:, columns], self.steady.baseline[:, columns]])
        before, usual = past[: max(len(history) + first, 1)], np.zeros(traffic.shape)
        if not np.isnan(before).all():
            usual[:, known] = _predicted(before, self.window.interval_seconds, len(traffic))
        return traffic, usual


def _predicted(before: Floats, interval_seconds: int, intervals: int) -> Floats:
    unit, known = usual_total(before), len(before)
    shares = np.clip(before.T / unit, -LARGEST_SHARE, LARGEST_SHARE).astype(np.float32, "C")
    pad = padding(shares)
    fit = Baseline.fit(logarithms(shares, pad), pad, interval_seconds, known)
    recent = min(known, LASTING_DAYS * intervals_of_a_day(interval_seconds))
    drifting = fit.without(np.zeros((len(shares), recent), bool), known - recent)
    return np.asarray(drifting.predict(known, known + intervals).T.astype(float) * unit)
