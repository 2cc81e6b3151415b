import errno
import os

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.selection import select_flows
from tmdash.workspace.storage import weekfile
from tmdash.workspace.storage.folder import checkout_root, data_folder


def test_a_stored_week_comes_back_whole(workspace):
    week = small_week(nodes=("NA", "007", "東京"))
    week.values[3] = np.nan
    workspace.catalogue.store("net", {"one": week})
    entry = workspace.catalogue.entry("net/one")
    loaded = workspace.catalogue.load(entry)
    np.testing.assert_array_equal(loaded.values, week.values)
    np.testing.assert_array_equal(loaded.times, week.times)
    assert (loaded.flows, loaded.unit, entry.missing_intervals) == (week.flows, "bit/s", 1)


def test_format_1_opens(workspace):
    """Written by hand, not by the product: this is what users have on disk."""
    header = (
        '{"format_version": 1, "start": "2026-01-05T00:00:00", "interval_seconds": 300, "intervals": 2, '
        '"missing_intervals": 0, "flows": ["a\\u2192b"], "unit": "bit/s", "digest": "0"}'
    )
    folder = workspace.folder / "weeks" / "old"
    folder.mkdir(parents=True)
    np.savez(folder / "week.npz", header=np.frombuffer(header.encode(), np.uint8), values=[[1.0], [2.0]])
    matrix = workspace.catalogue.load(workspace.catalogue.entry("old/week"))
    assert (matrix.values.tolist(), matrix.flows) == ([[1], [2]], ["a→b"])
    assert matrix.times[1] == np.datetime64("2026-01-05T00:05")


def test_a_damaged_week_is_named_and_the_rest_open(workspace):
    workspace.catalogue.store("net", {"good": small_week(), "bad": small_week()})
    path = workspace.folder / "weeks/net/bad.npz"
    path.write_bytes(path.read_bytes()[:500])
    listing = workspace.catalogue.listing()
    assert [entry.id for entry in listing.of("net")] == ["net/good"]
    assert listing.problems == [
        "The stored week net/bad is damaged. Remove it, then fetch or import it again."
    ]


def test_one_flipped_bit_in_the_values_is_noticed(workspace):
    workspace.catalogue.store("net", {"one": small_week()})
    path = workspace.folder / "weeks/net/one.npz"
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    with pytest.raises(TmdashError, match="net/one is damaged"):
        workspace.catalogue.load(workspace.catalogue.entry("net/one"))


def test_a_newer_format_is_refused(workspace, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(weekfile, "FORMAT_VERSION", 99)
        workspace.catalogue.store("net", {"one": small_week()})
    with pytest.raises(TmdashError, match=r"format 99.*Upgrade tmdash"):
        workspace.catalogue.entry("net/one")


@pytest.mark.parametrize(("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failed_write_changes_nothing(workspace, monkeypatch, code, cause):
    workspace.catalogue.store("net", {"one": small_week()})
    before = {path: path.read_bytes() for path in workspace.folder.glob("weeks/*/*")}
    answers = iter([None, code])

    def fsync(_):
        if failure := next(answers):
            raise OSError(failure, os.strerror(failure))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(TmdashError, match=cause):
        workspace.catalogue.store("net", {"one": small_week(seed=1), "two": small_week()})
    assert {path: path.read_bytes() for path in workspace.folder.glob("weeks/*/*")} == before


@pytest.mark.parametrize(
    "week_id", ["../outside", "net/../../outside", "net/..\\..\\outside", "./../outside", "net/\0", ""]
)
def test_an_id_cannot_reach_outside_the_weeks(workspace, week_id):
    workspace.catalogue.store("net", {"one": small_week()})
    (workspace.folder / "outside.npz").write_bytes((workspace.folder / "weeks/net/one.npz").read_bytes())
    with pytest.raises(TmdashError, match="There is no week"):
        workspace.catalogue.entry(week_id)


@pytest.mark.parametrize("name", ["..", "a/b", "", ".hidden", "Demo", "x" * 61])
def test_unusable_data_set_names_are_refused(workspace, name):
    with pytest.raises(TmdashError, match="name"):
        workspace.catalogue.store(name, {"one": small_week()})


def test_the_data_folder_is_the_flag_then_the_variable_then_the_checkout(monkeypatch, tmp_path):
    monkeypatch.setenv("TMDASH_DATA_DIR", str(tmp_path / "variable"))
    assert data_folder(tmp_path / "flag").name == "flag"
    assert data_folder().name == "variable"
    monkeypatch.delenv("TMDASH_DATA_DIR")
    assert data_folder() == checkout_root() / "data"


def test_flows_are_left_out_when_zero_in_more_than_half_of_what_was_measured():
    week = small_week(nodes=("a", "b"), intervals=10)
    week.values[:4] = np.nan
    week.values[4:7, 0] = 0
    week.values[4:8, 1] = 0
    week.values[:, 2] = np.nan
    assert select_flows(week).left_out == ["a→b", "b→a"]
