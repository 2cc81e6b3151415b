from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors


def nightly(first_hour, hours):
    return (np.arange(2016) - 12 * first_hour) % 288 < 12 * hours


def test_a_brief_outage_counts_for_less_than_a_long_one_unless_it_goes_on(link):
    def severity(rows):
        values = link.values.copy()
        values[rows] = 0
        return steady(replace(link, values=values)).findings[0].severity

    assert severity(np.s_[900:901]) < severity(np.s_[900:903]) < severity(np.s_[900:912])
    assert severity(np.s_[2015:]) > 1.2 * severity(np.s_[900:901])


def test_repeats_are_one_event_that_is_as_grave_as_the_worst(week):
    week.values[1200:1204, 7] *= 400
    (alone,) = steady(week).findings
    for first in (100, 450, 1700):
        week.values[first : first + 3, 7] *= 50
    (event,) = steady(week).findings
    assert [one.first for one in event.occurrences] == [100, 450, 1200, 1700]
    assert (event.first, event.stop, event.severity) == (1200, 1204, pytest.approx(alone.severity, rel=0.15))
    assert event.net == pytest.approx(sum(one.net for one in event.occurrences))


@pytest.mark.parametrize("first_hour", [1, 18, 22])
def test_a_port_that_is_off_every_night_is_usual(link, first_hour):
    link.values[nightly(first_hour, 8)] = 0
    assert majors(link) == []


def test_a_nodes_nightly_backup_is_not_major(week):
    week.values[np.ix_(nightly(1, 4), at(week, "n3"))] *= 6
    assert majors(week) == []


@pytest.mark.parametrize(("first", "stop"), [(1128, 1290), (1290, 1320)], ids=["comes back late", "by day"])
def test_a_port_that_is_off_outside_its_schedule_is_major(link, first, stop):
    link.values[nightly(22, 8)] = 0
    link.values[first:stop] = 0
    assert majors(link) == [(first, stop, [0])]


def test_a_crash_at_the_same_time_every_night_stays_major(link):
    link.values[nightly(3, 0.5)] = 0
    assert len(majors(link)) == 7


def test_readings_hours_apart_show_no_schedule():
    link = drills.quiet_week(0, 0, 0.05, nodes=1, intervals=60, interval_seconds=6 * 3600)
    link.values[[10, 21, 35, 48]] = 0
    assert len(majors(link)) == 4


def test_another_nodes_incident_makes_no_habit_though_one_flow_leads_both(week):
    week.values[:, week.flows.index("n3→n7")] = week.values.sum(axis=1) / 20
    week.values[np.ix_(np.r_[1400:1448], at(week, "n3", [0]))] *= 0.4

    def severity():
        return next(event.severity for event in steady(week).findings if event.first == 1400)

    alone = severity()
    week.values[np.ix_(np.r_[600:648], at(week, "n7", [1]))] *= 0.3
    assert severity() == pytest.approx(alone, rel=0.05)
