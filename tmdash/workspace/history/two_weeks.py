"""One week against another, matched by weekday, time of day and the flows' names."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.weeks import WEEK, wall_clock
from tmdash.workspace.studies.believable import believable
from tmdash.workspace.studies.study import Settings, Study

ABSENT = -1
MEASURED = "measured"
"""In place of a model's name, where the readings stand for the baseline."""


def same_weekday_rows(
    matrix: TrafficMatrix, other: TrafficMatrix, zone: tzinfo, only_earlier: bool = False
) -> Ints:
    """For each interval, the other's last one at the same weekday and time on the zone's clock, or ABSENT."""
    step = np.timedelta64(other.interval_seconds, "s")
    times = wall_clock(matrix.times, zone)
    # Of the hour that comes twice in autumn, the first is taken.
    starts, rows = np.unique(wall_clock(other.times, zone), return_index=True)
    weeks_back = (times - starts[-1] - step) // WEEK + 1
    wanted = times - (np.maximum(weeks_back, 1) if only_earlier else weeks_back) * WEEK
    places = np.searchsorted(starts, wanted, "right") - 1
    return np.where((places >= 0) & (wanted < starts[places] + step), rows[places], ABSENT)


def at_rows(values: Floats, rows: Ints) -> Floats:
    taken = values[rows]
    taken[rows == ABSENT] = np.nan
    return taken


class Week(NamedTuple):
    study: Study
    """Under the chosen model, which may leave flows out."""
    steady: Study


class FlowChange(NamedTuple):
    """Means of the baseline, over the times at which both weeks measured the flow."""

    flow: str
    here: float
    there: float
    model: str

    @property
    def change(self) -> float:
        return self.here - self.there


@dataclass(frozen=True, eq=False)
class TwoWeeks:
    """Every array has the intervals of the week `here`."""

    here: Week
    there: Week
    zone: tzinfo

    @cached_property
    def as_measured(self) -> "TwoWeeks":
        """For a baseline that goes by earlier weeks, and so takes on a new level only after seven days."""

        def readings(study: Study) -> Week:
            result = replace(study.result, deterministic=believable(study.matrix)[0].values)
            study = Study(study.selection, Settings(model=MEASURED), result, 0)
            return Week(study, study)

        return TwoWeeks(readings(self.here.steady), readings(self.there.steady), self.zone)

    @cached_property
    def rows(self) -> Ints:
        return same_weekday_rows(self.here.steady.matrix, self.there.steady.matrix, self.zone)

    @cached_property
    def shared_flows(self) -> list[str]:
        others = set(self.there.steady.flows)
        return [flow for flow in self.here.steady.flows if flow in others]

    @cached_property
    def unshared_flows(self) -> tuple[list[str], list[str]]:
        """Those only here, and those only there."""
        shared = set(self.shared_flows)
        here, there = ([f for f in week.steady.flows if f not in shared] for week in (self.here, self.there))
        return here, there

    @cached_property
    def _modelled_flows(self) -> set[str]:
        return set(self.here.study.flows) & set(self.there.study.flows)

    @cached_property
    def baselines(self) -> tuple[Floats, Floats]:
        """Of every flow of the week here, and NaN unless both weeks have a reading.

        A flow that the model leaves out of either week has its steady baseline in both, so that a
        difference between the models is never taken for a change.
        """
        here, there = self._baseline(self.here), at_rows(self._baseline(self.there), self.rows)
        unmatched = np.isnan(here - there)
        here[unmatched] = there[unmatched] = np.nan
        return here, there

    def _baseline(self, week: Week) -> Floats:
        flows = self.here.steady.flows
        baseline = np.full((len(week.steady.matrix.times), len(flows)), np.nan)
        for study, taken in ((week.steady, set(self.shared_flows)), (week.study, self._modelled_flows)):
            columns = {flow: column for column, flow in enumerate(study.flows)}
            places = [place for place, flow in enumerate(flows) if flow in taken]
            measured = np.where(np.isnan(study.matrix.values), np.nan, study.result.deterministic)
            baseline[:, places] = measured[:, [columns[flows[place]] for place in places]]
        return baseline

    def changes(self, rows: slice) -> list[FlowChange]:
        """From the greatest growth to the greatest loss, without the flows that have no time in common."""
        here, there = (baseline[rows] for baseline in self.baselines)
        counts = np.isfinite(here).sum(axis=0)
        sums = zip(self.here.steady.flows, np.nansum(here, 0), np.nansum(there, 0), counts, strict=True)
        found = [
            FlowChange(flow, float(sum_here / count), float(sum_there / count), self._model_of(flow))
            for flow, sum_here, sum_there, count in sums
            if count
        ]
        return sorted(found, key=lambda one: -one.change)

    def _model_of(self, flow: str) -> str:
        return (self.here.study if flow in self._modelled_flows else self.here.steady).settings.model
