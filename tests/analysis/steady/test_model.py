from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import drills
from benchmarks.detectors import steady
from tmdash import read
from tmdash.analysis.events.findings import ranked
from tmdash.workspace.workspace import Workspace


@pytest.fixture(scope="module")
def abilene(real_folder):
    catalogue = Workspace(real_folder).catalogue
    return catalogue.load(catalogue.entry("abilene/X01"))  # it has no wide change of its own


def scaled(matrix, rows, factor, flows=slice(None)):
    values = matrix.values.copy()
    values[rows, flows] *= factor
    return replace(matrix, values=values)


def gravest(matrix):
    return ranked(steady(matrix).findings, "severity")


def test_every_wide_drill_is_a_major_event_in_the_top_ten_and_stays_out_of_the_baseline(abilene):
    before = steady(abilene).baseline
    for drill in (*drills.network_drills(abilene, seed=7), *drills.long_drills(abilene, seed=7)):
        if drill.name.startswith("Flow"):
            continue
        after = steady(drill.matrix)
        top = ranked(after.findings, "severity")[:10]
        assert drill.is_among(event for event in top if event.major), drill.name
        assert drill.taken_up(before, after.baseline) <= 0.15, drill.name


@pytest.mark.parametrize("count", [1, 2, 8])
def test_a_few_links_get_a_baseline_in_their_middle_and_show_their_drills(abilene, count):
    links = drills.as_links(abilene, count, seed=7)
    assert 0.4 < np.mean(links.values > steady(links).baseline) < 0.6
    for drill in drills.link_drills(links, seed=7):
        assert drill.is_among(gravest(drill.matrix)[:5]), drill.name


@pytest.mark.parametrize(
    ("first", "stop", "factor"),
    [
        (900, 1044, 0),
        (1100, 1388, 0.5),
        (900, 996, 1.6),
        (1700, 1772, 0.6),
        (900, 2016, 0.5),
        (900, 2016, 0),
        (1000, 2016, 2),
        (2015, 2016, 0.5),
    ],
)
def test_a_change_of_the_whole_network_is_one_event_however_long(abilene, first, stop, factor):
    findings = gravest(scaled(abilene, slice(first, stop), factor))
    (event,) = [event for event in findings if event.major and len(event.flows) > 30]
    assert (event.extent, event.first, event.stop, event.ongoing) == ("network", first, stop, stop == 2016)


def test_a_node_that_stops_is_one_outage_at_that_node(abilene):
    node = [flow for flow, label in enumerate(abilene.flows) if "DNVRng" in label]
    event = gravest(scaled(abilene, slice(900, None), 0, node))[0]
    assert (event.kind, event.extent, event.first) == ("outage", "node", 900)
    assert set(event.flows) <= set(node)
    assert len(event.flows) >= 21


def test_an_outage_that_repeats_stays_major(abilene):
    dark = scaled(abilene, np.r_[400:406, 800:806, 1200:1206, 1700:1706], 0)
    assert [one.first for one in gravest(dark)[0].occurrences if one.major] == [400, 800, 1200, 1700]


@pytest.mark.parametrize(
    ("nodes", "intervals", "seconds"),
    [(12, 2016, 300), (1, 2016, 300), (12, 168, 3600), (12, 288, 300), (5, 90, 86400), (5, 1440, 420)],
)
def test_noise_alone_is_quiet_at_any_size_and_interval(nodes, intervals, seconds):
    noises = [(0, 0.3), (0.8, 0.05), (0.95, 0.3)]
    weeks = [drills.quiet_week(seed, *noise, nodes, intervals, seconds) for seed, noise in enumerate(noises)]
    fits = list(map(steady, weeks))
    assert sum(len(fit.findings) for fit in fits) <= 1
    assert all(
        0.45 < np.mean(week.values > fit.baseline) < 0.55 for week, fit in zip(weeks, fits, strict=True)
    )


@pytest.mark.parametrize("links", [1, 20])
def test_an_office_that_is_empty_at_the_weekend_is_no_incident(links):
    hours = np.arange(2016) / 12
    at_work = (hours < 120) * np.clip(np.minimum(hours % 24 - 7.5, 18.5 - hours % 24), 0, 1)
    values = (0.1 + at_work)[:, None] * np.random.default_rng(0).lognormal(18, 0.1, (2016, links))
    office = replace(drills.quiet_week(0, 0, 0, 1), values=values, flows=[f"port {n}" for n in range(links)])
    assert steady(office).findings == []


def test_a_flow_that_stops_or_appears_is_dated_at_the_step_even_across_a_gap():
    week = drills.quiet_week(0, 0.5, 0.1, nodes=4)
    week.values[720:, 3], week.values[:1500, 6], week.values[1000:1200] = 0, 0, np.nan
    found = {(e.kind, e.first, e.stop, tuple(e.flows)) for e in steady(week).findings}
    assert found == {("outage", 720, 2016, (3,)), ("shift", 1500, 2016, (6,)), ("gap", 1000, 1200, ())}


