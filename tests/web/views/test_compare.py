"""Compare with methods of the user's own."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from tests.samples import small_week
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import run_job
from tmdash.web.page.render import render
from tmdash.wording import rate
from tmdash.workspace.methods.method import find_methods

SOURCE = """
def broken(x, interval_seconds):
    raise RuntimeError("no luck")

def half(x, interval_seconds):
    return x / 2, x / 4
"""


@pytest.fixture(scope="module")
def methods(tmp_path_factory):
    file = tmp_path_factory.mktemp("methods") / "mine.py"
    file.write_text(SOURCE)
    return find_methods([f"{file}:broken", f"{file}:half"])


@pytest.fixture
def week():
    week = small_week()
    week.values[100:, -1] = 0  # so only the steady model takes this flow
    return week


@pytest.fixture
def config(workspace, methods, week):
    workspace.catalogue.store("net", {"one": week})
    return Config(workspace.folder, methods=methods)


@pytest.fixture
def client(config):
    return create_app(config).server.test_client()


def settled(config, query, path="/compare"):
    workspace = config.open_workspace()
    request = {"serial": 1, "path": path, "query": f"week=net/one&{query}", "theme": "light"}
    for _ in range(12):
        rendering = render(config, workspace, request | {"width": 1440, "height": 900}, {})
        if not rendering.page["job"]:
            return to_json_plotly(rendering.slots)
        Lease(workspace.store, "t").renew()
        run_job(config, rendering.page["job"] | {"ticket": "t"}, lambda _: None)
    raise AssertionError("The page keeps asking for jobs")


def rows_of(client, table, query):
    answer = client.get(f"/_table/{table}", query_string={"state": f"week=net/one&{query}"})
    return list(csv.DictReader(answer.data.decode("utf-8-sig").splitlines()))


def test_every_panel_follows_the_two_sides_on_the_flows_that_both_take(config, client, workspace, week):
    query = "model=paper&left=half&right=steady"
    page = settled(config, query)
    assert "How does half differ from the steady model?" in page
    assert "on the 15 flows that both take" in page
    assert "Baseline of half minus that of Steady model" in page
    assert [
        text for text in ("PCA (k", "Relaxed PCP ·", "λ and μ matter", "notice problem") if text in page
    ] == []

    steady = workspace.steady(workspace.catalogue.entry("net/one")).get().result.deterministic
    apart = (week.values / 2 - steady)[:, :15]
    gaps = {row["flow"]: float(row["rms_difference"]) for row in rows_of(client, "disagreement", query)}
    assert gaps == pytest.approx(dict(zip(week.flows, np.sqrt((apart**2).mean(axis=0)), strict=False)))
    place = {"part": "left-minus-right", "columns": 336, "rows": 15, "across": 0, "down": 0}
    cell = client.get("/_cell", query_string=place | {"state": f"week=net/one&{query}"}).json
    assert cell["value"].endswith(rate(apart[0, 0], "bit/s"))


def test_a_failing_side_shows_its_error_beside_the_pickers(config):
    page = settled(config, "model=broken")
    assert "no luck" in page
    assert "?right=half" in page


def test_the_lab_and_the_scores_run_every_method_and_a_failure_spoils_only_its_own(config, client):
    page = settled(config, "model=paper&plant=surge&scores=true")
    assert page.count("no luck") == 2
    assert "half with the surge" in page
    assert "Not run yet" not in page
    rows = {row["method"]: row for row in rows_of(client, "scores", "model=paper")}
    assert list(rows) == ["pca", "paper", "steady", "broken", "half"]
    assert [name for name, row in rows.items() if row["problem"]] == ["broken"]
    assert [float(text) for key, text in rows["half"].items() if key.endswith("taken_up")] == pytest.approx(
        [0.5] * 4
    )
    assert (
        float(rows["paper"]["network_outage_taken_up"])
        > 0.5
        > float(rows["steady"]["network_outage_taken_up"])
    )


@pytest.mark.parametrize("path", ["/eigenflows", "/noise", "/weeks"])
def test_the_other_views_take_a_method_and_name_it(config, methods, path):
    page = settled(replace(config, methods=methods[1:]), "model=half&of=A", path)
    assert "notice problem" not in page
    assert "the method half" in page if path == "/weeks" else '"half"' in page


def test_the_headline_tells_what_each_side_takes_for_normal(config, week):
    peak = week.values[:, :-1].max()
    carried, half = rate(peak, week.unit), rate(peak / 2, week.unit)
    page = settled(config, "model=paper&left=half&right=half").replace("\\u002f", "/")
    assert f"Of a burst to {carried}, half takes {half} for normal, and half {half}." in page


@pytest.mark.parametrize(
    ("job_seconds", "readings", "seconds"),
    [(1800, 2016 * 121, 120), (1800, 700_000, 360), (1800, 10**7, 900), (3600, 100, 240), (10, 100, 5)],
)
def test_a_methods_time_grows_with_the_matrix_and_the_servers_limit(
    config, monkeypatch, job_seconds, readings, seconds
):
    monkeypatch.setattr("tmdash.web.config.Workspace", lambda _, methods: methods)
    assert replace(config, time_limit=job_seconds).open_workspace()[0].limit_for(readings) == seconds


def test_the_headline_warns_of_an_impossible_burst(config, workspace, week):
    assert "That reading is a suspected" not in settled(config, "model=paper")
    week.values[200, 1] = 1e17
    workspace.catalogue.store("bad", {"one": week})
    assert "That reading is a suspected measurement error." in settled(config, "week=bad/one&model=paper")


def test_an_impossible_reading_does_not_set_how_far_apart_the_baselines_lie(config, workspace, week):
    week.values[50, 0] = 1e18
    workspace.catalogue.store("net", {"one": week})
    page = settled(config, "left=half&right=steady")
    apart, remark = re.search(r"lie ([\d.]+)% apart(.*?)\.", page).groups()
    assert float(apart) == pytest.approx(50, abs=1)
    assert remark.endswith(", not counting 1 suspected error")
