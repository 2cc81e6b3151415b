"""A week of `watch`'s rounds in one process, on a folder that gets a file each hour."""

import numpy as np
import psutil

from benchmarks.common import print_table, scratch_folder, timed_command
from benchmarks.drills import quiet_week
from benchmarks.syncing import write_records
from tests import live
from tmdash.traffic.matrix import time_grid
from tmdash.watch.delivery import Outputs
from tmdash.watch.watcher import Watcher
from tmdash.workspace.workspace import Workspace

HOUR, DAY, WEEK = 12, 288, 2016


def week_of_rounds():
    traffic = quiet_week(0, 0.5, 0.1, nodes=4, intervals=2 * WEEK)
    traffic.times[:] = time_grid(live.A_RECENT_THURSDAY - np.timedelta64(14, "D"), 2 * WEEK, 300)
    traffic.values[np.arange(2 * WEEK) % DAY // HOUR == 7, :4] *= np.repeat(np.arange(14) % 2, HOUR)[:, None]
    with scratch_folder() as served, scratch_folder() as folder:
        write_records(served / "history.csv", traffic.with_intervals(slice(WEEK)))
        timed_command("connect", "net", "--folder", served, "--since", traffic.times[0], "--data-dir", folder)
        told, rows = [], []
        watcher = Watcher(Workspace(folder), "net", Outputs(told.append), "http://127.0.0.1", 3)
        for stop in range(WEEK + 1, 2 * WEEK + 1):
            first = (stop - 1) // HOUR * HOUR
            written = traffic.with_intervals(slice(first, stop))
            write_records(served / f"{first}.csv", written)
            assert not watcher.round(written.end).failures
            if stop % DAY == 0:
                cached = sum(file.stat().st_size for file in (folder / "cache").rglob("*.val"))
                rows.append(
                    [stop - WEEK, len(told), f"{psutil.Process().memory_info().rss / 1e6:.1f}", cached]
                )
    print_table("A week of rounds", ["Rounds", "Announcements", "Memory, MB", "Bytes in the cache"], rows)
