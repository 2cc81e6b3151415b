"""Small made-up weeks for tests that need some traffic, but not the real thing."""

import numpy as np

from tmdash.traffic.matrix import TrafficMatrix, flow_label, time_grid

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
    return {"kind": "study", "week": week, "settings": settings}


def endless_job(mu=0.1):
    """Thousands of the paper's iterations at a high rank: far longer than any test waits."""
    return study_job("demo/continental-1", solver="apg", lam=10, mu=mu)
