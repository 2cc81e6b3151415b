import json
from dataclasses import replace

import pytest

from tests.networks import network_of, with_counters
from tests.samples import small_week

RING = network_of(["ab", "bc", "ca"], capacity=1e9)


@pytest.fixture
def week(workspace):
    matrix = small_week("abc")
    workspace.catalogue.store("net", {"week": matrix})
    workspace.dataset("net").store_network(RING)
    return matrix


def test_loads_under_a_failure_at_a_moment(tmdash, week):
    flags = ("links", "net/week", "--fail", "b,a", "--at", "2026-01-05T02:40+01:00")
    links = {one["link"]: one for one in json.loads(tmdash(*flags, "--json").stdout)}
    carried = week.values[:, [week.flows.index("a→b"), week.flows.index("a→c")]].sum(axis=1)
    assert links["a→c"]["moment"] == pytest.approx(carried[3])
    assert links["a→c"]["peak_utilisation"] == pytest.approx(carried.max() / 1e9)
    result = tmdash(*flags)
    assert result.stdout.splitlines()[-1].split()[:4] == ["b→a", "1", "Gbit/s", "down"]
    assert "a–b is down. No traffic is cut off." in result.stderr


def test_the_worst_failure_can_be_passed_to_fail(tmdash, week):
    ranked = json.loads(tmdash("links", "net/week", "--failures", "--baseline", "--json").stdout)
    assert len(ranked) == 6
    flags = ("--fail", ranked[0]["failure"], "--baseline", "--json")
    busiest = json.loads(tmdash("links", "net/week", *flags).stdout)[0]
    assert busiest["peak"] == pytest.approx(ranked[0]["baseline_rate"])
    assert ranked[0]["baseline_link"] in tmdash("links", "net/week", "--failures", "--baseline").stdout


def test_without_metrics_and_capacities_it_guesses_and_shows_rates(tmdash, workspace, week):
    bare = tuple(replace(link, capacity=None, metric=None) for link in RING.links)
    workspace.dataset("net").store_network(replace(RING, links=bare))
    result = tmdash("links", "net/week")
    assert "Routes are guessed" in result.stderr
    assert "Mbit/s" in result.stdout
    assert "%" not in result.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fail", "a,x"], "no node or circuit 'a,x'"),
        (["--at", "noon"], "takes peak, p95 or a time"),
        (["--at", "2026-01-12"], "is not in net/week"),
        (["--failures", "--fail", "a"], "Leave out --fail"),
    ],
)
def test_refusals(tmdash, week, flags, message):
    result = tmdash("links", "net/week", *flags)
    assert result.exit_code
    assert message in result.stderr


def test_counters_need_their_network_and_have_no_failures(tmdash, workspace):
    counters = replace(small_week("ab"), flows=[f"port {number}" for number in range(4)])
    workspace.catalogue.store("snmp", {"week": counters})
    assert "`tmdash network snmp FILE`" in tmdash("links", "snmp/week").stderr
    workspace.dataset("snmp").store_network(with_counters(RING))
    assert "missing" in tmdash("links", "snmp/week").stdout.splitlines()[-1]
    for flags in (["--failures"], ["--fail", "a"]):
        assert "needs a traffic matrix" in tmdash("links", "snmp/week", *flags).stderr


def test_a_links_flows_under_a_failure(tmdash, week):
    flags = ("links", "net/week", "--fail", "a,b", "--link", "a->c")
    listed = json.loads(tmdash(*flags, "--json").stdout)
    carried = week.values[:, [week.flows.index(one["flow"]) for one in listed]]
    assert {one["flow"] for one in listed} == {"a→b", "a→c"}
    assert [one["rate"] for one in listed] == pytest.approx(sorted(carried[carried.sum(1).argmax()])[::-1])
    assert [one["mean"] for one in listed] == pytest.approx(carried.mean(axis=0))
    assert tmdash(*flags).stdout.splitlines()[1].startswith(listed[0]["flow"])
    assert "No flow crosses" in tmdash(*flags[:-1], "a→b").stdout
    assert "no link 'a'" in tmdash(*flags[:-1], "a").stderr


def test_the_short_names_of_the_page_work_in_commands(tmdash, workspace):
    ams, ber, cph = nodes = [f"{city}.core.example.net" for city in ("ams", "ber", "cph")]
    workspace.catalogue.store("net", {"week": small_week(nodes)})
    workspace.dataset("net").store_network(network_of([(ams, ber), (ber, cph), (cph, ams)]))
    assert f"{ams}–{ber} is down" in tmdash("links", "net/week", "--fail", "ber,ams").stderr
    assert f"{cph} is down" in tmdash("links", "net/week", "--fail", "cph").stderr
    assert f"{ber}→{ams}" in tmdash("links", "net/week", "--link", "ber->ams").stdout
    tmdash("note", "net", "work", "--flow", "ams->ber", "--node", "CPH")
    assert [(one.flows, one.nodes) for one in workspace.dataset("net").notes()] == [
        ((f"{ams}→{ber}",), (cph,))
    ]
