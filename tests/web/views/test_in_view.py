"""A figure beside a chart covers what the chart shows."""

import json

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.wording import rate

WEDNESDAY = "&start=2026-01-07T00:00&end=2026-01-08T00:00"
FRIDAY = "&start=2026-01-09T00:00&end=2026-01-10T00:00"
FRIDAY_ROWS = slice(4 * 48, 5 * 48)


@pytest.fixture
def week(workspace):
    week = small_week()
    week.values[100:102, 2] *= 30
    week.values[210:212, 7] *= 15
    week.values[250:260] = np.nan
    workspace.catalogue.store("net", {"spikes": week})
    return week


@pytest.mark.parametrize(
    ("address", "flows"), [("/flows?flow=3", [2]), ("/flows?origin=a", [0, 1, 2, 3]), ("/?", slice(None))]
)
def test_mean_percentile_and_peak_follow_the_zoom(week, shown, address, flows):
    friday = week.values[FRIDAY_ROWS, flows].sum(axis=1)
    figures = []
    json.loads(
        shown(f"{address}&week=net/spikes{FRIDAY}"),
        object_hook=lambda part: (
            figures.append(part["props"]["children"]) if part.get("type") == "Dd" else part
        ),
    )
    assert figures[:3] == [rate(v, "bit/s") for v in (friday.mean(), np.percentile(friday, 95), friday.max())]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("subject", ["flow=3", "origin=a"])
def test_a_zoom_into_a_gap_says_so(week, shown, subject):
    page = shown(f"/flows?week=net/spikes&{subject}&start=2026-01-10T06:00&end=2026-01-10T08:00")
    assert "no reading in view" in page
    assert "notice problem" not in page


@pytest.mark.parametrize(
    ("path", "narrowing"), [("/events", WEDNESDAY), ("/events", "&find=a->c"), ("/", WEDNESDAY)]
)
def test_the_events_headline_follows_the_zoom_and_the_filters(week, shown, path, narrowing):
    assert "b→d stayed high" in shown(f"{path}?week=net/spikes")
    page = shown(f"{path}?week=net/spikes{narrowing}")
    assert "a→c stayed high" in page
    assert "b→d stayed high" not in page
