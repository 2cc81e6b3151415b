"""The proximal operators of the two penalties."""

import numpy as np

from tmdash.arrays import Floats

# A Gram matrix squares the condition number: past this ratio to the threshold, too few digits remain.
GRAM_RANGE = 1e4


def soft_threshold(matrix: Floats, threshold: float) -> Floats:
    """Move every entry towards zero by `threshold`, stopping at zero."""
    return matrix - np.clip(matrix, -threshold, threshold)


def right_singular_pairs(tall: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Singular values, descending, and right vectors as columns; accurate from `threshold` up."""
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    values = np.sqrt(np.maximum(squares[::-1], 0))
    if values[0] <= GRAM_RANGE * threshold:
        return values, np.ascontiguousarray(vectors[:, ::-1])
    _, values, rows = np.linalg.svd(np.linalg.qr(tall, mode="r"))
    return values, rows.T


def singular_pairs_above(tall: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Those of `right_singular_pairs` that survive shrinking by the threshold."""
    values, vectors = right_singular_pairs(tall, threshold)
    values = values[values > threshold]
    return values, vectors[:, : len(values)]


def shrink_singular_values(matrix: Floats, threshold: float) -> tuple[Floats, Floats]:
    """Soft-threshold the singular values. Give the new matrix and its non-zero singular values."""
    wide = matrix.shape[0] < matrix.shape[1]
    values, vectors = singular_pairs_above(matrix.T if wide else matrix, threshold)
    damped = vectors * (1 - threshold / values)
    shrunk = damped @ (vectors.T @ matrix) if wide else (matrix @ vectors) @ damped.T
    return shrunk, values - threshold
