"""A folder that a collector writes to."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.samples import as_wide_csv, small_week
from tmdash.traffic.matrix import endpoints
from tmdash.traffic.sources import folder as folder_source
from tmdash.watch.syncing import sync
from tmdash.workspace.workspace import Workspace

# Sunday night and Monday morning.
TRAFFIC = small_week(intervals=60, start="2026-01-11T22:00", interval_seconds=300)


@pytest.fixture
def collector(tmp_path):
    folder = tmp_path / "collector"
    folder.mkdir()
    return folder


def write_interval(folder, row, flows=TRAFFIC.flows, suffix=""):
    """As pmacct prints one, without the pairs that were idle."""
    time = str(TRAFFIC.times[row]).replace("T", " ")
    lines = [
        json.dumps(
            dict(zip(("peer_ip_src", "peer_ip_dst"), endpoints(flow), strict=True))
            | {"stamp_inserted": time, "bytes": round(rate * 300 / 8)}
        )
        for flow, rate in zip(TRAFFIC.flows, TRAFFIC.values[row].tolist(), strict=True)
        if flow in flows
    ]
    (folder / f"flows-{row}{suffix}.json").write_text("\n".join(lines))


@pytest.fixture
def connected(collector, succeeding):
    for row in range(30):
        write_interval(collector, row)
    (collector / "README").write_text("The collector writes here.")
    succeeding("connect", "net", "--folder", collector)
    return collector


def test_new_files_are_taken_up_and_old_ones_are_not_read_again(connected, succeeding, stored, monkeypatch):
    succeeding("sync", "net")
    read, read_files = set(), folder_source.read_files
    monkeypatch.setattr(
        folder_source,
        "read_files",
        lambda files, *rest, **more: read.update(files) or read_files(files, *rest, **more),
    )
    write_interval(connected, 30)
    (connected / "flows-31.json.tmp").write_text('{"peer_ip')
    assert "Stored 1 new interval" in succeeding("sync", "net").stdout
    assert read == {connected / f"flows-{row}.json" for row in range(16, 31)}
    np.testing.assert_array_equal(stored().times, TRAFFIC.times[:31])
    np.testing.assert_allclose(stored().values, TRAFFIC.values[:31], rtol=1e-6)


def test_until_holds_files_back_for_a_later_sync(connected, succeeding, stored):
    for rows in (3, 25, 30):
        succeeding("sync", "net", "--until", TRAFFIC.times[rows])
        np.testing.assert_allclose(stored().values, TRAFFIC.values[:rows], rtol=1e-6)


def test_rotated_files_stay_and_a_late_one_fills_its_gap(connected, succeeding, stored):
    (connected / "flows-2.json").unlink()
    succeeding("sync", "net")
    assert np.flatnonzero(~stored().measured_intervals).tolist() == [2]
    for file in connected.iterdir():
        file.unlink()
    assert "Nothing is new" in succeeding("sync", "net").stdout
    write_interval(connected, 2)
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, TRAFFIC.values[:30], rtol=1e-6)


def test_an_interval_that_rotation_cuts_in_two_stays_whole(collector, succeeding, stored):
    rng = np.random.default_rng(0)
    seconds, sizes = np.sort(rng.integers(0, 2100, 700)), rng.integers(40, 1500, 700)

    def write(number):
        """Seven minutes of records."""
        rows = np.flatnonzero(seconds // 420 == number)
        lines = [f"{TRAFFIC.times[0] + seconds[row]},a,b,{sizes[row]}" for row in rows]
        (collector / f"{number}.csv").write_text("\n".join(["time,src,dst,bytes", *lines]))

    for number in range(3):
        write(number)
    succeeding("connect", "net", "--folder", collector, "--interval", "5min")
    for number in range(3, 5):
        succeeding("sync", "net")
        (collector / f"{number - 3}.csv").unlink()
        write(number)
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values[:, 0], np.bincount(seconds // 300, sizes) * 8 / 300)


def test_a_second_exporters_late_file_adds_to_the_first(connected, succeeding, stored):
    write_interval(connected, 5, TRAFFIC.flows[:4])
    succeeding("sync", "net")
    assert not stored().values[5, 4:].any()
    write_interval(connected, 5, TRAFFIC.flows[4:], suffix="-b")
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, TRAFFIC.values[:30], rtol=1e-6)


@pytest.mark.parametrize("record", ['"bytes": 0', None])
def test_a_reading_that_is_corrected_to_nothing_becomes_zero(connected, succeeding, stored, record):
    succeeding("sync", "net")
    (connected / "flows-0.json").unlink()
    first, *others = (connected / "flows-5.json").read_text().splitlines()
    corrected = [re.sub(r'"bytes": \d+', record, first)] if record else []
    (connected / "flows-5.json").write_text("\n".join(corrected + others))
    succeeding("sync", "net")
    assert np.argwhere(stored().values == 0).tolist() == [[5, 0]]


def test_what_came_from_a_file_that_is_gone_does_not_become_zero(connected, succeeding, stored):
    write_interval(connected, 25, TRAFFIC.flows[:4])
    write_interval(connected, 25, TRAFFIC.flows[4:], suffix="-b")
    succeeding("sync", "net")
    (connected / "flows-25-b.json").unlink()
    for row in (30, 31):
        write_interval(connected, row)
        succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, TRAFFIC.values[:32], rtol=1e-6)


def test_a_pair_that_stays_idle_for_hours_is_zero(connected, succeeding, stored):
    for row in range(30, 60):
        write_interval(connected, row, TRAFFIC.flows[1:])
        if row in (30, 50, 59):
            succeeding("sync", "net")
    assert stored().values[30:, 0].tolist() == [0] * 30


def test_a_damaged_file_is_a_gap_and_a_warning_until_it_is_mended(connected, succeeding, stored):
    whole = (connected / "flows-9.json").read_text()
    (connected / "flows-9.json").write_text(whole.replace('"bytes": ', '"bytes": "x', 3))
    for _ in range(2):
        assert "Passed over flows-9.json" in succeeding("sync", "net").stderr
    assert np.flatnonzero(~stored().measured_intervals).tolist() == [9]
    (connected / "flows-9.json").write_text(whole)
    assert "Warning" not in succeeding("sync", "net").stderr
    assert stored().measured_intervals.all()


def test_one_growing_file_with_corrections_and_times_off_the_clock(collector, succeeding, stored):
    traffic = small_week(intervals=40, start="2026-01-05T00:02", interval_seconds=300)

    def write(rows):
        text = as_wide_csv(traffic.with_intervals(slice(rows))).replace(" (bit/s)", "")
        (collector / "all.csv").write_text(text, encoding="utf-8")

    write(20)
    succeeding("connect", "net", "--folder", collector, "--unit", "kbit/s", "--timezone", "+01:00")
    for rows in (20, 40):
        write(rows)
        succeeding("sync", "net")
    np.testing.assert_array_equal(stored().times, traffic.times - np.timedelta64(1, "h"))
    np.testing.assert_allclose(stored().values, 1000 * traffic.values)


def test_the_open_interval_waits(collector, succeeding, stored):
    now = np.datetime64("now")
    traffic = small_week(intervals=6, start=now.astype("datetime64[h]") - 4, interval_seconds=3600)
    (collector / "all.csv").write_text(as_wide_csv(traffic), encoding="utf-8")
    succeeding("connect", "net", "--folder", collector)
    ahead = succeeding("connect", "net", "--folder", collector, "--timezone", "-05:00", "--dry-run")
    assert "in the future" in ahead.stderr
    succeeding("sync", "net")
    assert now - np.timedelta64(62, "m") < stored().end <= np.datetime64("now")


def test_a_folder_that_is_gone_is_an_error(connected, failing):
    connected.rename(connected.with_name("elsewhere"))
    assert "There is no folder" in failing("sync", "net")


def test_syncs_at_once_take_turns(connected, workspace, stored):
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda _: sync(Workspace(workspace.folder), "net"), range(3)))
    assert sorted(report.new_intervals for report in reports) == [0, 0, 30]
    np.testing.assert_allclose(stored().values, TRAFFIC.values[:30], rtol=1e-6)


def test_a_kill_before_any_file_lands_loses_nothing(connected, workspace, tmp_path, monkeypatch):
    """A copy of the folder at each rename is what a kill at that moment leaves."""
    sync(workspace, "net", TRAFFIC.times[20])
    remains, rename = [], Path.replace

    def copy_and_rename(path, target):
        remains.append(shutil.copytree(workspace.folder, tmp_path / f"killed-{len(remains)}"))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_and_rename)
        sync(workspace, "net")
    assert len(remains) >= 3
    for left in map(Workspace, remains):
        catalogue = left.catalogue
        assert catalogue.listing().problems == []
        assert catalogue.entry("net/latest").intervals >= 20
        sync(left, "net")
        np.testing.assert_allclose(
            catalogue.load(catalogue.entry("net/latest")).values, TRAFFIC.values[:30], rtol=1e-6
        )


@pytest.mark.parametrize("before", [14, 17, 20])
def test_a_first_sync_doubts_no_repeated_hour_wherever_its_pieces_end(collector, succeeding, stored, before):
    night = range(1761436800 - 900 * before, 1761436800 + 4 * 3600, 900)
    for number, seconds in enumerate(night):
        wall = datetime.fromtimestamp(seconds, ZoneInfo("Europe/Berlin"))
        (collector / f"{number}.csv").write_text(
            f"time,src,dst,bps\n{wall:%Y-%m-%d %H:%M},a,b,{number + 1}\n"
        )
    succeeding("connect", "net", "--folder", collector, "--timezone", "Europe/Berlin")
    assert "Warning" not in succeeding("sync", "net").stderr
    assert stored().values[:, 0].tolist() == list(range(1, len(night) + 1))


def test_files_in_local_time_keep_both_passes_of_the_repeated_hour(collector, succeeding, stored):
    night = range(1761429600, 1761429600 + 5 * 3600, 900)
    for number, seconds in enumerate(night):
        wall = datetime.fromtimestamp(seconds, ZoneInfo("Europe/Berlin"))
        (collector / f"{number}.csv").write_text(
            f"time,src,dst,bps\n{wall:%Y-%m-%d %H:%M},a,b,{number + 1}\n"
        )
        if number == 3:
            succeeding("connect", "net", "--folder", collector, "--timezone", "Europe/Berlin")
        if number >= 3:
            succeeding("sync", "net", "--until", np.datetime64(seconds + 900, "s"))
            assert stored().values[:, 0].tolist() == list(range(1, number + 2))
