"""Which events are announced, round by round."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drills import quiet_week
from tmdash.watch.alerts import Tracker
from tmdash.workspace.studies.events import Event, event_id, event_with_id
from tmdash.workspace.studies.steady import incidents_of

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
        told += [(stop, change) for change in tracker.advance(incidents_of(window), window.end, 900)]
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
    assert event_with_id(incidents_of(seen_at(traffic, 700)), start.event.id, 900).end == traffic.times[512]


def test_a_second_outage_soon_after_the_first_is_told_too(traffic):
    traffic.values[np.r_[500:508, 510:516], :] = 0
    told = replayed(traffic, range(500, 522))
    stops, states, _ = zip(*outline(told), strict=True)
    assert states == ("firing", "resolved", "firing", "resolved")
    assert stops in ((501, 509, 511, 517), (501, 509, 512, 517))
    assert len({change.event.id for _, change in told}) == 2


@pytest.mark.parametrize(("factor", "alerts"), [(8, 1), (0, 3)], ids=["bursts", "outages"])
def test_bursts_that_recur_are_told_once_and_every_outage_is(traffic, factor, alerts):
    traffic.values[np.r_[500:503, 520:523, 540:543], traffic.values.mean(axis=0).argmax()] *= factor
    states = [change.state for _, change in replayed(traffic, range(499, 548))]
    assert states == ["firing", "resolved"] * alerts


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
    events = incidents_of(seen_at(traffic, 507))
    assert [event.ongoing for event in events] == [True, False]
    major = replace(events[0], major=True)
    assert len(Tracker().advance([major], major.end, 900)) == 1


def drop(first, stop, flows, severity, ongoing=True):
    start, end = (
        np.datetime64("2026-01-05T00:00:00") + np.timedelta64(300 * at, "s") for at in (first, stop)
    )
    facts = {"severity": severity, "major": severity >= 10, "ongoing": ongoing, "fell": 1}
    return Event("shift", start, end, flows, "drop", 0, 1, 1, 1, "", event_id(start, flows[0]), **facts)


def told_of(*rounds):
    """Each round is the number of its intervals, and then its events."""
    tracker = Tracker()
    return [
        (stop, change.state)
        for stop, *events in rounds
        for change in tracker.advance(events, drop(0, stop, ["a"], 0).end, 300)
    ]


@pytest.mark.parametrize(("severity", "told"), [(11, []), (20, [(901, "firing")])])
def test_an_old_change_is_news_only_if_it_clears_the_bar_by_far(severity, told):
    assert told_of((900, drop(0, 900, ["a"], 9)), (901, drop(0, 901, ["a"], severity))) == told


def test_a_long_change_that_flickers_stays_one_alert():
    assert told_of(
        (900, drop(0, 900, list("abcd"), 20)),
        (901, drop(0, 901, ["a"], 8)),
        (902, drop(2, 902, list("ebcd"), 20)),
        (910, drop(0, 905, list("abcd"), 20, ongoing=False)),
        (920,),
        (930, drop(880, 890, ["b"], 2, ongoing=False)),
        (940, drop(0, 940, list("abcd"), 20)),
        (980, drop(0, 950, list("abcd"), 20, ongoing=False)),
    ) == [(900, "firing"), (980, "resolved")]
