import numpy as np
import pytest

from benchmarks.detectors import steady
from tests.analysis.steady.planted import majors, spans
from tmdash.analysis.steady.stoppages import stoppages


def stopped(link):
    return [(one.first, one.stop) for one in stoppages(link.values.T.astype(np.float32), 300)]


@pytest.mark.parametrize("left", [0, 0.002])
@pytest.mark.parametrize("transfers", [np.r_[5:275, 386:476], np.r_[130:242, 368:648], np.r_[230:400]])
def test_a_link_that_dies_after_bulk_transfers_is_an_outage(link, transfers, left):
    alive = link.values[720:].copy()
    link.values[transfers] = 12 * link.values.mean()
    link.values[720:] *= left
    fit = steady(link)
    [outage] = [event for event in fit.findings if event.kind == "outage"]
    assert (outage.first, outage.stop, outage.major) == (720, 2016, True)
    assert fit.baseline[720:].mean() > 0.7 * alive.mean()


@pytest.mark.parametrize("first", range(700, 712))
def test_a_stoppage_is_dated_to_the_interval_wherever_it_falls_in_an_hour(link, first):
    link.values[first : first + 29] = 0
    link.values[np.r_[400:430, first + 9]] = np.nan
    assert stopped(link) == [(first, first + 29)]


def test_the_end_of_a_long_surge_and_an_empty_office_are_no_stoppages(link):
    hours = np.arange(2016) / 12
    office = np.where((hours % 24 >= 8) & (hours % 24 < 18) & (hours < 120), 50, 1)
    surge = np.where((hours > 2) & (hours < 60), 50, 1)
    link.values[:] = link.values.mean()
    traffic = (link.values * np.column_stack([office, surge])).T.astype(np.float32)
    assert stoppages(traffic, 300) == []


def test_an_outage_that_comes_back_for_an_hour_is_one_event(link):
    link.values[np.r_[700:776, 788:990]] = 0
    assert majors(link) == [(700, 990, [0])]


@pytest.mark.parametrize("dip", [12, 30, 60])
def test_an_outage_is_not_drawn_out_by_a_mild_dip_after_it(link, dip):
    link.values[900:924] = 0
    link.values[925 : 925 + dip] *= 0.6
    assert (900, 924) in spans(link, "drop")
