"""NAME/latest, and the caches under its sliding window."""

from dataclasses import replace

import numpy as np
import pytest

from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.weeks import split_weeks
from tmdash.workspace.storage.catalogue import ReplacedError
from tmdash.workspace.storage.disk_store import DiskStore
from tmdash.workspace.workspace import Workspace

SERIES = small_week(intervals=800)


def store_first(catalogue, intervals, series=SERIES):
    catalogue.store("net", split_weeks(series.with_intervals(slice(intervals))))
    return catalogue.entry("net/latest")


@pytest.mark.parametrize("intervals", [5, 336, 337, 672, 800])
def test_it_is_the_last_seven_days(workspace, intervals):
    values = SERIES.values.copy()
    values[[2, 400, 500, 700]] = np.nan
    entry = store_first(workspace.catalogue, intervals, replace(SERIES, values=values))
    window, rows = workspace.catalogue.load(entry), slice(max(intervals - 336, 0), intervals)
    np.testing.assert_array_equal(window.values, values[rows])
    np.testing.assert_array_equal(window.times, SERIES.times[rows])
    assert (entry.id, entry.start, entry.end, entry.flows) == ("net/latest", window.times[0], window.end, 16)
    assert entry.missing_intervals == np.isnan(values[rows, 0]).sum()


def test_its_digest_follows_its_data(workspace):
    catalogue = workspace.catalogue
    first = store_first(catalogue, 400)
    assert store_first(catalogue, 400) == first
    assert store_first(catalogue, 400, replace(SERIES, values=SERIES.values + 1)).digest != first.digest
    with pytest.raises(ReplacedError):
        catalogue.load(first)


def test_a_flow_that_one_imported_week_lacks_is_missing_there(workspace):
    older, newer = small_week("ab"), small_week("ac", 48, "2026-01-13")
    hourly = small_week("xy", 24, "2026-01-09", interval_seconds=3600)
    workspace.catalogue.store("net", {"older": older, "newer": newer, "hourly": hourly})
    entry = workspace.catalogue.entry("net/latest")
    window = workspace.catalogue.load(entry)
    assert window.flows == ["a→a", "a→b", "a→c", "b→a", "b→b", "c→a", "c→c"]
    assert (entry.flows, entry.missing_intervals) == (7, 48)
    np.testing.assert_array_equal(window.values[:, 1], [*older.values[96:, 1], *[np.nan] * 96])


def test_commands_take_it(workspace, tmdash):
    store_first(workspace.catalogue, 400)
    assert tmdash("events", "net/latest").exit_code == 0
    assert workspace.catalogue.entry("demo/latest").id == "demo/backbone-4"
    for dataset in ("other", "*", ".."):
        with pytest.raises(TmdashError, match="There are no weeks"):
            workspace.catalogue.entry(f"{dataset}/latest")


def test_superseded_windows_leave_other_results_in_the_caches(tmp_path):
    folder = tmp_path / "data"
    workspace = Workspace(folder, DiskStore(folder / "cache", size_limit=400_000))
    store_first(workspace.catalogue, 336)
    users_week = workspace.catalogue.entry("net/2026-01-05")
    workspace.pca(users_week).get()
    windows = []
    for intervals in range(337, 367):
        windows.append(store_first(workspace.catalogue, intervals))
        workspace.pca(windows[-1]).get()
    for fresh in (workspace, Workspace(folder)):
        assert fresh.pca(users_week).cached() is not None
        assert [fresh.pca(window).cached() is not None for window in windows] == [False] * 29 + [True]
