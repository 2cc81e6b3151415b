"""Which events are announced, round by round."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drills import quiet_week
from tmdash.watch.alerts import Tracker
from tmdash.workspace.studies.events import event_with_id
from tmdash.workspace.studies.steady import events_of

WINDOW = 4 * 96


@pytest.fixture
def traffic():
    return quiet_week(0, 0.5, 0.1, nodes=5, intervals=10 * 96, interval_seconds=900)


def at(traffic, node):
    return [column for column, flow in enumerate(traffic.flows) if node in flow]


def seen_at(traffic, stop):
    return traffic.with_intervals(slice(stop - WINDOW, stop))


def replayed(traffic, stops):
    tracker, told = Tracker(), []
    for stop in stops:
        window = seen_at(traffic, stop)
        told += [(stop, change) for change in tracker.advance(events_of(window), window.end, 900)]
    return told


def outline(told):
    return [(stop, change.state, change.event.kind) for stop, change in told]


def test_an_outage_that_spreads_is_told_once_at_its_start_and_once_at_its_end(traffic):
    traffic.values[500:512, [column for column in at(traffic, "n1") if column // 5 == 1]] = 0
    traffic.values[501:512, at(traffic, "n1")] = 0
    told = replayed(traffic, range(498, 525))
    assert outline(told) == [(501, "firing", "outage"), (513, "resolved", "outage")]
    (_, start), (_, end) = told
    assert start.event.id == end.event.id
    assert (start.event.ongoing, end.event.ongoing, len(end.event.flows)) == (True, False, 9)
    assert end.event.end == traffic.times[512]
    assert event_with_id(events_of(seen_at(traffic, 700)), start.event.id, 900).end == traffic.times[512]


def test_a_second_outage_soon_after_the_first_is_told_too(traffic):
    traffic.values[np.r_[500:508, 510:516], :] = 0
    told = replayed(traffic, range(500, 522))
    stops, states, _ = zip(*outline(told), strict=True)
    assert states == ("firing", "resolved", "firing", "resolved")
    assert stops in ((501, 509, 511, 517), (501, 509, 512, 517))
    assert len({change.event.id for _, change in told}) == 2


def test_a_firing_alert_does_not_swallow_a_graver_incident_on_its_flows(traffic):
    traffic.values[480:560, at(traffic, "n2")] *= 0.4
    traffic.values[520:524] = 0
    started = [
        (stop, change.event.extent)
        for stop, change in replayed(traffic, range(518, 530))
        if change.state == "firing"
    ]
    assert started == [(518, "node"), (521, "network")]


def test_a_first_round_is_silent_on_the_past_but_a_late_one_tells_what_it_missed(traffic):
    traffic.values[500:504] = 0
    assert replayed(traffic, [520, 521]) == []
    assert outline(replayed(traffic, [490, 520, 521])) == [
        (520, "firing", "outage"),
        (520, "resolved", "outage"),
    ]


def test_a_flow_that_stays_dead_keeps_one_id_until_the_window_has_slid_past_its_life(traffic):
    traffic.values[450:, traffic.values.mean(axis=0).argmax()] = 0
    (_, start), (stop, end) = replayed(traffic, range(452, 900, 16))
    assert (start.state, end.state, end.faded) == ("firing", "resolved", True)
    assert start.event.id == end.event.id
    assert stop > 450 + WINDOW // 2


def test_minor_events_and_gaps_are_not_announced(traffic):
    traffic.values[500:504] = np.nan
    traffic.values[505:507, traffic.values[0].argmin()] *= 3
    assert replayed(traffic, range(505, 510)) == []
    events = events_of(seen_at(traffic, 507))
    assert [event.ongoing for event in events] == [True, False]
    major = replace(events[0], major=True)
    assert len(Tracker().advance([major], major.end, 900)) == 1
