"""What the benchmarks share: the real weeks, a stopwatch and Markdown tables."""

import os
import platform
import shutil
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from tests.servers import TMDASH, running
from tmdash.workspace.storage.folder import data_folder
from tmdash.workspace.workspace import Workspace

PAPER_WEEKS = {
    "Abilene": [f"abilene/X0{number}" for number in range(1, 9)],
    "GEANT": [f"geant/Y0{number}" for number in range(1, 5)],
}


def real_week(week):
    """The kept flows of a week in the data folder."""
    workspace = Workspace(data_folder())
    return workspace.selection(workspace.catalogue.entry(week)).matrix


def whole_week(week):
    """Every flow of it."""
    workspace = Workspace(data_folder())
    return workspace.selection(workspace.catalogue.entry(week), "steady").matrix


def timed(function, *arguments, repeats=5, **options):
    """The best of several runs in seconds, and the last result."""
    best = np.inf
    for _ in range(repeats):
        started = time.perf_counter()
        result = function(*arguments, **options)
        best = min(best, time.perf_counter() - started)
    return best, result


def thin_svd_seconds(x, repeats=5):
    """On one thread or on all, whichever is quicker."""
    filled = np.nan_to_num(x)
    with threadpool_limits(1):
        alone, _ = timed(np.linalg.svd, filled, full_matrices=False, repeats=repeats)
    return min(alone, timed(np.linalg.svd, filled, full_matrices=False, repeats=repeats)[0])


@contextmanager
def scratch_folder(with_weeks=False):
    """A data folder with an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        if with_weeks:
            shutil.copytree(data_folder() / "weeks", Path(scratch, "weeks"))
        yield Path(scratch)


def timed_command(*arguments):
    """The seconds that a tmdash command takes, and the peak of its processes' memory in MB."""
    started, peak = time.perf_counter(), 0
    with running([*TMDASH, *map(str, arguments)]) as (process, log):
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(one.memory_info().rss for one in [process, *process.children()]))
            time.sleep(0.02)
        assert process.returncode == 0, log.read_text()
    return f"{time.perf_counter() - started:.1f}", f"{peak / 1e6:,.0f}"


def geometric_mean(values):
    return float(np.exp(np.log(list(values)).mean()))


def machine():
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{os.cpu_count()} cores, {platform.machine()}, {versions}"


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
