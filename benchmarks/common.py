"""What the benchmarks share: the real weeks, a stopwatch and Markdown tables."""

import os
import platform
import time
from pathlib import Path

import numpy as np


def real_data():
    folder = os.environ.get("TMDASH_TEST_DATA")
    if not folder:
        raise SystemExit("Set TMDASH_TEST_DATA to the folder with the real measurements.")
    return Path(folder).resolve()


def real_weeks():
    """The paper's twelve weeks by name, as intervals × kept flows."""
    with np.load(real_data() / "arrays" / "weeks.npz") as weeks:
        return {name: weeks[name].astype(float) for name in weeks.files if name != "X24"}


def timed(function, *arguments, repeats=5, **options):
    """The best of several runs in seconds, and the last result."""
    best = np.inf
    for _ in range(repeats):
        started = time.perf_counter()
        result = function(*arguments, **options)
        best = min(best, time.perf_counter() - started)
    return best, result


def geometric_mean(values):
    return float(np.exp(np.log(list(values)).mean()))


def machine():
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{os.cpu_count()} cores, {platform.machine()}, {versions}"


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
