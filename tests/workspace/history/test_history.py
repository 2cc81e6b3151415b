from dataclasses import replace

import numpy as np
import pytest

from tmdash.workspace.history.event_log import chapters_of, earlier_like, events_in
from tmdash.workspace.history.search import flow_sets_for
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
    chapters = chapters_of(workspace.catalogue, workspace.dataset("net").weeks())
    found = events_in({chapter: workspace.event_log(chapter.judged).get() for chapter in chapters})
    assert len(found) == 4
    latest = max(found, key=lambda past: past.event.start)
    assert (latest.chapter.judged.id, str(latest.event.start)) == ("net/latest", "2026-02-02T01:00:00")
    like = earlier_like(latest.event, found)
    assert [past.chapter.week.name for past in like] == ["2026-01-19", "2026-01-05"]
    assert earlier_like(like[-1].event, found) == []
    assert earlier_like(replace(latest.event, fell=10 * latest.event.fell), found) == []


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1", [{"1→2", "2→1"}]),
        ("1->2", [{"1→2"}]),
        ("new york", [{"New York→2"}]),
        ("yor 12", [{"New York→2"}, {"12→2"}]),
        ("", []),
    ],
)
def test_a_whole_name_finds_only_its_own_flows(text, wanted):
    assert list(flow_sets_for(text, ["1→2", "2→1", "12→2", "New York→2"])) == wanted
