from dataclasses import replace
from datetime import UTC
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.analysis.pcp import Decomposition
from tmdash.clock import Clock
from tmdash.traffic.selection import Selection
from tmdash.workspace.history.two_weeks import ABSENT, TwoWeeks, Week, same_weekday_rows
from tmdash.workspace.studies.study import Settings, Study

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("start", "other_start", "other_intervals", "unmatched"),
    [
        ("2026-01-26", "2026-01-02", 336, 0),  # from a Monday and from a Friday
        ("2026-01-02", "2026-01-26", 336, 0),
        ("2026-01-05", "2026-01-14T12:00", 96, 240),
        ("2026-01-05", "2026-07-06", 336, 0),
        ("2026-03-15T23:00", "2026-03-22T23:00", 334, 2),  # the other week lacks an hour
        ("2026-03-22T23:00", "2026-03-15T23:00", 336, 0),
        ("2026-10-11T22:00", "2026-10-18T22:00", 338, 0),  # or has one twice
        ("2026-10-18T22:00", "2026-10-11T22:00", 336, 0),
    ],
)
def test_intervals_are_matched_by_weekday_and_local_time(start, other_start, other_intervals, unmatched):
    week, other = small_week(start=start), small_week(start=other_start, intervals=other_intervals)
    rows, clock = same_weekday_rows(week, other, BERLIN), Clock(BERLIN)
    assert (rows == ABSENT).sum() == unmatched
    for time, row in zip(week.times, rows, strict=True):
        assert row == ABSENT or f"{clock.local(time):%a %R}" == f"{clock.local(other.times[row]):%a %R}"


def test_a_long_matrix_has_an_earlier_week_of_its_own():
    long = small_week(intervals=400)
    assert same_weekday_rows(long, long, UTC, only_earlier=True).tolist() == [ABSENT] * 336 + [*range(64)]


def study_with(matrix, baseline, model):
    zeros = np.zeros(baseline.shape)
    result = Decomposition(baseline, zeros, matrix.values - baseline, zeros[0], 0, 0, 1, 1, True, 0)
    return Study(Selection(matrix, [], "", 0), Settings(model=model), result, 0)


def week_of(levels, start, left_out=()):
    """The steady baseline is the traffic, and the other model's is a tenth lower."""
    matrix = replace(small_week(start=start), values=np.tile([*levels.values()], (336, 1)), flows=[*levels])
    kept = matrix.with_flows(np.array([flow not in left_out for flow in levels]))
    return Week(
        study_with(kept, 0.9 * kept.values, "paper"), study_with(matrix, matrix.values.copy(), "steady")
    )


def test_flows_are_matched_by_name_under_one_model_and_only_where_both_weeks_have_readings():
    here = week_of({"grew": 30.0, "new": 5.0, "unseen": 1.0, "died": 0.0}, "2026-01-12", left_out=["died"])
    there = week_of({"died": 20.0, "old": 7.0, "grew": 10.0, "unseen": np.nan}, "2026-01-05")
    here.study.result.deterministic[:48, 0] = 1000
    there.study.matrix.values[:48, 2] = np.nan
    pair = TwoWeeks(here, there, UTC)
    assert pair.changes(slice(None)) == [("grew", 27, 9, "paper"), ("died", 0, 20, "steady")]
    assert [one.flow for one in pair.changes(slice(0, 48))] == ["died"]
    assert pair.unshared_flows == (["new"], ["old"])
