"""`tmdash watch` as a user runs it. Every command is a restart."""

import errno
import json
import os
import signal
from dataclasses import replace

import pytest
import requests

from tests.live import answering, free_port, program
from tests.samples import as_wide_csv, small_week
from tests.servers import TMDASH, eventually, running
from tmdash.traffic.network.model import Link, Network
from tmdash.workspace.notes.note import Note

TRAFFIC = small_week(intervals=5 * 96, interval_seconds=900)
TRAFFIC.values[400:406, [column for column, flow in enumerate(TRAFFIC.flows) if "b" in flow]] = 0


@pytest.fixture
def collector(tmp_path, succeeding):
    folder = tmp_path / "collector"
    folder.mkdir()
    (folder / "traffic.csv").write_text(as_wide_csv(TRAFFIC.with_intervals(slice(420))), encoding="utf-8")
    succeeding("connect", "my net", "--folder", folder)
    return folder


@pytest.fixture
def watch(collector, tmdash):
    def run(row, *flags, code=0):
        result = tmdash("watch", "my net", "--once", "--until", TRAFFIC.times[row], *flags)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def webhook(mock_server):
    class Webhook:
        status = 200

        def __init__(self):
            self.posts, self.url = [], mock_server(lambda request: self.answer(request)) + "/hooks/s3cret"

        def answer(self, request):
            body = json.loads(request.rfile.read(int(request.headers["Content-Length"])))
            self.posts += [body] if self.status == 200 else []
            request.reply(self.status, Location="/elsewhere")

    return Webhook()


def test_an_outage_is_announced_once_at_each_end_under_one_id(watch, webhook, succeeding, workspace):
    flags = "--webhook", webhook.url, "--dashboard", "https://noc.example/tmdash/"
    printed = [watch(row, *flags).stdout for row in (399, 401, 401, 404, 408, 409)]
    assert [text.split()[0] if text else "" for text in printed] == ["", "firing", "", "", "resolved", ""]
    start, end = webhook.posts
    assert list(start) == ["state", "dataset", "link", "text", "event"]
    assert (start["state"], end["state"], start["dataset"]) == ("firing", "resolved", "my net")
    assert (
        start["link"]
        == end["link"]
        == f"https://noc.example/tmdash/events?week=my+net/latest&event={start['event']['id']}"
    )
    assert "Outage: 7 flows at b" in start["text"]
    assert start["text"] in printed[1]
    assert (end["event"]["start"], end["event"]["end"]) == (
        f"{TRAFFIC.times[400]}Z",
        f"{TRAFFIC.times[406]}Z",
    )
    stored = b"".join(path.read_bytes() for path in workspace.folder.rglob("*.json"))
    assert b"s3cret" not in stored
    listed = json.loads(succeeding("events", "my net/latest", "--major", "--json").stdout)
    assert listed[0].keys() - {"notes"} == end["event"].keys()


def test_stored_readings_after_until_are_not_seen(watch, succeeding):
    succeeding("sync", "my net")
    assert watch(400).stdout == ""
    notice = json.loads(watch(402, "--json").stdout)
    assert (notice["event"]["ongoing"], notice["event"]["end"]) == (True, f"{TRAFFIC.times[402]}Z")


@pytest.mark.parametrize("status", [503, 404, 307])
def test_a_failed_delivery_is_made_up_for_in_order(watch, webhook, status):
    webhook.status = status
    failed = watch(401, "--webhook", webhook.url, code=1)
    assert failed.stdout.startswith("firing")
    assert f"answered {status}" in failed.stderr
    assert "s3cret" not in failed.output
    watch(408, "--webhook", webhook.url, code=1)
    webhook.status = 200
    assert [watch(row, "--webhook", webhook.url).stdout for row in (409, 410)] == ["", ""]
    assert [post["state"] for post in webhook.posts] == ["firing", "resolved"]


def test_a_silent_source_is_an_alert_of_its_own_and_no_outage(watch, collector):
    assert watch(422).stdout == ""
    silent = json.loads(watch(423, "--json").stdout)
    assert (silent["state"], silent["event"]["kind"]) == ("firing", "gap")
    assert silent["event"]["start"] == f"{TRAFFIC.times[420]}Z"
    assert watch(430).stdout == ""
    (collector / "more.csv").write_text(
        as_wide_csv(TRAFFIC.with_intervals(slice(430, 440))), encoding="utf-8"
    )
    assert watch(431).stdout == ""
    back = json.loads(watch(436, "--json").stdout)
    assert (back["state"], back["event"]["id"]) == ("resolved", silent["event"]["id"])


def test_an_outage_keeps_firing_while_the_source_is_down(watch, collector):
    watch(402)
    collector.rename(collector.with_name("gone"))
    (line,) = watch(410, code=1).stdout.splitlines()
    assert line.startswith("firing")
    assert "The source is silent" in line


