"""The stand-in for a noise level that cannot be measured."""

import numpy as np
import pytest

import tmdash
from tests.samples import relative_error
from tmdash.analysis.sigma import estimate_sigma


@pytest.mark.parametrize("week", ["X02", "Y01"])
@pytest.mark.parametrize(
    "fault", ["constant", "jitter", "with gaps", "one step", "off for days", "one absurd reading"]
)
def test_a_stuck_flow_barely_moves_the_baseline_of_the_others(real_weeks, week, fault):
    x = real_weeks[week].astype(float)
    baseline = tmdash.decompose(x).deterministic
    stuck, third = x[:, 0], len(x) // 3
    stuck[:] = stuck.mean()
    if fault == "jitter":
        stuck *= np.random.default_rng(0).normal(1, 0.001, len(x))
    elif fault == "with gaps":
        stuck[::7] = np.nan
    elif fault == "one step":
        stuck[:third] *= 2
    elif fault == "off for days":
        stuck[:third] = 0
    elif fault == "one absurd reading":
        stuck[third] *= 1e6
    assert relative_error(tmdash.decompose(x).deterministic[:, 1:], baseline[:, 1:]) < 0.01


@pytest.mark.parametrize("level", [1e-200, 1, 3e9, 1e200])
def test_a_constant_flow_gets_a_tenth_of_its_level(level):
    assert estimate_sigma(np.full((500, 1), level)) / level == pytest.approx([0.1])


def test_the_one_burst_of_an_idle_flow_stands_far_above_its_noise():
    idle = np.zeros((2016, 1))
    idle[700] = 5e6
    assert estimate_sigma(idle) == pytest.approx([5e4])


def test_quiet_flows_that_are_not_stuck_keep_their_measured_noise():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2016, 9))
    assert estimate_sigma(1e6 + noise) == pytest.approx(np.ones(9), rel=0.15)
    daily = 1e6 * (2 + np.sin(np.arange(2016) * 2 * np.pi / 288))
    one_smooth_flow = np.column_stack([daily + noise[:, 0], 10 + noise[:, 1:]])
    assert estimate_sigma(one_smooth_flow) == pytest.approx(np.ones(9), rel=0.15)
