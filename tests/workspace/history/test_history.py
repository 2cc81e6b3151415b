from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drills import quiet_week
from tmdash import find_events, plot
from tmdash.traffic.weeks import split_weeks
from tmdash.workspace.history.event_log import earlier_like, events_in
from tmdash.workspace.history.search import sought_by
from tmdash.workspace.history.trend import Load, Subject, growth_of, weekly_changes


def loads_of(workspace, subject):
    return {week: workspace.load(week, subject).get() for week in workspace.dataset("net").weeks()}


def test_a_load_is_what_numpy_gives_for_the_sum(workspace, remembered):
    week = remembered["2026-01-05"]
    week.values[10:14] = np.nan
    series = week.values[:, [flow.endswith("→n2") for flow in week.flows]].sum(axis=1)
    load = Load.unpack(Load.of(week, Subject("destination", "n2")).pack())
    assert (load.mean, load.p95, load.peak, load.volume) == pytest.approx(
        (np.nanmean(series), np.nanpercentile(series, 95), np.nanmax(series), np.nansum(series) * 900 / 8)
    )
    assert (load.days, load.hourly[0]) == pytest.approx((668 / 96, series[:4].mean()))
    assert Load.of(week, Subject("flow", "elsewhere")).p95 is None


def test_growth_is_the_planted_one_whatever_an_odd_week_does(workspace, remembered):
    loads = loads_of(workspace, Subject())
    assert growth_of(loads) == (pytest.approx(1.05 ** (30 / 7) - 1, abs=0.03), 4, True)
    assert weekly_changes(loads) == [None, *[pytest.approx(0.05, abs=0.015)] * 3, None]
    weeks = list(loads)
    flat = {
        week: replace(loads[weeks[0]], p95=p95) for week, p95 in zip(weeks, [10, 10, 10, 10, 90], strict=True)
    }
    assert growth_of(flat) == (0, 5, False)
    assert growth_of(dict(list(loads.items())[2:])) is None


def test_an_outage_in_a_week_just_begun_is_found_and_knows_its_precedents(workspace, remembered):
    found = events_in({week: workspace.event_log(week).get() for week in workspace.dataset("net").weeks()})
    assert len(found) == 4
    latest = max(found, key=lambda past: past.event.start)
    assert (latest.week.id, str(latest.event.start)) == ("net/2026-02-02", "2026-02-02T01:00:00")
    like = earlier_like(latest.event, found)
    assert [past.week.name for past in like] == ["2026-01-19", "2026-01-05"]
    assert earlier_like(like[-1].event, found) == []
    assert earlier_like(replace(latest.event, fell=10 * latest.event.fell), found) == []


def test_an_outage_over_a_border_and_in_weeks_that_overlap_is_listed_once(workspace):
    series = quiet_week(0, 0.5, 0.05, nodes=4, intervals=3 * 672, interval_seconds=900)
    lost = series.values[640:700, :4].sum() + series.values[1000:1010, 9].sum()
    series.values[640:700, :4] = series.values[1000:1010, 9] = 0
    weeks = split_weeks(series) | {"again": series.with_intervals(slice(900, 1500))}
    workspace.catalogue.store("net", weeks)
    found = events_in({week: workspace.event_log(week).get() for week in workspace.dataset("net").weeks()})
    assert sorted((event.start, event.end) for _, event, _ in found) == [
        tuple(series.times[[640, 700]]),
        tuple(series.times[[1000, 1010]]),
    ]
    assert sum(event.fell for _, event, _ in found) == pytest.approx(lost * 900 / 8, rel=0.05)
    assert "for 15 h, against" in min(found, key=lambda past: past.event.start).event.description


def test_an_outage_goes_on_through_a_gap_at_the_border(workspace):
    series = quiet_week(0, 0.5, 0.05, nodes=4, intervals=2 * 672, interval_seconds=900)
    series.values[520:800, :4], series.values[656:688] = 0, np.nan
    workspace.catalogue.store("net", split_weeks(series))
    found = events_in({week: workspace.event_log(week).get() for week in workspace.dataset("net").weeks()})
    assert [(event.kind, event.start, event.end) for _, event, _ in found] == [
        ("outage", *series.times[[520, 800]]),
        ("gap", *series.times[[656, 688]]),
    ]


def test_a_weeks_events_are_found_anew_when_its_history_changes_and_as_the_library_finds_them(workspace):
    series = quiet_week(0, 0.5, 0.05, nodes=4, intervals=2 * 672, interval_seconds=900)
    series.values[672:, :4] *= 0.25
    earlier, later = split_weeks(series).values()
    workspace.catalogue.store("net", {"later": later})
    entry = workspace.catalogue.entry("net/later")
    assert workspace.steady(entry).get().events == []
    workspace.catalogue.store("net", {"earlier": earlier})
    (event,) = workspace.steady(entry).get().events
    assert (event.start, event.direction, event.major) == (entry.start, "drop", True)
    assert (
        find_events("net/later", data_dir=workspace.folder) == find_events(later, history=earlier) == [event]
    )
    assert plot.event("net/later", event, data_dir=workspace.folder).data
    with pytest.raises(ValueError, match="history from 2026-01-12T00:00:00Z does not begin before"):
        find_events(earlier, history=[later])


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1", [{"1→2", "2→1"}]),
        ("1->2", [{"1→2"}]),
        ("new york", [{"New York→2"}]),
        ("yor to 2", [{"New York→2"}]),
        ("2 1", [{"1→2", "2→1"}]),
        ("", []),
    ],
)
def test_a_whole_name_finds_only_its_own_flows(text, wanted):
    assert [one.flows for one in sought_by(text, ["1→2", "2→1", "12→2", "New York→2"], None)] == wanted
