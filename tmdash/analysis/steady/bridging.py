"""Traffic as it would be without its episodes. Arrays are flows × intervals."""

from collections import defaultdict

import numpy as np

from tmdash.analysis.events.scan import marked_stretches
from tmdash.analysis.steady.rhythm import HOUR, intervals_in, medians
from tmdash.arrays import Bools, Singles

# A flow's level at a step is read from this long on each side.
BESIDE_SECONDS, FEWEST_BESIDE = HOUR / 2, 3
# What fell or rose by more has lost its own course.
LARGEST_FACTOR = 10


def bridged(traffic: Singles, cells: Bools, interval_seconds: int) -> Singles:
    """The traffic as it would be without the steps into and out of these cells."""
    runs: dict[tuple[int, int], list[int]] = defaultdict(list)
    for flow, first, stop in marked_stretches(cells):
        runs[first, stop].append(flow)
    traffic = traffic.copy() if runs else traffic
    beside = intervals_in(BESIDE_SECONDS, interval_seconds, fewest=FEWEST_BESIDE)
    for (first, stop), flows in runs.items():
        before, after = traffic[flows, max(first - beside, 0) : first], traffic[flows, stop : stop + beside]
        traffic[flows, first:stop] = _met_at_both_ends(before, traffic[flows, first:stop], after)
    return traffic


def _met_at_both_ends(before: Singles, inside: Singles, after: Singles) -> Singles:
    """Each flow is scaled back, so that it keeps its course. One that was down goes on a straight line."""
    ends = [(before, inside[:, : before.shape[1]]), (after, inside[:, -after.shape[1] :])]
    outer, inner = np.array([[medians(side), medians(end)] for side, end in ends if side.size]).swapaxes(0, 1)
    with np.errstate(all="ignore"):
        factors = outer / inner
        # A flow that took only one of the steps has a lasting change of its own, which keeps its date.
        both = (factors > 1).all(axis=0) | (factors < 1).all(axis=0)
        factor = np.where(both, np.exp(np.log(factors).mean(axis=0)), 1)[:, None]
        scalable = (factor < LARGEST_FACTOR) & (factor > 1 / LARGEST_FACTOR)
        line = np.linspace(outer[0], outer[-1], inside.shape[1], axis=1)
        return np.where(scalable | np.isnan(inside), inside * factor, line)
