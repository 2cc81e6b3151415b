"""Fit many cells into few pixels without losing an extreme."""

import numpy as np

from tmdash.arrays import Floats, Ints


def bucket_edges(cells: int, room: int) -> Ints:
    """Cut `cells` into at most `room` runs of nearly equal length."""
    buckets = max(1, min(cells, room))
    return np.arange(buckets + 1) * cells // buckets


def largest_magnitude(values: Floats, edges: Ints) -> Floats:
    """For each run of rows, the value furthest from zero. NaN only where the whole run is."""
    low, high = extremes(values, edges)
    return np.where(-low > high, low, high)


def extremes(values: Floats, edges: Ints) -> tuple[Floats, Floats]:
    low = values[edges[:-1]]
    high = low.copy()
    # Several times quicker than ufunc.reduceat, which walks down the columns.
    for offset in range(1, int(np.diff(edges).max())):
        rows = values[np.minimum(edges[:-1] + offset, edges[1:] - 1)]
        np.fmin(low, rows, out=low)
        np.fmax(high, rows, out=high)
    return low, high


def envelope(series: Floats, points: int) -> Floats:
    """At most `points` evenly spaced values that reach every peak and trough of the series."""
    if len(series) <= points:
        return series
    edges = bucket_edges(len(series), points // 2)
    low, high = extremes(series, edges)
    falling = series[edges[:-1]] > series[edges[1:] - 1]
    return np.column_stack([np.where(falling, high, low), np.where(falling, low, high)]).ravel()
