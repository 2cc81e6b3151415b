import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.traffic.network.model import Link, Network
from tmdash.web.app import create_app
from tmdash.web.config import Config


def ring(capacity=1e9, metric=1):
    """a–b–c–a, with d hanging from c."""
    ends = [pair[::way] for pair in ("ab", "bc", "ca", "cd") for way in (1, -1)]
    return Network(tuple("abcd"), tuple(Link(*pair, capacity, metric) for pair in ends))


def planted():
    """Every flow carries 10 Mbit/s. On Wednesday at 02:00, a→b carries 890."""
    week = replace(small_week(), values=np.random.default_rng(0).normal(1e7, 1e3, (336, 16)))
    week.values[100, week.flows.index("a→b")] = 8.9e8
    return week


@pytest.fixture
def network_page(workspace, shown):
    def show(options="", network=None, week=None, path="/network"):
        workspace.catalogue.store("net", {"week": week or planted()})
        workspace.dataset("net").store_network(network or ring())
        return json.dumps(json.loads(shown(f"{path}?week=net/week&{options}")), ensure_ascii=False)

    return show


@pytest.mark.parametrize(
    ("options", "finding"),
    [
        (
            "",
            "fullest link: it reaches 89.0% on Wed 7 Jan 02:00 UTC, against a 95th percentile of 1.0%",
        ),
        ("load=p95", "at the 95th percentile, with 3.0%"),
        ("load=moment", "a→b is the fullest link on Wed 7 Jan 02:00 UTC, with 89.0%"),
        ("load=moment&at=2026-01-07T02:40", "on Wed 7 Jan 02:30 UTC, with 3.0%"),
        ("load=moment&start=2026-01-06T12:00", "on Wed 7 Jan 02:00 UTC, with 89.0%"),
        ("start=2026-01-08", "in view: it reaches 3.0%"),
        ("of=A&model=steady", "With just the baseline, by the steady model, "),
        ("fail=b,a", "No traffic is cut off. "),
        ("fail=b,a", "it reaches 91.0% on Wed 7 Jan 02:00"),
        ("fail=c,d", "That cuts off 6 flows"),
        ("fail=a,b;c", "That cuts off 13 flows"),
    ],
)
def test_the_finding_is_the_planted_truth(network_page, options, finding):
    assert finding in network_page(options)


def test_the_baseline_has_no_burst(network_page):
    assert "it reaches 3.0%" in network_page("of=A&model=steady")


def test_a_link_has_its_parts_its_capacity_and_its_flows(network_page):
    page = network_page("link=c->d")
    assert "It carries 3 flows" in page
    assert {"Traffic X", "Baseline A", "Anomalies E", "Noise N", "Capacity"} <= {
        *re.findall(r'"name": "(.*?)"', page)
    }
    assert "No flow crosses this link" in network_page("link=c->d&fail=d")


def test_each_failure_can_be_added_and_undone(network_page):
    page = network_page("fail=a,b;d")
    assert all(f'"?fail={rest}"' in page for rest in ("d", "a,b", "", "a,b%3Bd%3Bc"))
    assert '"?fail=b,c"' in network_page("click=fail")


def test_the_tables_can_be_saved(network_page, workspace):
    assert "the traffic takes" in network_page()
    client = create_app(Config(workspace.folder)).server.test_client()

    def rows(name, options=""):
        answer = client.get(f"/_table/{name}", query_string={"state": f"week=net/week&{options}"})
        return list(csv.DictReader(answer.data.decode("utf-8-sig").splitlines()))

    failures = rows("failures")
    assert (len(failures), failures[0]["failure"]) == (8, "a–b")
    assert float(failures[0]["traffic_utilisation"]) == pytest.approx(0.91, abs=1e-3)
    assert float(failures[0]["baseline_utilisation"]) == pytest.approx(0.03, abs=1e-3)
    links = {row["link"]: row["utilisation"] for row in rows("links", "fail=a,b")}
    assert (links["a→b"], float(links["a→c"])) == ("", pytest.approx(0.91, abs=1e-3))
    assert rows("link-flows", "fail=a,b&link=a→c")[0]["flow"] == "a→b"


def test_a_large_networks_failures_wait_to_be_asked_for(network_page, monkeypatch):
    monkeypatch.setattr("tmdash.web.views.network.failures.MOST_FLOWS_UNASKED", 10)
    assert "Simulate 8 failures" in network_page()
    assert "At worst" in network_page("failures=worst")


@pytest.mark.parametrize(
    "bad", ["link=a→d", "fail=Mars", "fail=a,d", "load=mean", "load=moment&at=2001-01-01"]
)
def test_a_bad_parameter_is_named_and_the_page_still_shows(network_page, bad):
    page = network_page(bad)
    assert page.count("notice problem") == 1
    assert "89.0%" in page


def test_what_the_network_lacks_is_said(network_page):
    page = network_page(network=Network(tuple("abc"), ring(None, None).links[:6]))
    for words in ("it reaches 890 Mbit/s", "Routes are guessed", "The network lacks d", "no capacities"):
        assert words in page
    assert "Utilisation" not in page


def test_link_counters_are_shown_as_measured_and_cannot_be_failed(network_page):
    links = tuple(replace(link, series=f"port {number}") for number, link in enumerate(ring().links))
    week = replace(planted(), flows=[f"port {number}" for number in range(16)])
    page = network_page("", replace(ring(), links=links), week)
    assert "b→a is the fullest link: it reaches 89.0%" in page
    assert "needs a traffic matrix" in page
    assert "fail=" not in page
    assert network_page("fail=a", replace(ring(), links=links), week).count("notice problem") == 1


def test_without_a_network_the_view_says_how_to_add_one(workspace, shown):
    workspace.catalogue.store("bare", {"week": planted()})
    assert "tmdash network bare links.csv" in shown("/network?week=bare/week")
    assert '"Path"' not in shown("/flows?week=bare/week")


def test_a_flow_shows_its_path_in_order(network_page):
    page = network_page("flow=d->a", path="/flows")
    assert re.findall(r'"children": "(.→.)"[^}]*"./network', page) == ["d→c", "c→a"]
    assert "each link at the peak" not in page
    assert "each link at the peak" in network_page("flow=d->a&path_map=true", path="/flows")
    assert "crosses no link" in network_page("flow=a->a", path="/flows")


def _with_gaps():
    week = small_week()
    week.values[:90], week.values[:, 1] = np.nan, np.nan
    return week


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "week",
    [_with_gaps(), small_week(intervals=2), small_week(["x", "y"]), replace(small_week(), unit="unknown")],
    ids=["gaps", "two rows", "other nodes", "unknown unit"],
)
def test_odd_weeks_can_be_shown(network_page, week):
    for options in (
        "",
        "load=moment&at=2026-01-05&of=A",
        "load=p95&fail=a;b;c;d",
        "link=a→b&end=2026-01-06&sort=load",
    ):
        page = network_page(options, week=week)
        assert "notice problem" not in page, options
        assert not re.search(r"\bnan\b", page), options
