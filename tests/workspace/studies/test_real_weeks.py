"""Incidents of real traffic whose right listing is known."""

import numpy as np
import pytest

import tmdash
from tmdash.progress import silent
from tmdash.workspace.history.event_log import events_in
from tmdash.workspace.workspace import Workspace


@pytest.fixture(scope="module")
def abilene(mirror, tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("abilene"))
    list(workspace.fetch("abilene", ["X05", "X06", "X07", "X08"], f"{mirror}/abilene", silent))
    return lambda week: workspace.steady(workspace.catalogue.entry(f"abilene/{week}")).get()


def during(events, start, end):
    start, end = np.datetime64(start), np.datetime64(end)
    return [event for event in events if any(first < end and start < stop for first, stop in event.spans)]


def test_x07s_bursts_are_one_major_event(abilene):
    (bursts,) = [one for one in abilene("X07").events if one.peak > 5e9 and one.direction == "surge"]
    assert (bursts.flows[0], bursts.major) == ("CHINng→LOSAng", True)
    assert len(bursts.occurrences) > 5
    assert (bursts.fullest_link, round(bursts.utilisation, 2)) == ("CHINng→IPLSng", 0.70)


def test_x07s_routers_that_drop_out_in_turn_are_the_parts_of_one_event_or_two(abilene):
    found = during(abilene("X07").events, "2004-05-13T10:00", "2004-05-13T11:40")
    majors = [one for one in found if one.major and one.end - one.start < np.timedelta64(6, "h")]
    assert len(majors) in (1, 2)
    event = max(majors, key=lambda one: one.severity)
    assert len(event.parts) >= 4
    assert all(event.start <= part.start < part.end <= event.end for part in event.parts)


def test_x05s_gravest_event_is_on_flows_that_cross_kansas_city(abilene):
    gravest = abilene("X05").events_by("severity")[0]
    assert (gravest.place, gravest.place_kind) == ("KSCYng", "transit")


def test_x08s_burst_is_in_e(abilene):
    study = abilene("X08")
    cell = (
        np.searchsorted(study.matrix.times, np.datetime64("2004-05-15T21:40")),
        study.flows.index("CHINng→LOSAng"),
    )
    assert study.result.anomaly[cell] > 6e9


def test_a_port_that_is_shut_twice_in_three_hours_is_a_major_outage(real_data):
    with pytest.warns(UserWarning, match="only sudden ones"):
        found = tmdash.find_events(tmdash.read(real_data / "labelled/cisco-leaf7.csv.gz"), "severity")
    event = next(event for event in found if "HundredGigE0/0/0/10 out" in event.flows[:2])
    assert (event.kind, event.major, len(event.occurrences)) == ("outage", True, 2)
    assert all(flow.startswith("HundredGigE0/0/0/10 ") for flow in event.flows)


def test_a_fridays_incident_does_not_run_on_through_the_weekend(real_data):
    found = tmdash.find_events(tmdash.read(real_data / "labelled/ms-ingress.csv.gz"))
    (event,) = [one for one in during(found, "2018-04-27T22:00", "2018-04-28T01:00") if one.major]
    assert max(end for start, end in event.spans if str(start) < "2018-04-29") < np.datetime64(
        "2018-04-28T05:00"
    )


def test_a_blackout_across_monday_goes_on_and_is_one_event_of_all_weeks(real_data, tmdash, workspace):
    tmdash("import", real_data / "labelled/iran-2019-connectivity.csv.gz", "--name", "iran")
    first, second = weeks = workspace.dataset("iran").weeks()
    logs = {week: workspace.event_log(week).get() for week in weeks}
    monday = max(logs[second].events, key=lambda event: event.severity)
    assert (monday.start, monday.direction, monday.ongoing) == (second.start, "drop", True)
    (whole,) = [past.event for past in events_in(logs) if len(past.event.flows) > 50]
    assert (str(whole.start)[:10], whole.end, whole.ongoing) == ("2019-11-16", second.end, True)
    assert whole.fell == pytest.approx(monday.fell + max(event.fell for event in logs[first].events))