def test_a_long_series_finds_an_outage_across_the_border_of_two_weeks_once():
    series = drills.quiet_week(0, 0.5, 0.1, nodes=3, intervals=4 * 672, interval_seconds=900)
    truth = series.values[1330:1360].copy()
    fit = steady(scaled(series, slice(1330, 1360), 0))
    assert [(e.kind, e.first, e.stop, e.ongoing) for e in fit.findings] == [("outage", 1330, 1360, False)]
    assert fit.baseline[1330:1360].sum() == pytest.approx(truth.sum(), rel=0.1)


def test_severity_does_not_depend_on_the_unit_or_on_what_else_happened():
    week = scaled(drills.quiet_week(0, 0.5, 0.1, nodes=5), slice(500, 512), 0, [3])
    (alone,) = steady(week).findings
    worse = replace(week, values=scaled(week, slice(1500, 1506), 0).values * 1e-12)
    beside = next(event for event in steady(worse).findings if event.first == 500)
    assert beside.severity == pytest.approx(alone.severity, rel=0.15)


@pytest.mark.filterwarnings("error")
@given(
    seed=st.integers(0, 1000),
    nodes=st.integers(1, 4),
    intervals=st.sampled_from([1, 2, 23, 24, 25, 47, 100, 400, 900]),
    seconds=st.sampled_from([1, 60, 420, 3600, 7200, 86400]),
    oddities=st.lists(st.sampled_from([0, np.nan, -1, 1e12, 1e-30, 5]), max_size=6),
)
def test_any_matrix_gets_a_baseline_and_sound_events(seed, nodes, intervals, seconds, oddities):
    week, rng = (
        drills.quiet_week(seed, 0.5, seed % 3 / 10, nodes, intervals, seconds),
        np.random.default_rng(seed),
    )
    for factor in oddities:
        first, stop = np.sort(rng.integers(0, intervals + 1, 2))
        week.values[first:stop, rng.random(nodes**2) < rng.choice([0.3, 1])] *= factor
    week.values[0, 0] = 1
    fit = steady(week)
    assert np.isfinite(fit.baseline[~np.isnan(week.values)]).all()
    for event in fit.findings:
        assert 0 <= event.first < event.stop <= intervals
        assert np.isfinite([event.peak, event.baseline, event.severity, event.unusualness, event.net]).all()


def test_a_node_that_owns_most_of_the_large_flows_does_not_pass_for_the_network():
    week = drills.quiet_week(3, 0.5, 0.1, nodes=6)
    hub = [column for column, flow in enumerate(week.flows) if "n2" in flow]
    week.values[:, hub] *= 100
    week.values[900:1140, hub] *= 0.4
    (found,) = steady(week).findings
    assert (found.first, found.stop, sorted(found.flows)) == (900, 1140, hub)


def test_bursty_hosts_have_no_event_that_lasts_from_start_to_end(real_data):
    hosts = read(real_data / "links" / "cesnet-hosts.csv.gz")
    assert max(found.stop - found.first for found in steady(hosts).findings) < 0.9 * len(hosts.times)


def test_a_long_surge_is_found_on_a_link_whose_bursts_are_higher():
    link = drills.quiet_week(0, 0.5, 0.05, nodes=1)
    for first in np.r_[40:800:70, 1160:2000:70]:
        link.values[first : first + 24] *= 4
    link.values[870:1086] *= 2.5
    assert (870, 1086, "surge") in [(event.first, event.stop, event.kind) for event in gravest(link)[:3]]


def test_a_flow_that_dies_during_a_cut_keeps_its_own_date():
    week = drills.quiet_week(0, 0.5, 0.1, nodes=6)
    largest = 2 * int(week.values[0, 1::2].argmax()) + 1
    week.values[900:948, ::2] *= 0.3
    week.values[910:, largest] = 0
    assert {(event.first, event.stop) for event in steady(week).findings} == {(900, 948), (910, 2016)}


@pytest.mark.parametrize(("outage", "dip"), [(900, 924), (1044, 900)])
def test_an_outage_next_to_a_mild_dip_keeps_its_own_times(outage, dip):
    link = drills.quiet_week(0, 0.5, 0.05, nodes=1)
    link.values[dip : dip + 144] *= 0.65
    link.values[outage : outage + 24] = 0
    assert (outage, outage + 24, "outage") in [(e.first, e.stop, e.kind) for e in gravest(link)]


def test_a_network_that_recovers_at_once_from_a_fall_in_parts_has_no_lasting_surge():
    week = drills.quiet_week(0, 0.5, 0.05, nodes=6)
    week.values[:] *= np.interp(np.arange(2016), [950, 1250], [1, 1.5])[:, None]
    for part in range(3):
        week.values[900 + 3 * part : 936, part::3] *= 0.4
    assert {(event.direction, event.stop) for event in steady(week).findings} == {("drop", 936)}


def test_a_flow_with_nothing_but_impossible_readings_has_an_event_with_figures():
    week = drills.quiet_week(0, 0.5, 0.1, nodes=8, intervals=672, interval_seconds=3600)
    week.values[460:, 5] = 1e6 * week.values.sum(axis=1).mean()
    error = steady(week).findings[0]
    assert (error.kind, error.first, error.stop) == ("error", 460, 672)
    assert error.rose == pytest.approx(week.values[460:, 5].sum())
