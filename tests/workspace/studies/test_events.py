import json
import re
from dataclasses import replace

import numpy as np
import pytest

import tmdash as package
from tests.samples import as_wide_csv, small_week
from tmdash.traffic.demo import generate
from tmdash.workspace.reports.events import as_record, from_record
from tmdash.workspace.studies.events import event_id, event_with_id
from tmdash.workspace.workspace import Workspace


@pytest.fixture
def week():
    return small_week(nodes="abcdefgh", intervals=672, interval_seconds=900)


def columns(week, *flows):
    return [week.flows.index(flow) for flow in flows]


def outline(week, event):
    rows = [int(np.searchsorted(week.times, time)) for time in (event.start, event.end)]
    return event.kind, event.direction, sorted(event.flows), *rows


def test_plain_noise_has_no_events(week):
    assert package.find_events(week) == []


@pytest.mark.parametrize(
    ("kind", "direction", "flows", "length", "factor"),
    [
        ("spike", "surge", ["b→c"], 1, 9),
        ("surge", "surge", ["b→c"], 16, 3),
        ("outage", "drop", ["b→c"], 12, 0),
        ("dip", "drop", ["b→c"], 12, 0.4),
        ("fan-in", "surge", ["a→e", "b→e", "c→e", "d→e"], 6, 4),
        ("fan-out", "surge", ["a→b", "a→c", "a→d"], 6, 4),
    ],
)
def test_each_shape_is_found_with_its_times_and_volume(week, kind, direction, flows, length, factor):
    before = week.values.sum()
    week.values[300 : 300 + length, columns(week, *flows)] *= factor
    (event,) = package.find_events(week)
    assert outline(week, event) == (kind, direction, flows, 300, 300 + length)
    assert event.volume == pytest.approx(abs(week.values.sum() - before) * 900 / 8, rel=0.06)
    assert event.peak / event.baseline == pytest.approx(factor, rel=0.15)


def test_traffic_moving_between_flows_is_one_event(week):
    old, new = columns(week, "a→b", "a→c")
    week.values[100:112, new] += week.values[100:112, old]
    week.values[100:112, old] = 0
    (event,) = package.find_events(week)
    assert (event.kind, sorted(event.flows)) == ("move", ["a→b", "a→c"])
    assert re.search("a→b fell by .* while a→c rose by", event.description)
    assert event.volume < 0.1 * event.fell


def test_a_short_break_is_bridged_and_after_a_long_one_it_recurs(week):
    week.values[[*range(100, 106), *range(107, 112), *range(130, 136)], 5] *= 4
    (event,) = package.find_events(week)
    assert event.occurrences == (tuple(week.times[[100, 112]]), tuple(week.times[[130, 136]]))
    assert "of 2 times" in event.description
    assert event_with_id([event], event_id(week.times[130], event.flows[0]), 900) is event
    assert from_record(json.loads(json.dumps(as_record(event)))) == event


def test_what_does_not_coincide_does_not_chain(week):
    week.values[200:204, columns(week, "a→b", "a→c")] += 3e8
    week.values[202:230, columns(week, "a→g")] += 3e8
    assert sorted(sorted(event.flows) for event in package.find_events(week)) == [["a→b", "a→c"], ["a→g"]]


def test_the_second_order_gives_small_flows_a_hearing(week):
    small, large = columns(week, "a→b", "c→d")
    week.values[:, small] /= 1000
    week.values[100:104, small] *= 50
    week.values[400:404, large] *= 2
    assert [event.flows for event in package.find_events(week)] == [["c→d"], ["a→b"]]
    assert [event.flows for event in package.find_events(week, "unusual")] == [["a→b"], ["c→d"]]


def test_missing_readings_are_no_outage(week):
    week.values[50:70], week.values[300:340, 3] = np.nan, np.nan
    assert [outline(week, event) for event in package.find_events(week)] == [("gap", None, [], 50, 70)]


def test_links_without_ends_have_events_too(week):
    links = replace(week, flows=[f"port {number}" for number in range(64)], unit="unknown")
    links.values[[10, 20], [3, 4]] += [2e9, 1e9]
    first, second = package.find_events(links)
    assert (first.flows, second.flows) == (["port 3"], ["port 4"])
    assert first.volume == pytest.approx(2e9, rel=0.01)


def test_bad_arguments_are_explained(week):
    with pytest.raises(ValueError, match="pass a TrafficMatrix"):
        package.find_events(week.values)
    with pytest.raises(ValueError, match="Unknown order"):
        package.find_events(week, "size")


def test_the_demos_long_outages_and_reroute_are_in_the_top_twenty():
    demo = generate("backbone-3")
    top = [outline(demo.matrix, event) for event in package.find_events(demo.matrix, "severity")[:20]]
    incidents = [incident for incident in demo.incidents if incident.kind in ("outage", "reroute")]
    assert len(incidents) == 3
    for incident in incidents:
        flows = {demo.matrix.flows[flow] for flow in incident.flows}
        assert any(
            len(set(found) ^ flows) <= len(flows) / 10
            and abs(first - incident.first) + abs(stop - incident.end) <= 4
            for _, _, found, first, stop in top
        )


def real_events(folder, week):
    workspace = Workspace(folder)
    study = workspace.steady(workspace.catalogue.entry(week)).get()
    return study.matrix, study.events


