import os
import time

import pytest

from tmdash.workspace.storage.disk_store import DiskStore


@pytest.fixture
def move(monkeypatch):
    def move_clock(name, seconds):
        clock = getattr(time, name)
        monkeypatch.setattr(time, name, lambda: clock() + seconds)

    return move_clock


@pytest.mark.parametrize("step", [-7200, 7200])
def test_a_flag_lapses_by_the_time_that_passed_whatever_the_date(tmp_path, move, step):
    store = DiskStore(tmp_path)
    store.raise_flag("wanted", 90)
    move("time", step)
    store.raise_flag("another", 90)
    assert DiskStore(tmp_path).has_flag("wanted")
    move("monotonic", 91)
    assert not store.has_flag("wanted")


def test_no_flag_survives_a_reboot(tmp_path, move):
    store = DiskStore(tmp_path)
    store.raise_flag("wanted", 90)
    move("monotonic", -1000)
    assert not store.has_flag("wanted")


def test_flags_that_lapsed_long_ago_leave_no_file(tmp_path):
    store = DiskStore(tmp_path)
    store.raise_flag("old", 0)
    (old,) = (tmp_path / "flags").iterdir()
    os.utime(old, (0, 0))
    store.raise_flag("new", 90)
    assert not old.exists()
