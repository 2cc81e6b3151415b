"""Long surges and outages of one or a few links."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import majors, spans


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        (np.s_[950:972], 0),
        (np.s_[960:1010], 4),
        (np.s_[800:840], 4),
    ],
    ids=[
        "an outage within",
        "a burst within",
        "a burst before",
    ],
)
def test_a_long_surge_on_a_bursty_link_keeps_its_ends(link, rows, factor):
    for first in np.r_[40:740:70, 1160:2000:70]:
        link.values[first : first + 24] *= 4
    link.values[870:1086] *= 2.5
    link.values[rows] *= factor
    assert (870, 1086) in spans(link, "surge")


@pytest.mark.parametrize("start", range(600, 888, 36))
def test_a_long_surge_is_found_at_any_hour_of_a_steep_day(link, start):
    link.values[:, 0] *= np.exp(0.8 * np.sin(2 * np.pi * np.arange(2016) / 288))
    link.values[start : start + 216] *= 2.5
    assert spans(link, "surge") == [(start, start + 216)]


def test_two_outages_with_hours_between_stay_two(link):
    link.values[np.r_[900:924, 966:990]] = 0
    assert sorted(spans(link, "drop")) == [(900, 924), (966, 990)]


def test_a_quiet_weekend_between_two_bursts_is_no_drop(link):
    link.values[:, 0] *= np.interp(np.arange(2016), [1380, 1500, 1850, 1980], [1, 0.65, 0.65, 1])
    link.values[np.r_[1500:1530, 1750:1780]] *= 5
    assert spans(link, "drop") == []


def test_a_second_long_surge_is_as_major_as_the_first(link):
    link.values[300:516] *= 2.5
    link.values[1300:1516] *= 4
    assert majors(link) == [(300, 516, [0]), (1300, 1516, [0])]


@pytest.mark.parametrize("factor", [0, 0.3])
def test_a_link_that_falls_while_its_readings_are_missing_is_dated_at_their_return(factor):
    links = drills.quiet_week(0, 0.5, 0.05, nodes=2)
    links.values[900:1100, 1] = np.nan
    links.values[1100:, 1] *= factor
    assert spans(links, "drop") == [(1100, 2016)]


@pytest.mark.parametrize("outages", [[(700, 800), (860, 1100)], [(700, 800), (860, 1100), (1160, 1260)]])
def test_long_outages_with_a_brief_recovery_stay_apart_and_out_of_the_baseline(link, outages):
    truth, down = link.values.copy(), np.concatenate([np.arange(*outage) for outage in outages])
    link.values[down] = 0
    assert sorted(spans(link, "drop")) == outages
    assert steady(link).baseline[down].sum() == pytest.approx(truth[down].sum(), rel=0.15)


def test_long_transfers_at_odd_hours_all_stay_out_of_the_baseline(link):
    truth, transfers = link.values.copy(), [(200, 340), (620, 760), (1130, 1270), (1600, 1740)]
    for first, stop in transfers:
        link.values[first:stop] = 10 * truth.mean()
    assert sorted(spans(link, "surge")) == transfers
    assert np.abs(np.log(steady(link).baseline / truth)).mean() < 0.1


@pytest.fixture
def links():
    return replace(drills.quiet_week(0, 0.5, 0.03, nodes=2), flows=list("abcd"))


def test_a_link_that_lives_only_during_a_change_of_the_network_is_seen_to_die(links):
    links.values[6:800] *= 2
    links.values[720:, 1] = 0
    assert (720, 2016, [1]) in majors(links)


def test_a_dead_link_does_not_recover_when_the_others_lose_most_of_their_traffic(links):
    links.values[720:, 1] = 0
    links.values[1200:] *= 0.15
    assert (720, 2016, [1]) in majors(links)


@pytest.mark.parametrize("left", [0, 0.002])
@pytest.mark.parametrize("transfers", [np.r_[130:242, 368:648], np.r_[230:400]])
def test_a_link_that_dies_after_bulk_transfers_is_an_outage(link, transfers, left):
    alive = link.values[720:].copy()
    link.values[transfers] = 12 * link.values.mean()
    link.values[720:] *= left
    fit = steady(link)
    [outage] = [event for event in fit.findings if event.kind == "outage"]
    assert (outage.first, outage.stop, outage.major) == (720, 2016, True)
    assert fit.baseline[720:].mean() > 0.7 * alive.mean()


def test_an_outage_that_comes_back_for_an_hour_is_one_event(link):
    link.values[np.r_[700:776, 788:990]] = 0
    assert majors(link) == [(700, 990, [0])]


@pytest.mark.parametrize("dip", [12, 30, 60])
def test_an_outage_is_not_drawn_out_by_a_mild_dip_after_it(link, dip):
    link.values[900:924] = 0
    link.values[925 : 925 + dip] *= 0.6
    assert (900, 924) in spans(link, "drop")
