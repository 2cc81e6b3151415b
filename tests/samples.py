"""Small made-up weeks for tests that need some traffic, but not the real thing."""

import numpy as np

from benchmarks.drills import quiet_week
from tmdash.traffic.matrix import TrafficMatrix, flow_label, time_grid
from tmdash.traffic.weeks import split_weeks
from tmdash.workspace.computable import name_of
from tmdash.workspace.workspace import Workspace

PAPER_WEEKS = [f"X0{number}" for number in range(1, 9)] + [f"Y0{number}" for number in range(1, 5)]


def small_week(nodes=("a", "b", "c", "d"), intervals=336, start="2026-01-05", seed=0, interval_seconds=1800):
    rng = np.random.default_rng(seed)
    flows = [flow_label(origin, destination) for origin in nodes for destination in nodes]
    day = 1 + 0.4 * np.sin(2 * np.pi * np.arange(intervals) * interval_seconds / 86400)
    values = np.outer(day, rng.uniform(1e7, 1e8, len(flows))) * rng.normal(1, 0.03, (intervals, len(flows)))
    times = time_grid(np.datetime64(start), intervals, interval_seconds)
    return TrafficMatrix(values, times, flows, "bit/s", interval_seconds)


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth)


def as_wide_csv(matrix):
    rows = (
        f"{time},{','.join(map(repr, row.tolist()))}"
        for time, row in zip(matrix.times, matrix.values, strict=True)
    )
    return "\n".join([",".join(["time", *(f"{flow} (bit/s)" for flow in matrix.flows)]), *rows])


def study_job(week="demo/backbone-1", **settings):
    return {"kind": "result", "of": name_of(Workspace.study), "arguments": [week, settings]}


def endless_job(mu=0.1):
    """Thousands of the paper's iterations at a high rank: far longer than any test waits."""
    return study_job("demo/continental-1", solver="apg", lam=10, mu=mu)


def remembered_weeks():
    """Four weeks and a morning that grow by 5% a week. Node n1 fails for two hours in three of them."""
    matrix = quiet_week(0, 0.5, 0.05, nodes=4, intervals=4 * 672 + 20, interval_seconds=900)
    matrix.values[:] *= 1.05 ** (np.arange(len(matrix.times))[:, None] / 672)
    node = [column for column, flow in enumerate(matrix.flows) if "n1" in flow]
    for first in (300, 2 * 672 + 100, 4 * 672 + 4):
        matrix.values[first : first + 8, node] = 0
    matrix.values[672 + 50 : 672 + 52, matrix.flows.index("n0→n2")] *= 20
    return split_weeks(matrix)
