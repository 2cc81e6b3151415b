import sys
from datetime import timedelta
from functools import partial

import numpy as np
import pytest

import tmdash
from tests.samples import small_week
from tmdash.workspace.studies.models import BUILT_IN, Model
from tmdash.workspace.studies.study import Study


def median(x, interval_seconds):
    return np.broadcast_to(np.median(x, axis=0), x.shape)


def test_a_function_gets_a_copy_without_gaps_and_the_parts_add_up():
    week, seen = small_week(), []
    week.values[10, 0] = week.values[20] = np.nan
    before = week.values.copy()

    def greedy(x, interval_seconds):
        seen.append((x[10, 0], interval_seconds))
        baseline, anomaly = x / 2, x / 4
        x[:] = 0
        return baseline, anomaly

    result = tmdash.decompose(week, model=greedy)
    assert seen == [(pytest.approx(before[[9, 11], 0].mean()), 1800)]
    np.testing.assert_array_equal(week.values, before)
    np.testing.assert_allclose(result.noise, before / 4)
    assert (result.model, result.flows, result.anomaly[10, 0]) == ("greedy", week.flows, 0)
    assert np.isnan(result.deterministic).sum(axis=1).nonzero()[0].tolist() == [20]


def test_a_baseline_alone_leaves_the_rest_to_noise_and_is_drawn_under_its_name():
    week = small_week()
    result = tmdash.decompose(week, model=partial(median))
    assert (result.rank, result.anomaly_cells) == (1, 0)
    np.testing.assert_allclose(result.noise, week.values - np.median(week.values, axis=0))
    plot = tmdash.plot
    for figure in (plot.heatmap(result, "E"), plot.flow(result, 0), plot.noise_law(result)):
        assert "median" in figure.layout.title.text
    plain = tmdash.decompose(week.values, model=median, interval=timedelta(minutes=30))
    np.testing.assert_array_equal(plain.deterministic, result.deterministic)


@pytest.mark.parametrize(
    ("function", "problem"),
    [
        (lambda x, _: 1 / 0, r"failed at line \d+ of test_methods.py: ZeroDivisionError"),
        (lambda x, _: sys.exit(3), "SystemExit: 3"),
        (lambda x: x, "takes 1 positional argument"),
        (lambda x, _: None, "gave None for A"),
        (lambda x, _: {"A": x}, "gave dict for A"),
        (lambda x, _: x.T, r"gave an A of shape \(16, 336\).*\(336, 16\)"),
        (lambda x, _: (x, x[0]), r"gave an E of shape \(16,\)"),
        (lambda x, _: (x, x, x), "sequence of 3"),
        (lambda x, _: x + 0j, "complex"),
        (lambda x, _: x * np.nan, r"NaN at A\[0, 0\]"),
        (lambda x, _: (x, x * np.inf), r"inf at E\[0, 0\]"),
        (lambda x, _: np.ma.masked_greater(x, 0), "NaN at A"),
    ],
)
def test_a_faulty_function_is_a_clear_error(function, problem):
    with pytest.raises(tmdash.TmdashError, match=problem):
        tmdash.decompose(small_week(), model=function)


def test_a_function_takes_no_penalty():
    with pytest.raises(tmdash.TmdashError, match="lam_times is a setting of the paper's model"):
        tmdash.decompose(small_week(), model=median, lam_times=2)


def test_a_model_that_is_only_listed_runs_as_itself(monkeypatch):
    def run(selection, settings, *_):
        return Study(selection, settings, tmdash.decompose(selection.matrix, model=median), 0)

    monkeypatch.setitem(BUILT_IN, "flat", Model("flat", "Flat", "the flat model", run))
    week = small_week()
    week.values[100:, 0] = 0
    tmdash.decompose(week, model="steady")  # which is remembered
    result = tmdash.decompose(week, model="flat")
    assert (result.flows, result.left_out) == (week.flows[1:], (week.flows[0],))
    np.testing.assert_allclose(result.deterministic[0], np.median(week.values[:, 1:], axis=0))
