import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.web.config import Config
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page
from tmdash.web.views import overview
from tmdash.wording import rate

BOTH = "week=net/later&versus=net/first"


@pytest.fixture
def text(shown):
    return lambda address: json.dumps(json.loads(shown(address)), ensure_ascii=False)


@pytest.fixture
def weeks(workspace):
    """The later one starts on a Friday. In it a→b has doubled, and c→d has halved."""
    first, later = small_week(), small_week(start="2026-01-30")
    later.values[:, 1] *= 2
    later.values[:, 11] /= 2
    workspace.catalogue.store("net", {"first": first, "later": later})
    return first, later


@pytest.mark.parametrize(("model", "basis"), [("paper", "paper"), ("steady", "measured")])
def test_two_weeks_find_the_flows_that_were_made_to_grow_and_shrink(weeks, workspace, text, model, basis):
    query = f"{BOTH}&model={model}"
    sent = text(f"/?{query}")
    assert sent.index("Grew most") < sent.index("flows?flow=2&") < sent.index("Shrank most")
    assert sent.index("Shrank most") < sent.index("flows?flow=12&")
    assert "notice problem" not in sent

    catalogue, state = workspace.catalogue, State.from_query(query)[0]
    page = Page(Config(workspace.folder), workspace, catalogue.listing(), catalogue.entry("net/later"), state)
    table = overview.VIEW.tables["week-changes"](page).as_csv().decode("utf-8-sig")
    grew, *others, shrank = csv.DictReader(io.StringIO(table))
    assert (grew["flow"], shrank["flow"], grew["model"]) == ("a→b", "c→d", basis)
    changes = [float(row["relative_change"]) for row in (grew, *others, shrank)]
    assert changes == pytest.approx([1, *[0] * 14, -0.5], abs=0.02)
    # Twice as much and half as much are equally far from no change.
    picture = overview.VIEW.heatmaps["change"](page).heatmap(400, 400).positions()
    assert picture[[1, 11]].mean(axis=1) == pytest.approx([0.5, -0.5], abs=0.02)


def test_a_flow_that_has_just_tripled_grew_though_the_steady_baseline_keeps_its_level(workspace, text):
    first, later = small_week(), small_week(start="2026-01-12")
    later.values[48:, 1] *= 3
    workspace.catalogue.store("net", {"first": first, "later": later})
    sent = text(f"/?{BOTH}&model=steady")
    growth = later.values[:, 1].mean() / first.values[:, 1].mean() - 1
    assert sent.index("Grew most") < sent.index(f"+{growth:.1%}") < sent.index("Shrank most")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("other", "said"),
    [
        (small_week(nodes="abcd", start="2026-01-14", intervals=96), "no reading at the same weekday"),
        (small_week(nodes="abce", intervals=144), "Only net has a→d"),
        (small_week(nodes="wxyz", intervals=96), "no flow in common"),
        (replace(small_week(intervals=96), unit="unknown"), "in another unit"),
    ],
)
def test_weeks_that_match_in_part_or_not_at_all_say_so(workspace, text, other, said):
    workspace.catalogue.store("one", {"net": small_week(intervals=96)})
    workspace.catalogue.store("two", {"other": other})
    sent = text("/?week=one/net&versus=two/other")
    assert said in sent
    assert "panel failed" not in sent


def test_an_earlier_week_says_how_long_ago_it_was(weeks, text):
    sent = text("/flows?week=net/later&overlay=previous")
    assert '"name": "first, 25 days earlier"' in sent
    assert "A week earlier" not in sent
    assert '"name": "later"' in text("/flows?week=net/first&versus=net/later&overlay=versus")


@pytest.mark.parametrize("subject", ["flow=2", "origin=a"])
def test_a_baseline_names_its_model(weeks, text, subject):
    assert "by Relaxed PCP." in text(f"/flows?week=net/first&{subject}&model=paper")
    assert "by the steady model." in text(f"/flows?week=net/first&{subject}&model=steady")


@pytest.mark.parametrize(("subject", "flows"), [("flow=2", [1]), ("origin=a", [0, 1, 2, 3])])
def test_an_impossible_reading_is_in_no_mean(workspace, text, subject, flows):
    week = small_week()
    week.values[100, 1] = 1e16
    workspace.catalogue.store("net", {"wrong": week})
    spoilt = week.values[:, flows].sum(axis=1).mean()
    week.values[100, 1] = np.nan
    mean = np.nansum(week.values[:, flows], axis=1)
    mean = mean[mean > 0].mean()
    for weeks in ("this", "all"):
        sent = text(f"/flows?week=net/wrong&{subject}&weeks={weeks}")
        assert rate(mean, "bit/s") in sent
        assert rate(spoilt, "bit/s") not in sent
        assert "suspected measurement error" in sent


@pytest.mark.parametrize("typed", ["c->d", "C to D", "c→d"])
def test_the_filter_takes_a_flow_however_it_is_typed(weeks, text, typed):
    assert "1 to 1 of 1" in text(f"/flows?week=net/first&find={typed}")


@pytest.mark.parametrize("address", ["origin=a&weeks=all", "flow=1"])
@pytest.mark.parametrize("arrow", ["→", " port "])
def test_a_week_that_was_never_opened_gets_its_controls(workspace, text, address, arrow):
    week = small_week()
    workspace.catalogue.store(
        "net", {"new": replace(week, flows=[f.replace("→", arrow) for f in week.flows])}
    )
    sent = text(f"/flows?week=net/new&{address}")
    assert "pick-flow" in sent
    assert "Reload the page" not in sent


def test_a_model_that_the_data_chose_is_no_changed_option(workspace, text):
    week = small_week()
    workspace.catalogue.store("net", {"few": replace(week, values=week.values[:, :2], flows=["a", "b"])})
    sent = text("/flows?week=net/few")
    assert "by the steady model." in sent
    assert "1 changed" not in sent
    assert "1 changed" in text("/flows?week=net/few&layout=stacked")
