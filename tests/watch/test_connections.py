"""A connected set among the other commands, and in a server."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

from tests.samples import as_wide_csv, small_week
from tests.servers import eventually, serving
from tmdash.traffic.sources import replay
from tmdash.watch import keeping
from tmdash.watch.connecting import connect_replay
from tmdash.watch.health import Health
from tmdash.watch.syncing import newest_settled, sync

TRAFFIC = small_week(intervals=48)
URL = "http://127.0.0.1:1"


@pytest.fixture
def collector(tmp_path, succeeding):
    folder = tmp_path / "collector"
    folder.mkdir()
    (folder / "all.csv").write_text(as_wide_csv(TRAFFIC), encoding="utf-8")
    succeeding("connect", "net", "--folder", folder)
    return folder


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "Give one of"),
        (("--prometheus", URL), "--prometheus needs --query."),
        (("--prometheus", URL, "--query", "x", "--akvorado"), "--akvorado does not go with --prometheus"),
        (("--clickhouse", URL, "--akvorado", "--query", "x"), "--query does not go with --akvorado"),
        (("--folder", ".", "--user", "me"), "--user does not go with --folder"),
        (("--prometheus", URL, "--query", "x", "--origin-label", "a"), "Give both"),
        (("--prometheus", URL, "--query", "x", "--password-env", "P"), "--user with one password"),
        (("--prometheus", URL, "--query", "x", "--since", "soon"), "such as 14d"),
        (("--prometheus", URL, "--query", "x", "--unit", "furlongs"), "not a known one"),
        (("--prometheus", "localhost:9090", "--query", "x"), "must be a URL"),
        (("--folder", "no-such-folder"), "There is no folder"),
    ],
)
def test_a_slip_is_named_before_any_source_is_asked(failing, flags, cause):
    assert cause in failing("connect", "net", *flags)


def test_names_do_not_mix(collector, succeeding, failing):
    succeeding("import", collector, "--name", "imported")
    assert "holds imported weeks" in failing("connect", "imported", "--folder", collector)
    assert "is kept for" in failing("connect", "abilene", "--folder", collector)
    assert "filled from its source" in failing("import", collector, "--name", "net")
    assert "No source is connected" in failing("sync", "imported")
    assert "No source is connected" in failing("sync", "../net")


def test_another_source_keeps_the_weeks_if_it_fits_them(collector, succeeding, failing, stored):
    succeeding("sync", "net")
    moved = collector.rename(collector.with_name("moved"))
    assert "add --replace" in failing("connect", "net", "--folder", moved)
    assert "do not fit" in failing("connect", "net", "--folder", moved, "--replace", "--interval", "1h")
    succeeding("connect", "net", "--folder", moved, "--replace")
    assert "Nothing is new" in succeeding("sync", "net").stdout
    np.testing.assert_array_equal(stored().values, TRAFFIC.values)


@pytest.mark.parametrize("synced", [False, True])
def test_list_and_remove_know_the_connection(collector, succeeding, workspace, synced):
    if synced:
        succeeding("sync", "net")
    listed = succeeding("list").stdout
    assert f"Folder {collector}" in listed
    assert ("Tue 6 Jan 2026 00:00 UTC" if synced else "none yet") in listed
    assert "and its connection" in succeeding("remove", "net", "--yes").stdout
    assert "net" not in succeeding("list").stdout.replace("continental", "")
    assert not list(workspace.folder.glob("*/net"))


def test_a_set_that_is_removed_during_a_sync_stays_removed(collector, workspace):
    def remove(message, fraction):
        if message.startswith("Fetching") and workspace.catalogue.connections.names():
            workspace.dataset("net").remove()

    with pytest.raises(ValueError, match="net"):
        sync(workspace, "net", progress=remove)
    assert not list(workspace.folder.glob("*/net"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format_version": 3}, "Upgrade tmdash"), ({"interval_seconds": "5"}, "settings of net are damaged")],
)
def test_unreadable_settings_are_named_and_spare_the_weeks(
    collector, succeeding, failing, workspace, stored, change, cause
):
    succeeding("sync", "net")
    settings = workspace.folder / "sources" / "net" / "settings.json"
    settings.write_text(json.dumps(json.loads(settings.read_text()) | change))
    assert cause in failing("sync", "net")
    assert cause in succeeding("list").stdout
    np.testing.assert_array_equal(stored("net/2026-01-05").values, TRAFFIC.values)
    np.testing.assert_array_equal(stored().values, TRAFFIC.values)


def test_a_damaged_week_is_not_written_over(collector, succeeding, failing, workspace):
    succeeding("sync", "net")
    week = workspace.folder / "weeks" / "net" / "2026-01-05.npz"
    week.write_bytes(damaged := week.read_bytes()[:-30])
    assert f"Delete {week}" in failing("sync", "net")
    assert week.read_bytes() == damaged
    week.unlink()
    assert "Stored 48 new intervals" in succeeding("sync", "net").stdout


def test_a_read_only_server_syncs_without_a_visitor(collector, workspace):
    with serving(workspace.folder, "--read-only"):
        assert eventually(lambda: workspace.dataset("net").weeks())[0].end == TRAFFIC.end


def test_one_keeper_syncs_and_another_takes_over(collector, workspace, monkeypatch):
    syncing = []
    monkeypatch.setattr(keeping, "GLANCE_SECONDS", 0.01)
    monkeypatch.setattr(keeping, "sync", lambda workspace, name: syncing.append(workspace))
    workspaces = [workspace, type(workspace)(workspace.folder)]
    first, second = map(keeping.Keeper, workspaces)
    first.start()
    eventually(lambda: syncing)
    second.start()
    eventually(lambda: len(syncing) > 10)
    assert set(syncing) == {workspaces[0]}
    first.stop()
    eventually(lambda: workspaces[1] in syncing)
    second.stop()


def test_a_sync_is_due_at_each_interval_and_again_while_that_is_overdue(collector, workspace, monkeypatch):
    health = Health.of(workspace.catalogue, "net")
    assert keeping.is_due(health)
    end = newest_settled(health.settings, time.time())

    def is_due(newest, synced, now):
        monkeypatch.setattr(time, "time", lambda: end + now)
        at = np.datetime64(end, "s")
        return keeping.is_due(replace(health, newest=at + newest, last_success=at + synced))

    assert [is_due(0, 40, now) for now in (50, 1830, 1840)] == [False, False, True]
    assert [is_due(-1800, 40, now) for now in (45, 55)] == [False, True]


def test_the_replay_is_calm_and_then_shows_an_outage_within_a_minute(workspace, succeeding, monkeypatch):
    def major_events():
        entry = workspace.catalogue.entry("replay/latest")
        return [event for event in workspace.steady(entry).get().events if event.major]

    started = time.time()
    monkeypatch.setattr(time, "time", lambda: started)
    connect_replay(workspace)
    assert major_events() == []
    monkeypatch.setattr(time, "time", lambda: started + 30)
    sync(workspace, "replay")
    (outage,) = major_events()
    assert (outage.start, len(outage.flows), outage.ongoing) == (replay.first_incident(), 21, True)
    assert all(entry.synthetic for entry in workspace.catalogue.listing().choices)
    assert "synthetic" in succeeding("events", "replay/latest").output.lower()
