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
        (np.s_[1030:1086], 4),
        (np.s_[870:920], 4),
        (np.s_[960:1010], 4),
        (np.s_[800:840], 4),
    ],
    ids=[
        "an outage within",
        "a burst at its end",
        "a burst at its start",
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


def test_a_second_long_surge_makes_no_habit(link):
    link.values[300:516] *= 2.5
    link.values[1300:1516] *= 4
    assert sorted((event.first, event.major) for event in steady(link).findings) == [
        (300, True),
        (1300, True),
    ]


@pytest.mark.parametrize("factor", [0, 0.55])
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


@pytest.mark.parametrize(
    ("transfer", "surge"),
    [((760, 950), (950, 1116)), ((1070, 1260), (900, 1070)), ((660, 860), (900, 1116))],
    ids=["over its start", "over its end", "just before"],
)
def test_a_surge_beside_a_far_larger_transfer_is_an_event_of_its_own(link, transfer, surge):
    link.values[slice(*transfer)] = 12 * link.values.mean()
    link.values[900:1116] *= 2.5
    assert [span for *span, _ in majors(link)] == sorted([list(transfer), list(surge)])


def test_long_transfers_at_odd_hours_all_stay_out_of_the_baseline(link):
    truth, transfers = link.values.copy(), [(200, 340), (620, 760), (1130, 1270), (1600, 1740)]
    for first, stop in transfers:
        link.values[first:stop] = 10 * truth.mean()
    assert sorted(spans(link, "surge")) == transfers
    assert np.abs(np.log(steady(link).baseline / truth)).mean() < 0.1


@pytest.mark.parametrize(("stop", "events"), [(1116, 1), (2016, 2)], ids=["ended", "ongoing"])
def test_long_surges_on_two_links_are_one_if_they_end_together(stop, events):
    links = drills.quiet_week(0, 0.5, 0.08, nodes=2)
    links.values[900:stop, 1] *= 5
    links.values[940 if stop < 2016 else 1050 : stop, 2] *= 5
    found = majors(replace(links, flows=list("abcd")))
    assert len(found) == events
    assert sorted(flow for *_, flows in found for flow in flows) == [1, 2]


def test_a_surge_that_outlasts_a_transfer_by_a_few_hours_draws_it_out(link):
    link.values[750:1060] = 12 * link.values.mean()
    link.values[900:1116] *= 2.5
    assert majors(link) == [(750, 1116, [0])]


def test_a_surge_is_found_while_the_weekend_sets_in(link):
    link.values[:, 0] *= np.interp(np.arange(2016), [1460, 1660], [1, 0.45])
    link.values[1457:1673] *= 2.5
    assert majors(link) == [(1457, 1673, [0])]
