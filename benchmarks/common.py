"""What the benchmarks share: the real weeks, a stopwatch and Markdown tables."""

import os
import platform
import time

import numpy as np
from threadpoolctl import threadpool_limits

from tmdash.workspace.folder import data_folder
from tmdash.workspace.workspace import Workspace

PAPER_WEEKS = {
    "Abilene": [f"abilene/X0{number}" for number in range(1, 9)],
    "GEANT": [f"geant/Y0{number}" for number in range(1, 5)],
}


def real_week(week):
    """The kept flows of a week in the data folder."""
    workspace = Workspace(data_folder())
    return workspace.selection(workspace.catalogue.entry(week)).matrix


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


def geometric_mean(values):
    return float(np.exp(np.log(list(values)).mean()))


def machine():
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{os.cpu_count()} cores, {platform.machine()}, {versions}"


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