def test_x03s_changes_at_midnight_are_a_few_events_that_say_what_fell_and_what_rose(real_folder):
    matrix, events = real_events(real_folder, "abilene/X03")
    top = sorted(events, key=lambda event: -event.severity)[:20]
    assert sum(str(event.start).endswith("T00:00:00") for event in top) <= 7
    moved = next(event for event in top if "WASHng→WASHng" in event.flows[:3])
    assert outline(matrix, moved)[3:] == pytest.approx((1152, 1440), abs=3)
    assert moved.volume == pytest.approx(abs(moved.rose - moved.fell))
    assert moved.volume < 0.5 * moved.fell
    assert re.search("fell by .* rose by .* a net change of", moved.description)


@pytest.mark.parametrize("name", ["abilene/X03", "abilene/X24", "geant/Y01"])
def test_each_cell_of_e_counts_for_one_event_and_its_figures_can_be_worked_out_again(real_folder, name):
    matrix = package.read(name, data_dir=real_folder)
    result, events = package.decompose(matrix, model="steady"), package.find_events(matrix)
    assert len({event.id for event in events}) == len(events) > 50
    assert np.allclose(result.deterministic + result.anomaly + result.noise, matrix.values)
    changes = result.anomaly * matrix.interval_seconds / 8
    assert sum(event.net for event in events) == pytest.approx(
        changes.sum(), abs=1e-4 * np.abs(changes).sum()
    )

    def cells_of(event):
        rows = np.any([(start <= matrix.times) & (matrix.times < end) for start, end in event.spans], axis=0)
        return np.ix_(rows, columns(matrix, *event.flows))

    held = np.zeros(changes.shape, int)
    for event in events:
        held[cells_of(event)] += 1
    assert not changes[held == 0].any()
    alone = [event for event in events if not event.occurrences and held[cells_of(event)].max() == 1]
    # A trifle that is not listed may hold a cell of a minor event.
    alone = sorted(alone, key=lambda event: event.end - event.start)[:20]
    assert len(alone) > 10
    for event in alone:
        cells = cells_of(event)
        sums, by_flow = matrix.values[cells].sum(axis=1), changes[cells].sum(axis=0)
        peak = sums.argmax() if event.direction == "surge" else sums.argmin()
        assert (event.peak, event.baseline) == pytest.approx(
            (sums[peak], result.deterministic[cells][peak].sum())
        )
        assert (event.rose, event.fell) == pytest.approx(
            (by_flow[by_flow > 0].sum(), -by_flow[by_flow < 0].sum())
        )
        assert event.ongoing == (event.end == matrix.end)


def test_an_event_that_reaches_the_last_reading_is_ongoing_and_keeps_its_id_as_it_grows(week):
    week.values[660:, columns(week, "a→b", "a→c", "a→d")] = 0
    week.values[665:, columns(week, "a→b")] = 0
    (early,), (later,) = package.find_events(week.with_intervals(slice(662))), package.find_events(week)
    assert (early.ongoing, later.ongoing, later.major) == (True, True, True)
    assert "so far" in later.description
    assert event_with_id([later], early.id, 900) is later
    assert event_with_id([later], "20260105T000000-" + early.id[-6:], 900) is None


def test_a_flood_on_a_lone_link_is_no_error_and_outranks_its_everyday_spikes(week):
    link = week.with_flows(np.arange(64) == 0)
    link.values[::24] *= 10
    link.values[301:305] *= 900
    first, *others = package.find_events(link, "severity")
    assert (first.kind, first.major, outline(link, first)[3:]) == ("surge", True, (301, 305))
    assert not any(event.major for event in others)


def test_too_little_history_is_said(week):
    with pytest.warns(UserWarning, match="too little history to judge: events need 24 readings"):
        assert package.find_events(week.with_intervals(slice(10))) == []
    week.values[40:42] = 0
    with pytest.warns(UserWarning, match="only sudden ones"):
        (event,) = package.find_events(week.with_intervals(slice(96)))
    assert (event.kind, event.extent) == ("outage", "network")


def test_x24s_impossible_reading_comes_first_and_is_the_only_error(real_folder):
    _, (first, *others) = real_events(real_folder, "abilene/X24")
    assert (first.kind, first.flows, str(first.start)) == ("error", ["ATLAng→ATLAng"], "2004-09-08T16:25:00")
    assert "Suspected measurement error" in first.description
    assert "error" not in {event.kind for event in others}


def test_the_command_lists_a_files_events_and_gaps(tmdash, week, tmp_path):
    week.values[96, 1] += 5e9
    week.values[200:208, 10] = 0
    week.values[400:404] = np.nan
    path = tmp_path / "week.csv"
    path.write_text(as_wide_csv(week).replace("nan", ""))
    run = tmdash("events", path, "--json")
    assert [(e["start"], e["end"], e["flows"], e["direction"]) for e in json.loads(run.stdout)] == [
        ("2026-01-06T00:00:00Z", "2026-01-06T00:15:00Z", ["a→b"], "surge"),
        ("2026-01-07T02:00:00Z", "2026-01-07T04:00:00Z", ["b→c"], "drop"),
    ]
    assert "Gap: no readings from Fri 9 Jan 04:00 until Fri 9 Jan 05:00" in run.stderr
    with_gaps = json.loads(tmdash("events", path, "--json", "--gaps", "--top", 1).stdout)
    assert [event["kind"] for event in with_gaps] == ["spike", "gap"]
    by_severity = json.loads(tmdash("events", path, "--json", "--order", "severity", "--major").stdout)
    assert by_severity[0]["severity"] >= by_severity[1]["severity"] >= 10
    assert "Outage: b→c carried next to nothing for 2 h" in tmdash("events", path).stdout


def test_the_command_has_an_answer_for_a_quiet_week(tmdash, workspace, week):
    workspace.catalogue.store("net", {"quiet": week})
    assert tmdash("events", "net/quiet", "--major").stdout == "Nothing unusual this week.\n"
