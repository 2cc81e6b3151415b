from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import tmdash
from tests.samples import small_week


@pytest.fixture
def week():
    week = small_week()
    week.values[100:, 2] = 0
    return week


def test_a_matrix_loses_idle_flows_to_the_papers_model_and_none_to_the_steady_one(week):
    paper, steady = tmdash.decompose(week), tmdash.decompose(week, model="steady")
    assert paper.flows == [flow for flow in week.flows if flow != "a→c"]
    assert np.array_equal(paper.deterministic, tmdash.decompose(np.delete(week.values, 2, 1)).deterministic)
    assert steady.flows == week.flows
    assert np.flatnonzero(steady.anomaly.any(axis=0)).tolist() == [2]
    assert np.array_equal(steady.anomaly[100:, 2], -steady.deterministic[100:, 2])


def test_an_array_needs_its_interval_unless_it_is_plainly_a_week(week):
    told = tmdash.decompose(week.values, model="steady", interval=timedelta(minutes=30))
    with pytest.warns(UserWarning, match="taken for a week at 30 min"):
        assert np.array_equal(tmdash.decompose(week.values, model="steady").anomaly, told.anomaly)
    with pytest.raises(tmdash.TmdashError, match="interval="):
        tmdash.decompose(week.values[:300], model="steady")


def test_multiples_are_of_the_papers_values(week):
    plain, other = tmdash.decompose(week), tmdash.decompose(week, lam_times=2, mu_times=0.5)
    assert (other.lam, other.mu) == pytest.approx((2 * plain.lam, plain.mu / 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "calm"}, "Unknown model"),
        ({"model": "steady", "lam_times": 2}, "lam_times is a setting of the paper's model"),
        ({"lam": 0.1, "lam_times": 2}, "not both"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(week, options, message):
    with pytest.raises(tmdash.TmdashError, match=message):
        tmdash.decompose(week, **options)


def test_doubtful_input_is_warned_of(week):
    with pytest.warns(UserWarning, match='model="steady"'):
        tmdash.decompose(small_week(nodes=["a"]))
    with pytest.warns(UserWarning, match="3 intervals of 48 flows"):
        tmdash.decompose(week.values[:48, :3].T)


@pytest.mark.filterwarnings("error:(lam|mu)=", "ignore:The paper's model")
@pytest.mark.parametrize("name", ["lam", "mu"])
def test_an_absolute_value_that_was_meant_as_a_multiple_is_warned_of(week, name):
    tmdash.decompose(week, **{name: 2 * getattr(tmdash.decompose(week), name)})
    with pytest.warns(UserWarning, match=f"{name}_times") as caught:
        assert getattr(tmdash.decompose(week, **{name: 2}), name) == 2
    assert caught[0].filename == __file__


def test_a_very_unlikely_shape_is_warned_of():
    week = small_week()
    turned = replace(
        week, values=week.values[:48, :3].T, times=week.times[:3], flows=list(map(str, range(48)))
    )
    for traffic in (turned, turned.values):
        with pytest.warns(
            UserWarning, match="3 intervals of 48 flows is an unlikely shape|does not suit"
        ) as said:
            tmdash.decompose(traffic)
        assert "unlikely shape" in str(said[0].message)
