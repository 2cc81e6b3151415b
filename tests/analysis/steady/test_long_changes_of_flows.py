"""Steps and long changes of a flow, a node or a cut."""

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors, spans
from tmdash.traffic.matrix import endpoints


@pytest.fixture
def noisy_week():
    return drills.quiet_week(0, 0.5, 0.3, nodes=6)


def largest(week, among=slice(None)):
    flows = np.arange(len(week.flows))[among]
    return int(flows[week.values[:, flows].mean(axis=0).argmax()])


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
    assert majors(week) == [(900, 2016, [flow]), (1500, 2016, [flow])]


def test_a_flows_own_step_is_news_within_its_nodes_shift(week):
    flows = at(week, "n3")
    flow = largest(week, flows)
    week.values[600:, flows] *= 2
    week.values[1400:, flow] *= 3
    assert majors(week) == [(600, 2016, flows), (1400, 2016, [flow])]


def test_a_step_back_ends_a_change_though_the_flow_then_grows(week):
    flow = largest(week)
    week.values[600:850, flow] *= 2.5
    week.values[:, flow] *= np.interp(np.arange(2016), [950, 1300], [1, 1.7])
    assert (600, 850) in spans(week, "surge")


def test_an_offices_weekend_is_no_drop(week):
    flow, hours = largest(week), np.arange(2016) / 12
    working = np.interp(hours % 24, [4, 6, 22, 22.2], [0, 1, 1, 0]) * ((hours < 72) | (hours > 120))
    week.values[:, flow] *= 1 + 30 * working
    assert not [span for span in spans(week, "drop") if span[1] - span[0] > 144]


@pytest.fixture
def wandering_week():
    return drills.quiet_week(0, 0.8, 0.2, nodes=12)


@pytest.mark.parametrize(("first", "stop"), [(700, 844), (1000, 1360), (1300, 2016)])
def test_a_long_cut_is_one_event_and_stays_out_of_the_baseline(wandering_week, first, stop):
    before = steady(wandering_week).baseline
    west = {f"n{number}" for number in range(6)}
    cut = [
        flow for flow, (a, b) in enumerate(map(endpoints, wandering_week.flows)) if (a in west) != (b in west)
    ]
    cells = np.ix_(np.arange(first, stop), cut)
    lost = 0.7 * wandering_week.values[cells].sum()
    wandering_week.values[cells] *= 0.3
    [(*span, flows)] = majors(wandering_week)
    assert span == [first, stop]
    assert len(set(flows) ^ set(cut)) <= 0.2 * len(cut)
    assert abs((before - steady(wandering_week).baseline)[cells].sum()) <= 0.15 * lost


def test_a_node_that_is_halved_is_found_though_one_of_its_flows_bursts(week):
    flows = at(week, "n3")
    week.values[1300:1660, flows] *= 0.5
    week.values[np.r_[1400:1440, 1500:1540], flows[0]] += 10 * week.values[:, flows].sum(axis=1).mean()
    assert any(
        span == [1300, 1660] and set(flows[1:]) <= set(hit) <= set(flows) for *span, hit in majors(week)
    )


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
    week.values[:100, flows] *= 0.4
    assert majors(week) == [(0, 100, flows)]


def test_a_shift_keeps_its_date_after_the_network_was_dark(week):
    flows = at(week, "n3")
    week.values[500:506] = 0
    week.values[1200:, flows] *= 0.5
    assert majors(week)[-1] == (1200, 2016, flows)
