from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors

HOURS = np.arange(2016) / 12


def office(busy, weekend, first_day=0, delay=0):
    """The factor for working hours from 7 to 19, which are `delay` hours late."""
    working = np.interp((HOURS - delay) % 24, [7, 7.5, 19, 19.5], [0, 1, 1, 0])
    return (1 + busy * working * np.where((HOURS + 24 * first_day) % 168 < 120, 1, weekend))[:, None]


@pytest.mark.parametrize("first_day", [0, 2, 5])
@pytest.mark.parametrize(("busy", "weekend"), [(3, 0.4), (10, 0), (10, 0.4), (50, 0), (50, 0.4)])
def test_the_baseline_follows_working_days_and_weekend(link, busy, weekend, first_day):
    truth = drills.quiet_week(0, 0, 0, nodes=1).values * office(busy, weekend, first_day)
    link.values[:] *= office(busy, weekend, first_day)
    fit = steady(link)
    assert not any(event.major for event in fit.findings)
    assert np.quantile(np.abs(np.log(fit.baseline / truth)), 0.9) < 0.2


@pytest.mark.parametrize("delay", [HOURS > 96, np.repeat([0, 0.4, -0.3, 0.2, -0.5, 0, 0.3], 288)])
def test_work_may_begin_earlier_or_later_and_the_clocks_may_change(link, delay):
    link.values[:] *= office(20, 0.1, delay=delay)
    assert majors(link) == []


@pytest.mark.parametrize(
    ("first", "stop", "factor"),
    [(700, 748, 0.2), (700, 712, 0.3), (700, 916, 2.5), (720, 760, 4), (720, 807, 0)],
)
def test_a_change_in_working_hours_is_found(link, first, stop, factor):
    link.values[:] *= office(20, 0.1)
    link.values[first:stop] *= factor
    [(*span, _)] = majors(link)
    assert span == pytest.approx([first, stop], abs=4)


@pytest.mark.parametrize("hour", [104, 117, 128, 140])
def test_readings_that_end_soon_after_a_node_opens_or_closes_raise_no_alarm(week, hour):
    week.values[:, at(week, "n3")] *= 1 + 3 * ((HOURS % 24 >= 7) & (HOURS % 24 < 19) & (HOURS < 120))[:, None]
    assert majors(replace(week, values=week.values[: 12 * hour], times=week.times[: 12 * hour])) == []


def test_a_few_offices_that_once_open_and_close_together_are_no_surge_of_the_network():
    week = drills.quiet_week(0, 0.5, 0.05, nodes=2)
    week = replace(week, flows=list("abcd"))
    on_wednesday = HOURS // 24 == 2
    week.values[:] *= np.hstack(
        [office(10, 0.1, delay=np.where(on_wednesday, 0, late)) for late in (-0.9, -0.3, 0.3, 0.9)]
    )
    assert majors(week) == []
