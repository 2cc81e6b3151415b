import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors
from tmdash.traffic.matrix import endpoints


@pytest.fixture
def noisy_week():
    return drills.quiet_week(0, 0.8, 0.2, nodes=12)


@pytest.mark.parametrize(("first", "stop"), [(700, 844), (1000, 1360), (1300, 2016)])
def test_a_long_cut_is_one_event_and_stays_out_of_the_baseline(noisy_week, first, stop):
    before = steady(noisy_week).baseline
    west = {f"n{number}" for number in range(6)}
    cut = [flow for flow, (a, b) in enumerate(map(endpoints, noisy_week.flows)) if (a in west) != (b in west)]
    cells = np.ix_(np.arange(first, stop), cut)
    lost = 0.7 * noisy_week.values[cells].sum()
    noisy_week.values[cells] *= 0.3
    [(*span, flows)] = majors(noisy_week)
    assert span == [first, stop]
    assert len(set(flows) ^ set(cut)) <= 0.2 * len(cut)
    assert abs((before - steady(noisy_week).baseline)[cells].sum()) <= 0.15 * lost


def test_a_node_that_is_halved_is_found_though_one_of_its_flows_bursts(week):
    flows = at(week, "n3")
    week.values[1300:1660, flows] *= 0.5
    week.values[np.r_[1400:1440, 1500:1540], flows[0]] += 10 * week.values[:, flows].sum(axis=1).mean()
    assert (1300, 1660, flows[1:]) in majors(week)


def test_an_outage_within_a_lasting_shift_is_an_event_of_its_own(week):
    flows = at(week, "n3")
    week.values[800:, flows] *= 0.5
    week.values[1400:1448, flows] *= 0.4
    assert [span for *span, _ in majors(week)] == [[800, 2016], [1400, 1448]]


def test_the_calm_between_two_long_dips_is_no_surge(week):
    flows = at(week, "n3")
    week.values[np.ix_(np.r_[600:800, 1000:1200], flows)] *= 0.4
    assert majors(week) == [(600, 800, flows), (1000, 1200, flows)]


def test_a_step_in_the_first_hours_ends_a_change_and_starts_none(week):
    flows = at(week, "n3")
    week.values[:150, flows] *= 0.4
    assert majors(week) == [(0, 150, flows)]


def test_a_nodes_steep_monday_morning_is_no_shift(week):
    hours = np.arange(2016) / 12
    working = np.interp(hours % 24, [7, 8, 17, 19], [0, 1, 1, 0]) * (hours >= 48)
    week.values[:, at(week, "n3")] *= (1 + 1.5 * working)[:, None]
    assert majors(week) == []


def test_a_shift_keeps_its_date_after_the_network_was_dark(week):
    flows = at(week, "n3")
    week.values[500:506] = 0
    week.values[1200:, flows] *= 0.5
    assert majors(week)[-1] == (1200, 2016, flows)
