import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors, spans
from tmdash.analysis.steady.levels import Levels
from tmdash.analysis.steady.relevels import relevels
from tmdash.analysis.steady.rhythm import daily_rhythm


@pytest.fixture
def noisy_week():
    return drills.quiet_week(0, 0.5, 0.3, nodes=6)


def largest(week, among=slice(None)):
    flows = np.arange(len(week.flows))[among]
    return int(flows[week.values[:, flows].mean(axis=0).argmax()])


def relevelled(link):
    traffic = (link.values.T / np.nanmean(link.values)).astype(np.float32)
    levels = Levels(traffic, daily_rhythm(traffic, 300), np.arange(2016), 300)
    return [(one.first, one.stop) for one in relevels(levels, np.zeros(traffic.shape, bool), 300)]


@pytest.mark.parametrize("factor", [2.5, 0.4])
@pytest.mark.parametrize("first", [700, 1005, 1310])
def test_a_noisy_flow_that_steps_in_midweek_is_dated_at_its_step(noisy_week, first, factor):
    flow = largest(noisy_week)
    usual = noisy_week.values[first:, flow].mean()
    noisy_week.values[first:, flow] *= factor
    fit = steady(noisy_week)
    [event] = fit.findings
    assert (event.kind, event.ongoing, event.flows) == ("shift", True, [flow])
    assert event.first == pytest.approx(first, abs=6)
    assert fit.baseline[first:, flow].mean() == pytest.approx(usual, rel=0.2)


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_a_flow_that_steps_twice_has_an_event_at_each_step(week, factor):
    flow = largest(week)
    week.values[900:, flow] *= factor
    week.values[1500:, flow] *= factor
    assert sorted(spans(week, "surge" if factor > 1 else "drop")) == [(900, 2016), (1500, 2016)]


def test_a_flows_own_step_is_news_within_its_nodes_shift(week):
    flows = at(week, "n3")
    flow = largest(week, flows)
    week.values[600:, flows] *= 2
    week.values[1400:, flow] *= 3
    assert majors(week) == [(600, 2016, flows), (1400, 2016, [flow])]


def test_a_drop_is_found_though_bursts_outweigh_all_that_it_loses(week):
    flow = largest(week)
    usual = week.values[:, flow].mean()
    week.values[1100:, flow] *= 0.3
    week.values[1500:1540, flow] = 30 * usual
    assert sorted(spans(week, "drop")) == [(1100, 1500), (1540, 2016)]
    assert spans(week, "surge") == [(1500, 1540)]


def test_a_step_back_ends_a_change_though_the_flow_then_grows(week):
    flow = largest(week)
    week.values[600:850, flow] *= 2.5
    week.values[:, flow] *= np.interp(np.arange(2016), [950, 1300], [1, 1.7])
    assert (600, 850) in spans(week, "surge")


def test_the_sudden_end_of_a_gradual_surge_starts_no_drop(week):
    flow = largest(week)
    week.values[:1100, flow] *= np.interp(np.arange(1100), [300, 800], [1, 3])
    assert not [span for span in spans(week, "drop") if span[1] == 2016]


def test_an_offices_weekend_is_no_drop(week):
    flow, hours = largest(week), np.arange(2016) / 12
    working = np.interp(hours % 24, [4, 6, 22, 22.2], [0, 1, 1, 0]) * ((hours < 72) | (hours > 120))
    week.values[:, flow] *= 1 + 30 * working
    assert not [span for span in spans(week, "drop") if span[1] - span[0] > 144]


def test_the_steep_morning_after_a_holiday_is_no_step(link):
    link.values[:, 0] *= 3 ** np.interp(np.arange(2016), [940, 964], [0, 1])
    assert relevelled(link) == []


def test_a_step_is_dated_within_a_flows_own_gaps(link):
    link.values[1000:] *= 3
    link.values[np.r_[990:996, 1001:1004, 1300:1400]] = np.nan
    assert relevelled(link) == [(1000, 2016)]


@pytest.mark.parametrize("first", range(7, 14))
def test_daily_readings_may_dip_and_step_after_their_first_week(first):
    link = drills.quiet_week(0, 0, 0.03, nodes=1, intervals=60, interval_seconds=86400)
    link.values[first:] *= 3
    link.values[30:36] /= 3
    assert first in {end for event in steady(link).findings for end in (event.first, event.stop)}
