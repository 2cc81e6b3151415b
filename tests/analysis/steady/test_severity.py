import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at, majors


def nightly(first_hour, hours):
    return (np.arange(2016) - 12 * first_hour) % 288 < 12 * hours


def test_a_brief_outage_counts_for_less_than_a_long_one_unless_it_goes_on():
    def severity(rows):
        link = drills.quiet_week(0, 0, 0, nodes=1)
        link.values[:] = 1
        link.values[rows] = 0
        return steady(link).findings[0].severity

    hour = severity(np.s_[900:912])
    assert severity(np.s_[900:903]) == pytest.approx(hour / 4**0.1, rel=0.02)
    assert severity(np.s_[900:901]) == pytest.approx(hour / 12**0.1 / 2 ** (2 / 3), rel=0.02)
    assert severity(np.s_[2015:]) == pytest.approx(hour, rel=0.02)


@pytest.mark.parametrize("first_hour", [1, 18, 22])
def test_a_port_that_is_off_every_night_is_listed_but_not_major(link, first_hour):
    link.values[nightly(first_hour, 8)] = 0
    events = steady(link).findings
    assert [event.kind for event in events].count("outage") >= 7
    assert not any(event.major for event in events)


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
