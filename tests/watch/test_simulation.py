"""Planted incidents, seen through a collector whose readings come late, out of order, wrong or never.

`python -m tests.watch.test_simulation FIRST STOP` tries those seeds, and prints each that goes wrong.
"""

import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.drills import quiet_week
from tests.watch.watching import Watching

NODES, WINDOW, FIRST = 4, 4 * 96, 400
# Each incident has so many intervals to itself. The last ones let the late readings come.
SPACING, ROUNDS = 14, 62
# No stall is so long, so an alert for missing readings would be a false one.
SILENT_INTERVALS = 9
FACTORS = {"outage": 0, "flood": 10, "dip": 0.3, "misreading": 0}


def planted(rng):
    """The true traffic, what is first reported of it, and the incidents with their rows and columns."""
    truth = quiet_week(rng.integers(2**31), 0.5, 0.1, NODES, FIRST + ROUNDS + 1, 900)
    truth.values[:] *= rng.uniform(1e8, 4e8, NODES**2) / truth.values.mean(axis=0)
    reported, incidents = truth.values.copy(), []
    for place, kind in enumerate(rng.permutation(list(FACTORS))):
        first = FIRST + 2 + place * SPACING + rng.integers(3)
        rows = np.arange(first, first + rng.integers(4, 8))
        node = "n" if kind == "dip" else f"n{rng.integers(NODES)}"
        columns = [column for column, flow in enumerate(truth.flows) if node in flow]
        reported[np.ix_(rows, columns)] *= FACTORS[kind]
        if kind != "misreading":
            truth.values[np.ix_(rows, columns)] *= FACTORS[kind]
        incidents.append((kind, rows, columns))
    return truth, reported, incidents


def delays(rng, intervals, absent_is_zero):
    """Intervals × routers: by how many rounds each file is late.

    Where a record that is absent reads as zero, a file that is later than one round is an outage.
    """
    late = (rng.random((intervals, NODES)) < 0.2).astype(float)
    if not absent_is_zero:
        late *= rng.integers(1, 4, late.shape)
        late[rng.random(late.shape) < 0.05] = np.inf
    # In a stall nothing comes. Then the newest files come a round before the backlog.
    first, length = FIRST + rng.integers(ROUNDS - 12), rng.integers(2, 6)
    late[first : first + length] = np.arange(length, 0, -1)[:, None] + 1
    late[: FIRST - 1] = 0
    return late


def simulated(seed):
    """What went wrong, in words."""
    rng, absent_is_zero = np.random.default_rng(seed), seed % 3 == 2
    truth, reported, incidents = planted(rng)
    ends = np.arange(1, len(truth.times) + 1)[:, None]
    come = ends + np.repeat(delays(rng, len(truth.times), absent_is_zero), NODES, axis=1)
    # A tenth of the readings are a little off for a while, and the misreading stands until it is over.
    reported[FIRST:] *= np.where(rng.random(come[FIRST:].shape) < 0.1, rng.uniform(0.8, 1.2, NODES**2), 1)
    corrected = come + rng.integers(1, 4, come.shape)
    (rows,) = (rows for kind, rows, _ in incidents if kind == "misreading")
    corrected[rows] = rows[-1] + 7
    watching = Watching(WINDOW, absent_is_zero, SILENT_INTERVALS)
    for stop in range(FIRST - 1, FIRST + ROUNDS):
        values = np.where(come <= stop, np.where(corrected <= stop, truth.values, reported), np.nan)
        if absent_is_zero:
            values[np.isnan(values) & (come <= stop).any(axis=1, keepdims=True)] = 0
        watching.round(replace(truth, values=values), stop)
    return list(mistakes(watching.told, truth, incidents))


def mistakes(told, truth, incidents):
    left = [change for _, change in told]
    for kind, rows, columns in incidents:
        start, end = truth.times[rows[0]], truth.times[rows[-1] + 1]
        ids = {one.event.id for one in left if one.event.start < end and start < one.event.end}
        own, left = ([one for one in left if (one.event.id in ids) == is_own] for is_own in (True, False))
        if [one.state for one in own] != ["firing", "resolved"]:
            yield f"The {kind} from {start} gave {[(one.state, one.event) for one in own]}."
        elif kind != "misreading" and own[1].ending != "recovered":
            yield f"The {kind} from {start} ended as {own[1].ending}."
        elif 2 * len({truth.flows[column] for column in columns} & set(own[1].event.flows)) < len(columns):
            yield f"The {kind} from {start} names only {own[1].event.flows}."
        elif kind != "misreading" and min(stop for stop, one in told if one is own[1]) <= rows[-1] + 1:
            yield f"The {kind} from {start} was ended while it went on."
    yield from (f"Nothing was planted for {one.event}." for one in left if one.state == "firing")


@pytest.mark.parametrize("seed", range(3))
def test_each_incident_fires_once_and_ends_once_and_nothing_else_fires(seed):
    assert simulated(seed) == []


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    wrong = {seed: found for seed in seeds if (found := simulated(seed))}
    print(*wrong.items(), f"{len(seeds) - len(wrong)} of {len(seeds)} runs were right.", sep="\n")
