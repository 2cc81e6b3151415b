"""Quantiles and smoothing along the last axis, in which NaN is a missing value."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solveh_banded

from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.arrays import Floats, Singles

CELLS_AT_ONCE = 250_000


def batches(rows: int, columns: int) -> list[slice]:
    """A few rows at a time, so that the work on them takes little memory and stays in the cache."""
    size = max(CELLS_AT_ONCE // columns, 1)
    return [slice(first, first + size) for first in range(0, rows, size)]


def in_batches(compute: Callable[[slice], Singles], values: Singles | Floats) -> Singles:
    return np.concatenate([compute(rows) for rows in batches(*values.shape)])


def quantiles(values: Singles, *shares: float) -> list[Singles]:
    """Several times quicker than `np.nanquantile`, and silent where nothing is measured."""
    ordered = np.sort(values, axis=-1)
    last = np.maximum(np.count_nonzero(ordered == ordered, axis=-1, keepdims=True) - 1, 0)

    def at(places: Floats) -> Singles:
        return np.take_along_axis(ordered, places.astype(int), axis=-1)[..., 0]

    return [(at(np.floor(share * last)) + at(np.ceil(share * last))) / 2 for share in shares]


def median(values: Singles) -> Singles:
    return quantiles(values, 0.5)[0]


def deviation(values: Singles) -> Singles:
    """About zero."""
    return np.nan_to_num(median(np.abs(values))) / np.float32(MAD_PER_SIGMA)


def circular_median(values: Singles, width: int) -> Singles:
    """A running median of an odd width. It takes out noise and keeps edges."""
    padded = np.pad(values, [(0, 0), (width // 2, width // 2)], "wrap")
    return median(sliding_window_view(padded, width, axis=1))


def smoothed(values: Singles, weights: Singles | float, stiffness: Singles | float, memory: float) -> Singles:
    """Each row's expected path, if it wanders about zero with this memory in steps and is read with noise.

    It minimises Σ weight (value − path)² + stiffness Σ (step² + (path / memory)²). A missing value has no
    weight. All rows make one tridiagonal system.
    """
    is_read = values == values
    weights = np.where(is_read, weights, 0)
    bands = np.empty((2, *values.shape))
    bands[0] = -stiffness
    bands[0, :, 0] = 0
    bands[1] = weights + np.asarray(stiffness, float) / memory**2 - bands[0]
    bands[1, :, :-1] -= bands[0, :, 1:]
    right = (weights * np.where(is_read, values, 0)).ravel()
    if right.size == 1:
        return np.asarray(right / bands[1], np.float32)
    path = solveh_banded(bands.reshape(2, -1), right, overwrite_ab=True, check_finite=False)
    return path.reshape(values.shape).astype(np.float32)
