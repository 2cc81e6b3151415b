"""Commands that are killed, or run out of disk, at the worst moment."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.samples import as_wide_csv, small_week
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace

KILLED_AFTER = """
import os, signal, {module}, tmdash.cli
original = {function}
def fatal(*arguments, **options):
    original(*arguments, **options)
    os.kill(os.getpid(), signal.SIGKILL)
{function} = fatal
tmdash.cli.main()
"""
SMALL_DISK = """
import resource, tmdash.cli
resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
tmdash.cli.main()
"""


def run(script, workspace, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments), "--data-dir", workspace.folder]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def kill_after(function, workspace, *arguments):
    script = KILLED_AFTER.format(module=function.partition(".")[0], function=function)
    assert run(script, workspace, *arguments).returncode == -signal.SIGKILL


def stored(workspace):
    listing = workspace.catalogue.listing()
    assert listing.problems == []
    return {
        entry.id: workspace.catalogue.load(entry).values for entry in listing.entries if not entry.synthetic
    }


@pytest.mark.parametrize("moment", ["numpy.lib.format.write_array", "os.fsync", "os.replace"])
def test_a_killed_import_stores_all_or_nothing_and_can_be_repeated(workspace, tmdash, tmp_path, moment):
    old, new = small_week(), small_week(intervals=672, seed=1)
    workspace.catalogue.store("net", {"2026-01-05": old})
    (tmp_path / "new.csv").write_text(as_wide_csv(new))
    command = "import", tmp_path / "new.csv", "--name", "net", "--prefer", "new"
    kill_after(moment, workspace, *command)
    left = np.vstack(list(stored(workspace).values()))
    assert np.array_equal(left, new.values if moment == "os.replace" else old.values)
    assert tmdash(*command).exit_code == 0
    assert np.array_equal(np.vstack(list(stored(workspace).values())), new.values)


def test_a_change_that_is_cut_short_at_any_rename_is_finished_by_the_next_reader(
    workspace, tmp_path, monkeypatch
):
    """A copy of the folder at each rename is what a kill at that moment leaves."""
    workspace.catalogue.store("net", {"a": small_week(), "b": small_week()})
    remains, rename = [], Path.replace

    def copy_and_rename(path, target):
        remains.append(shutil.copytree(workspace.folder, tmp_path / f"killed-{len(remains)}"))
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", copy_and_rename)
        workspace.dataset("net").store(
            {"a": small_week(intervals=5), "b": None, "c": small_week(intervals=7)}
        )
    left = [{week: len(values) for week, values in stored(Workspace(folder)).items()} for folder in remains]
    assert left == [{"net/a": 336, "net/b": 336}, *[{"net/a": 5, "net/c": 7}] * 2]


def test_a_killed_download_leaves_the_earlier_weeks(workspace, mirror):
    week = small_week()
    workspace.catalogue.store("abilene", {"X01": week})
    fetch = "fetch", "abilene", "X01", "X02", "--mirror", f"{mirror}/abilene"
    kill_after("numpy.lib.format.write_array", workspace, *fetch)
    assert np.array_equal(stored(workspace)["abilene/X01"], week.values)


def test_a_result_killed_while_it_is_written_is_never_served_and_leaves_no_lock_or_file(workspace):
    kill_after("diskcache.Disk._write", workspace, "decompose", "demo/backbone-1")
    (orphan,) = workspace.folder.rglob("*.val")
    result = workspace.study(workspace.catalogue.entry("demo/backbone-1"), Settings())
    assert result.cached() is None
    assert result.get().result.converged
    assert not orphan.exists()
    assert len(list(workspace.folder.rglob("*.val"))) == 1


def test_a_disk_with_no_room_is_one_clear_message(workspace):
    ended = run(SMALL_DISK, workspace, "decompose", "demo/backbone-1")
    assert ended.returncode == 1
    assert "Error: Cannot write to" in ended.stderr
    assert "Traceback" not in ended.stderr
