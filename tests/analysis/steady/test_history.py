"""What only earlier weeks can tell."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import events, steady
from benchmarks.history_cases import history_cases
from tests.analysis.steady.planted import at, majors
from tmdash.analysis.steady.window import judge

WEEK, DAY = 672, 96


@pytest.fixture
def month():
    return drills.quiet_week(0, 0.5, 0.1, nodes=6, intervals=4 * WEEK, interval_seconds=900)


def last_week(series):
    return series.with_intervals(slice(-WEEK, None)), series.with_intervals(slice(-WEEK))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_five_cases_come_out_right(month, seed):
    cases = history_cases(month, seed)
    assert [case.name for case in cases if not case.is_right(events(case.week, case.history))] == []


@pytest.mark.parametrize(("days_before", "stop"), [(2, 5 * DAY), (6, DAY), (9, None)])
def test_a_change_becomes_the_usual_after_seven_days(month, days_before, stop):
    month.values[3 * WEEK - days_before * DAY :, at(month, "n1")] *= 0.3
    fit = steady(*last_week(month))
    assert [(one.first, one.stop, one.earlier) for one in fit.findings] == [(0, stop, days_before * DAY)][
        : bool(stop)
    ]
    flows = at(month, "n1")
    assert fit.baseline[-DAY:, flows].sum() == pytest.approx(month.values[-DAY:, flows].sum(), rel=0.05)


def test_a_level_that_changed_during_a_gap_of_days_is_no_event(month):
    month.values[3 * WEEK - 3 * DAY : 3 * WEEK] = np.nan
    month.values[3 * WEEK :, at(month, "n1")] *= 3
    assert events(*last_week(month)) == []


def test_an_incident_of_the_week_before_is_not_expected_again(month):
    month.values[2 * WEEK + 300 : 2 * WEEK + 340, at(month, "n1")] = 0
    assert events(*last_week(month.with_intervals(slice(2 * WEEK, None)))) == []


def test_a_week_of_two_readings_is_judged_by_its_history(month):
    begun = month.with_intervals(slice(3 * WEEK, 3 * WEEK + 2))
    begun.values[1:, at(month, "n1")] = 0
    assert majors(begun, last_week(month)[1]) == [(1, 2, at(month, "n1"))]


def test_a_long_matrix_is_its_own_history(month):
    month.values[np.arange(4 * WEEK) % WEEK // 12 == 46, 7] *= 30
    month.values[3 * WEEK - 50 : 3 * WEEK + 200, at(month, "n3")] = 0
    assert majors(month) == [(552, 564, [7]), (1224, 1236, [7]), (1966, 2216, at(month, "n3"))]


def test_the_baseline_predicts_the_next_week_with_its_weekend(month):
    hours = np.arange(4 * WEEK) / 4
    office = 1 + 4 * (np.interp(hours % 24, [7, 9, 17, 19], [0, 1, 1, 0]) * (hours % 168 < 120))[:, None]
    calm = drills.quiet_week(0, 0, 0, nodes=6, intervals=4 * WEEK, interval_seconds=900)
    truth = replace(calm, values=calm.values * office).values
    noisy = truth * np.random.default_rng(0).lognormal(0, 0.1, truth.shape)
    baseline, _ = judge(noisy[: 3 * WEEK].T.astype(np.float32), 2 * WEEK, WEEK, [], 900)
    errors = np.abs(np.log(baseline.predict(3 * WEEK, 4 * WEEK).T / truth[3 * WEEK :]))
    assert np.median(errors[: 5 * DAY]) < 0.08
    assert np.median(errors[5 * DAY :]) < 0.25


@pytest.mark.parametrize("factor", [0, 0.4])
@pytest.mark.parametrize("back", [-5 * DAY, DAY])
def test_traffic_that_comes_back_after_over_a_week_is_no_surge(month, factor, back):
    month.values[3 * WEEK + back - 9 * DAY : 3 * WEEK + back, at(month, "n1")] *= factor
    assert events(*last_week(month)) == []
