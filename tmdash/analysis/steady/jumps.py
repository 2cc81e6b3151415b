"""Surges that begin and end with like jumps from one reading to the next, whatever happens beside them."""

import math

import numpy as np

from tmdash.arrays import Singles

# A jump is this large, and this many times the median one.
LEAST_JUMP, USUAL_JUMP_MULTIPLE = math.log(1.9), 9
LIKE_SHARE = 0.72
# Without the surge, this quantile of its readings must not lie under that of the others.
INSIDE_QUANTILE, OUTSIDE_QUANTILE, SLACK = 0.15, 0.02, 0.15


def between_like_jumps(series: Singles, shortest: int, longest: int) -> list[tuple[int, int, float]]:
    """Each one's first interval, stop and step. The series is in logarithms, without its daily rhythm."""
    jumps = np.diff(series, prepend=series[0])
    needed = max(LEAST_JUMP, USUAL_JUMP_MULTIPLE * float(np.median(np.abs(jumps))))
    found = []
    unmatched: list[int] = []
    for place in np.flatnonzero(np.abs(jumps) >= needed).tolist():
        alike = (
            one
            for one in reversed(unmatched)
            if place - one <= longest and LIKE_SHARE <= -jumps[one] / jumps[place] <= 1 / LIKE_SHARE
        )
        if (first := next(alike, None)) is None:
            unmatched.append(place)
            continue
        unmatched.remove(first)
        step = float(jumps[first] - jumps[place]) / 2
        if step > 0 and place - first >= shortest:
            lowest = np.quantile(np.delete(series, slice(first, place)), OUTSIDE_QUANTILE)
            if np.quantile(series[first:place], INSIDE_QUANTILE) - step >= lowest - SLACK:
                found.append((first, place, step))
    return found
