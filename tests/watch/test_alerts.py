"""Which alerts fire and end, round by round."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drills import quiet_week
from tests.watch.watching import Watching, changed
from tmdash.progress import silent
from tmdash.workspace.notes.note import Note
from tmdash.workspace.studies.events import event_with_id
from tmdash.workspace.studies.steady import SteadyStudy, every_flow

WINDOW, EVERY = 4 * 96, slice(None)


@pytest.fixture
def traffic():
    return quiet_week(0, 0.5, 0.1, nodes=5, intervals=14 * 96, interval_seconds=900)


@pytest.fixture
def ports(traffic):
    """Twenty links of like size."""
    values = traffic.values[:, :20] / traffic.values[:, :20].mean(axis=0) * 1e9
    return replace(traffic, values=values, flows=[f"xe-0/0/{port}" for port in range(20)])


def at(traffic, node):
    return [column for column, flow in enumerate(traffic.flows) if node in flow]


def replayed(traffic, stops, **options):
    return Watching(WINDOW, **options).replay(traffic, stops)


def test_an_outage_that_spreads_is_told_once_at_its_start_and_once_at_its_end(traffic):
    traffic.values[500:512, [column for column in at(traffic, "n1") if column // 5 == 1]] = 0
    traffic.values[501:512, at(traffic, "n1")] = 0
    watching = replayed(traffic, range(499, 518))
    assert watching.outline == [(501, "outage"), (513, "recovered")]
    start, end = watching.events
    assert start.id == end.id
    assert (start.ongoing, end.ongoing, len(end.flows), end.end) == (True, False, 9, traffic.times[512])
    events = SteadyStudy.run(every_flow(traffic.with_intervals(slice(300, 700)))).events
    assert event_with_id(events, start.id, 900).end == traffic.times[512]


def test_a_second_outage_soon_after_the_first_is_told_too(traffic):
    traffic.values[np.r_[500:508, 510:516], :] = 0
    watching = replayed(traffic, range(500, 520))
    assert watching.outline == [(501, "outage"), (509, "recovered"), (511, "outage"), (517, "recovered")]
    assert [event.start for event in watching.events] == list(traffic.times[[500, 500, 510, 510]])
    assert len({event.id for event in watching.events}) == 2


@pytest.mark.parametrize(("factor", "alerts"), [(8, 1), (0, 3)], ids=["bursts", "outages"])
def test_bursts_that_recur_are_told_once_and_every_outage_is(traffic, factor, alerts):
    traffic.values[np.r_[500:503, 510:513, 520:523], traffic.values.mean(axis=0).argmax()] *= factor
    states = [change.state for _, change in replayed(traffic, range(499, 526)).told]
    assert states == ["firing", "resolved"] * alerts


def test_a_firing_alert_neither_swallows_a_graver_incident_nor_takes_its_text(traffic):
    traffic.values[480:530, at(traffic, "n2")] *= 0.4
    traffic.values[520:524] = 0
    watching = replayed(traffic, range(518, 535))
    assert [(stop, change.state, change.event.extent) for stop, change in watching.told] == [
        (518, "firing", "node"),
        (521, "firing", "network"),
        (525, "resolved", "network"),
        (532, "resolved", "node"),
    ]
    assert "at n2" in watching.events[-1].description


def test_a_first_round_is_silent_on_the_past_but_a_late_one_tells_what_it_missed(traffic):
    traffic.values[500:504] = 0
    assert replayed(traffic, [520, 521]).outline == []
    assert replayed(traffic, [490, 520, 521]).outline == [(520, "outage"), (520, "recovered")]


def test_a_flow_that_stays_dead_fires_for_seven_days_and_its_return_is_no_news(traffic):
    traffic.values[450:1200, traffic.values.mean(axis=0).argmax()] = 0
    watching = Watching(7 * 96).replay(traffic, range(466, 1250, 16))
    assert watching.outline == [(466, "outage"), (450 + 7 * 96, "lasting")]
    assert len({event.id for event in watching.events}) == 1


def test_minor_events_and_brief_gaps_are_not_announced(traffic):
    traffic.values[502:504] = np.nan
    traffic.values[505:507, traffic.values[0].argmin()] *= 3
    assert replayed(traffic, range(502, 510)).outline == []


def test_a_missing_reading_is_no_recovery(ports):
    ports.values[500:520, :4] = 0
    ports.values[502:516, :4] = np.nan
    watching = replayed(ports, range(500, 523))
    assert watching.outline == [(501, "outage"), (521, "recovered")]
    assert watching.events[1].end == ports.times[520]


@pytest.mark.parametrize("count", [2, 4])
def test_ports_that_die_together_are_one_alert_until_the_last_is_back(ports, count):
    ports.values[500:504, :count] = ports.values[500:510, 0] = 0
    watching = replayed(ports, range(500, 513))
    assert watching.outline == [(501, "outage"), (511, "recovered")]
    assert [sorted(event.flows) for event in watching.events] == [ports.flows[:count]] * 2


def test_an_outage_in_a_backlog_is_told_when_that_comes(ports):
    ports.values[504:508, :4] = 0
    watching = Watching(WINDOW, silent_intervals=99).round(ports, 500)
    watching.round(changed(ports, slice(500, 520), EVERY, np.nan), 521).replay(ports, [522, 523])
    assert watching.outline == [(522, "outage"), (522, "recovered")]


def test_a_backlog_moves_the_start_of_an_outage_that_is_firing(ports):
    ports.values[501:508, :4] = 0
    watching = replayed(ports, [500]).round(changed(ports, slice(500, 503), EVERY, np.nan), 504)
    assert watching.replay(ports, range(505, 510)).outline == [(504, "outage"), (509, "recovered")]
    assert watching.events[1].start == ports.times[501]


def test_a_correction_ends_an_alert_at_once_and_can_raise_one(ports):
    watching = replayed(changed(ports, slice(500, 502), slice(4), 0), [500, 501, 502]).round(ports, 502)
    assert watching.outline == [(501, "outage"), (502, "corrected")]
    watching.round(changed(ports, slice(480, 490), slice(8, 12), 0), 502)
    assert watching.outline[2:] == [(502, "outage"), (502, "recovered")]


def test_records_that_are_an_interval_late_raise_no_outage_and_end_no_flood(traffic):
    watching, router = Watching(WINDOW, absent_is_zero=True), at(traffic, "n1→")
    traffic.values[506:510, router] *= 10
    traffic.values[514:517, router] = 0
    for stop in range(500, 521):
        watching.round(changed(traffic, stop - 1, router, 0) if stop % 2 == 0 else traffic, stop)
    assert watching.outline == [(507, "fan-out"), (512, "recovered"), (516, "outage"), (519, "recovered")]


def test_many_series_that_vanish_are_an_alert_of_their_own(ports):
    ports.values[500:592, :12] = ports.values[480:, 19] = np.nan
    ports.values[::2, 18] = ports.values[500:, 18] = np.nan
    watching = replayed(changed(ports, EVERY, 19, 1e9), [500, 502, 503, 540, 592, 593, 597, 598])
    assert watching.outline == [(503, "gap"), (598, "recovered")]
    assert [(event.flows, event.start) for event in watching.events] == [
        (ports.flows[:12], ports.times[500])
    ] * 2
    assert replayed(ports, [490, 491]).outline == []


def test_series_that_stay_away_are_let_go_after_seven_days(ports):
    ports.values[500:, :12] = np.nan
    assert Watching(7 * 96).replay(ports, range(516, 1250, 82)).outline == [(516, "gap"), (1172, "lasting")]


def test_a_source_that_gives_a_reading_now_and_then_is_one_alert(ports):
    ports.values[500:525][np.arange(25) % 5 < 4] = np.nan
    assert replayed(ports, range(500, 532)).outline == [(503, "gap"), (530, "recovered")]


@pytest.mark.parametrize(
    ("first", "stop", "node", "outline"),
    [
        (500, 508, "n1", []),
        (501, 508, "n1", []),
        (498, 503, "n1", [(505, "outage"), (509, "recovered")]),
        (498, 510, "n2", [(501, "outage"), (509, "recovered")]),
    ],
    ids=["within", "a little early", "outlasting", "on other flows"],
)
def test_a_quiet_note_silences_only_what_it_covers(traffic, first, stop, node, outline):
    traffic.values[500:508, at(traffic, "n1")] = 0
    watching = Watching(WINDOW)
    watching.notes = [Note("Work", traffic.times[first], traffic.times[stop], nodes=(node,), quiet=True)]
    assert watching.replay(traffic, range(500, 511)).outline == outline


def test_a_note_that_is_written_meanwhile_ends_the_alert_until_it_is_outlasted(traffic):
    traffic.values[500:510, at(traffic, "n1")] = 0
    watching = replayed(traffic, [500, 501, 502])
    watching.notes = [Note("Work", traffic.times[500], traffic.times[505], nodes=("n1",), quiet=True)]
    assert watching.replay(traffic, range(502, 513)).outline == [
        (501, "outage"),
        (502, "expected"),
        (507, "outage"),
        (511, "recovered"),
    ]
    assert len({event.id for event in watching.events}) == 2


def test_series_that_vanish_within_a_quiet_note_are_told_once_they_outlast_it(ports):
    ports.values[500:, :12] = np.nan
    watching = Watching(WINDOW)
    watching.notes = [Note("Work", ports.times[500], ports.times[505], quiet=True)]
    assert watching.replay(ports, range(502, 509)).outline == [(507, "gap")]


def test_a_brief_real_outage_within_a_day_of_moved_traffic_ends_as_itself(workspace, mirror):
    list(workspace.fetch("abilene", ["X06", "X07"], f"{mirror}/abilene", silent))
    start, step = np.datetime64("2004-05-13T10:00:00"), np.timedelta64(300, "s")
    weeks = workspace.dataset("abilene").span(np.datetime64("2004-05-01"), start + 10 * step)
    watching = Watching(2016).replay(weeks, len(weeks.times) + np.array([-9, -7]))
    began, ended = (event for event in watching.events if event.start == start)
    assert (ended.id, ended.end, ended.ongoing) == (began.id, start + step, False)
    assert "at NYCMng carried next to nothing for 5 min," in ended.description
