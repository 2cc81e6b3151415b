import json
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from tests.networks import network_of, with_counters
from tests.samples import small_week
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import refuse_if_read_only, run_job
from tmdash.web.report import make_report
from tmdash.workspace.notes.note import Note

MARKUP = "</script><img src=x>\"'"


class Read(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.figures, self._texts = [], [], []
        self.feed(html)
        self.text = " ".join(self._texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.figures += [json.loads(value) for name, value in attributes if name == "data-figure"]

    def handle_data(self, text):
        if self.lasttag not in ("script", "style"):
            self._texts.append(text)


@pytest.fixture
def report_of(workspace):
    """Stores the weeks, and reads the report on the last."""

    def read(*weeks, network=None, notes=()):
        named = {str(week.times[0])[:10]: week for week in weeks}
        workspace.catalogue.store("net", named)
        if network:
            workspace.dataset("net").store_network(network)
        for note in notes:
            workspace.dataset("net").add_note(note)
        return Read(make_report(workspace, workspace.catalogue.entry(f"net/{max(named)}"), "UTC").html)

    return read


def later(week, days, factor=1):
    return replace(week, times=week.times + np.timedelta64(days, "D"), values=week.values * factor)


def with_outages(week, *rows):
    for node, row in zip("ab", rows, strict=False):
        week.values[row : row + 6, [flow.startswith(node) for flow in week.flows]] = 0
    return week


def test_a_quiet_first_week(report_of):
    week = small_week()
    read = report_of(week)
    assert f"{week.values.sum(axis=1).mean() / 1e6:.0f} Mbit/s" in read.text
    for words in ("net, 5 to 11 January 2026", "no earlier week", "Major events 0", "No reading is missing"):
        assert words in read.text
    assert not [words for words in ("changed most", "Weathermap", "synthetic") if words in read.text]


def test_traffic_that_doubles_is_told_although_the_baseline_has_not_followed(report_of):
    text = report_of(small_week(), later(small_week(), 7, 2)).text
    assert "It is 100.0% higher than in the week before." in text
    assert text.partition("Grew most")[2].count("+100.0%") == 5


def test_a_week_from_long_ago_does_not_pass_for_the_one_before(report_of):
    text = report_of(small_week(), later(small_week(), 25)).text
    assert "5 to 11 January 2026, which began 25 days earlier" in text
    assert "week before" not in text


def test_two_days_in_an_unknown_unit_with_gaps(report_of):
    before = replace(small_week("ab"), unit="unknown", flows=[f"port {number}" for number in range(4)])
    week = later(before, 7)
    week = replace(week, values=week.values[:96], times=week.times[:96])
    week.values[20:24] = week.values[40:64, 1] = np.nan
    text = report_of(before, week).text
    assert "that both measured, it is the same as in the week before" in text
    assert "only 2 d, not a whole week. Nothing was measured for 2 h, in 1 gap. Another 6.2%" in text
    assert "Mon 12 Jan 10:00 Mon 12 Jan 12:00 2 h" in text
    assert "port 1 12 h" in text
    assert "bit/s" not in text


def test_an_impossible_reading_is_neither_the_peak_nor_the_headline(report_of):
    week = with_outages(later(small_week("abcdefgh"), 7), 100)
    peak = week.values.sum(axis=1).max()
    week.values[228, 5] = 1e14
    summary = report_of(small_week("abcdefgh"), week).text.partition("Network total")[0]
    assert f"peak {peak / 1e9:.3g} Gbit/s" in summary
    assert "the gravest began on Wed 14 Jan 02:00 UTC. Outage" in summary
    assert "lower than in the week before" in summary
    assert "leave out 1 suspected measurement error" in summary


def test_expected_events_stand_apart_and_notes_stand_beside_theirs(report_of):
    week = with_outages(small_week(), 100, 200)
    notes = [
        Note("New line cards", week.times[99], week.times[107], quiet=True),
        Note("A digger", week.times[200], week.times[206]),
    ]
    unexpected, expected = report_of(week, notes=notes).text.split("Expected events")
    assert "one major event, apart from 1 expected one. It began on Fri 9 Jan 04:00 UTC" in unexpected
    assert "A digger" in unexpected
    assert "New line cards" not in unexpected
    assert "Wed 7 Jan 02:00 3 h New line cards" in expected


def test_users_text_stays_text(report_of):
    week = with_outages(small_week([f"a{MARKUP}", "b", "c", "d"]), 100)
    network = network_of([(f"a{MARKUP}", "b"), "bc", "cd"], 1e9)
    read = report_of(week, network=network, notes=[Note(MARKUP, week.times[100], week.times[106])])
    assert f"says: “{MARKUP}”" in read.text
    assert f"from a{MARKUP}" in read.text
    assert (read.tags.count("script"), {"img", "a", "button"} & set(read.tags)) == (2, set())
    assert "<img" not in json.dumps(read.figures)


def test_the_fullest_link_and_the_worst_failure_of_a_triangle(report_of):
    week = small_week("abc")
    week.values[:] = 1e6
    week.values[:, week.flows.index("a→b")], week.values[:, week.flows.index("a→c")] = 9e7, 3e7
    text = report_of(week, network=network_of(["ab", "bc", "ca"], 1e8)).text
    assert "a→b is the fullest link: it reaches 90.0%" in text
    assert "to 120.0%." in text.partition("At worst")[2][:80]
    assert "already takes a→b to 80% of capacity" in text


def test_a_growing_link_gets_a_date(workspace, remembered):
    workspace.dataset("net").store_network(network_of([(f"n{n}", f"n{n + 1}") for n in range(3)], 1e10))
    text = Read(make_report(workspace, workspace.catalogue.entry("net/latest"), "UTC").html).text
    assert "is the first to reach 80% of capacity, around 20" in text
    assert "That failure cuts off" in text


def test_link_counters_have_no_total_and_no_failures(report_of):
    week = replace(small_week("ab"), flows=[f"port {number}" for number in range(4)])
    text = report_of(week, network=with_counters(network_of(["ab", "bc"]))).text
    for words in ("Sum over links", "is the busiest link", "needs a traffic matrix", "no capacities"):
        assert words in text
    assert not [words for words in ("Network total", "At worst", "fullest") if words in text]


def test_a_network_that_carries_none_of_the_flows_is_not_shown_as_idle(report_of):
    text = report_of(small_week(), network=network_of(["xy"], 1e9)).text
    assert "The links are left out. The network lacks a" in text
    assert "Weathermap" not in text


@pytest.mark.parametrize(
    ("intervals", "seconds", "level"), [(2, 300, 1), (30, 60, 1), (7, 86400, 1), (168, 3600, 0)]
)
def test_a_week_with_next_to_nothing_in_it(report_of, intervals, seconds, level):
    week = later(small_week("ab", intervals, interval_seconds=seconds), 0, level)
    week.values[:, 0] = np.nan
    text = report_of(week, later(week, 7), network=network_of(["ab"], 1e9)).text
    assert "25.0% of the readings are missing, on 1 flow" in text
    assert not {"nan", "nan%", "inf", "None"} & set(text.split())


def test_the_command_writes_the_last_seven_days_in_a_zone(tmdash, remembered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert tmdash("report", "net/latest", "--tz", "asia/tokyo").exit_code == 0
    (written,) = tmp_path.glob("net-*-report.html")
    assert "10:00 JST. Outage" in Read(written.read_text()).text
    for slip, cause in ((["--tz", "Mars"], "no time zone"), (["--out", "r.pdf"], "writes a .html")):
        assert cause in tmdash("report", "net/latest", *slip).output


def test_a_read_only_server_makes_it_in_a_job_and_hands_it_over(workspace):
    config = Config(workspace.folder, read_only=True, prefix="/tm/")
    refuse_if_read_only(config, "report")
    Lease(workspace.store, "t").renew()
    job = {"kind": "report", "state": "?week=demo/backbone-1&tz=Asia/Tokyo", "ticket": "t"}
    progress = []
    address = run_job(config, job, progress.append)["file"]
    client = create_app(config).server.test_client()
    answer = client.get(f"/tm/{address}")
    assert answer.headers["Content-Disposition"].endswith("=demo-backbone-1-synthetic-report.html")
    assert progress
    assert "This traffic is synthetic" in answer.text
    assert "JST" in Read(answer.text).text
    assert "Make it again" in client.get(f"/tm/_report/{'0' * 64}").text


def test_the_last_seven_days_go_against_the_seven_before(report_of, workspace):
    week = small_week()
    half = len(week.times) // 2
    before, last = later(week, 7), later(week, 14, 3).with_intervals(slice(half))
    week.values[:half] *= 10
    before.values[half:] *= 3
    report_of(week, before, last)
    text = Read(make_report(workspace, workspace.catalogue.entry("net/latest"), "UTC").html).text
    assert "It is 200.0% higher than in the week before." in text


@pytest.mark.parametrize("is_measured", [True, False])
def test_the_seven_days_before_may_be_one_interval(report_of, workspace, is_measured):
    week = small_week()
    week.values[0] *= 1 if is_measured else np.nan
    report_of(week, later(small_week(), 7).with_intervals(slice(1)))
    text = Read(make_report(workspace, workspace.catalogue.entry("net/latest"), "UTC").html).text
    assert ("the week before" if is_measured else "no earlier week") in text
