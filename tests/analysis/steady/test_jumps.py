import numpy as np
import pytest

from benchmarks import drills
from tests.analysis.steady.planted import spans
from tmdash.analysis.steady.jumps import between_like_jumps


@pytest.fixture
def series():
    return np.random.default_rng(0).normal(0, 0.03, 2016).astype(np.float32)


def surges(series):
    return [(first, stop) for first, stop, _ in between_like_jumps(series, 72, 288)]


def test_a_like_burst_within_a_surge_is_not_taken_for_its_end(series):
    series[700:916] += 0.9
    series[800:820] += 0.9
    assert surges(series) == [(700, 916)]


def test_the_calm_between_two_dips_is_no_surge(series):
    series[np.r_[600:700, 850:950]] -= 0.9
    assert surges(series) == []


def test_a_burst_that_fades_and_one_that_builds_up_are_no_surge(series):
    series[700:730] += np.linspace(0.9, 0, 30)
    series[880:910] += np.linspace(0, 0.9, 30)
    assert surges(series) == []


def test_a_surge_is_found_though_a_steep_rise_follows_its_end():
    link = drills.quiet_week(0, 0.5, 0.03, nodes=1)
    link.values[:, 0] *= 2.5 ** np.interp(np.arange(2016), [916, 924, 930, 960], [0, 1, 1, 0])
    link.values[700:916] *= 2.5
    assert (700, 916) in spans(link, "surge")
