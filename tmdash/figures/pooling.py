"""Fit many cells into few pixels, by their means or by their extremes."""

import math

import numpy as np
from scipy.sparse import csr_array

from tmdash.arrays import Floats, Ints

FEWEST_SPIKES = 16


def bucket_edges(cells: int, room: int) -> Ints:
    """Cut `cells` into at most `room` runs of nearly equal length."""
    buckets = max(1, min(cells, room))
    return np.arange(buckets + 1) * cells // buckets


def largest_magnitude(values: Floats, edges: Ints) -> Floats:
    """For each run of rows, the value furthest from zero. NaN only where the whole run is."""
    low, high = extremes(values, edges)
    return np.where(-low > high, low, high)


def means(values: Floats, edges: Ints) -> Floats:
    """For each run of rows, the mean of its readings. NaN only where there is none."""
    runs = csr_array((np.ones(edges[-1] - edges[0]), np.arange(edges[0], edges[-1]), edges - edges[0]))
    values = values[: edges[-1]]
    if not np.isnan(sums := runs @ values).any():
        return np.asarray((sums.T / np.diff(edges)).T)
    is_read = ~np.isnan(values)
    counts = runs @ is_read
    return np.asarray(runs @ np.where(is_read, values, 0) / np.where(counts, counts, np.nan))


def with_spikes(pooled: Floats, peaks: Floats, share: float) -> Floats:
    """The means, but for this share of pixels, which show their peaks. Colours end at ±1.

    The strongest peaks win, unless the mean has their colour already: a long flood takes no spike's place.
    """
    paler = np.clip(pooled, -1, 1) != np.clip(peaks, -1, 1)
    strength = np.nan_to_num(np.abs(peaks) * paler)
    kept = min(max(math.ceil(share * strength.size), FEWEST_SPIKES), strength.size)
    strongest = np.argpartition(strength, -kept, axis=None)[-kept:]
    shown = pooled.copy()
    shown.flat[strongest] = peaks.flat[strongest]
    return shown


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
