"""The stand-in for a noise level that cannot be measured."""

import numpy as np
import pytest

import tmdash
from tests.samples import relative_error
from tmdash.analysis.sigma import estimate_sigma


@pytest.mark.parametrize("week", ["X02", "Y01"])
@pytest.mark.parametrize("fault", ["constant", "with gaps", "one step", "off for days", "one absurd reading"])
def test_a_stuck_flow_barely_moves_the_baseline_of_the_others(real_weeks, week, fault):
    x = real_weeks[week].astype(float)
    baseline = tmdash.decompose(x).deterministic
    stuck, third = x[:, 0], len(x) // 3
    stuck[:] = stuck.mean()
    if fault == "with gaps":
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