def test_a_real_alertmanager_fires_resolves_and_is_told_again_after_its_restart(watch, tmp_path):
    (tmp_path / "am.yml").write_text("route: {receiver: nobody}\nreceivers: [{name: nobody}]\n")
    address = f"127.0.0.1:{free_port()}"
    url, flags = (
        f"http://{address}",
        [f"--config.file={tmp_path / 'am.yml'}", f"--storage.path={tmp_path / 'am'}"],
    )
    command = [
        program("prometheus-alertmanager"),
        *flags,
        f"--web.listen-address={address}",
        "--cluster.listen-address=",
    ]

    def active():
        return requests.get(f"{url}/api/v2/alerts", timeout=5).json()

    assert "does not answer" in watch(401, "--alertmanager", url, code=1).stderr
    with answering(command, url, "/-/ready"):
        watch(402, "--alertmanager", url)
        (first,) = active()
    with answering(command, url, "/-/ready"):
        assert active() == []
        watch(405, "--alertmanager", f"{url}/api/v2/alerts")
        (grown,) = active()
        assert grown["fingerprint"] == first["fingerprint"]
        assert grown["startsAt"].startswith(str(TRAFFIC.times[400]))
        assert grown["labels"]["event"] in grown["generatorURL"]
        assert "1.2 h so far" in grown["annotations"]["summary"]
        watch(408, "--alertmanager", url)
        assert active() == []


def test_one_watcher_runs_at_a_time_and_a_killed_one_repeats_nothing(
    collector, workspace, failing, succeeding
):
    command = [*TMDASH, "watch", "my net", "--data-dir", str(workspace.folder)]
    with running(command) as (process, log):
        eventually(lambda: "Watching my net" in log.read_text(), 60)
        assert "The source is silent" in log.read_text()
        assert "Another `tmdash watch`" in failing("watch", "my net", "--once")
        os.kill(process.pid, signal.SIGKILL)
        process.wait()
    assert succeeding("watch", "my net", "--once").stdout == ""


def test_mistakes_are_explained(collector, failing, workspace):
    assert "No source is connected" in failing("watch", "other", "--once")
    assert "must be a URL" in failing("watch", "my net", "--once", "--webhook", "hooks.example/s3cret")
    (workspace.folder / "sources/my net/alerts.json").write_text('{"format_version": 1, "alerts": 3}')
    assert "Delete sources/my net/alerts.json" in failing("watch", "my net", "--once")


def test_a_burst_that_fills_a_link_of_the_sets_network_is_announced(collector, watch, workspace):
    watch(380)
    values, flow = TRAFFIC.values.copy(), TRAFFIC.flows.index("a→c")
    values[384:386, flow] *= 4
    link = Link("a", "c", values[384:386, flow].max())
    workspace.dataset("my net").store_network(Network(("a", "c"), (link,)))
    later = replace(TRAFFIC, values=values).with_intervals(slice(420))
    (collector / "traffic.csv").write_text(as_wide_csv(later), encoding="utf-8")
    assert "It took the link a→c to 100.0% of its capacity." in watch(386).stdout


def test_a_routers_late_file_of_flow_records_raises_no_outage(tmp_path, succeeding):
    folder, calm = tmp_path / "records", small_week(intervals=4 * 96, interval_seconds=900)
    folder.mkdir()

    def write(routers, rows):
        lines = [
            f"{calm.times[row]},{flow.replace('→', ',')},{calm.values[row, column] * 900 / 8:.0f}"
            for row in rows
            for column, flow in enumerate(calm.flows)
            if flow[0] in routers
        ]
        (folder / f"{routers}-{rows[0]}.csv").write_text("\n".join(["time,src,dst,bytes", *lines]))

    def watch(row):
        return succeeding("watch", "net", "--until", calm.times[row]).stdout

    write("abcd", range(370))
    succeeding("connect", "net", "--folder", folder)
    for row in range(370, 373):
        write("abc", [row])
        assert watch(row + 1) == ""
        write("d", [row])
    write("abc", [373, 374])
    assert "Outage: 4 flows from d" in watch(375)
    write("d", [373, 374])
    assert watch(375).startswith("resolved")


def test_a_quiet_note_of_the_set_is_heeded(watch, workspace):
    assert watch(399).stdout == ""
    work = Note("New line card", TRAFFIC.times[400], TRAFFIC.times[403], nodes=("b",), quiet=True)
    workspace.dataset("my net").add_note(work)
    assert [watch(row).stdout[:6] for row in (401, 404, 405)] == ["", "", "firing"]


def test_a_full_disk_is_told_as_the_reason_for_silence(watch, webhook, monkeypatch):
    watch(399)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    watch(403, "--webhook", webhook.url, code=1)
    (post,) = webhook.posts
    assert "The source is silent" in post["text"]
    assert "the disk is full" in post["text"]
