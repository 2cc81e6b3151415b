"""Singular value shrinkage of a matrix that changes little from one call to the next."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmdash.analysis.solvers.shrinkage import right_singular_pairs
from tmdash.arrays import Floats

Reals = NDArray[np.floating[Any]]

FIRST_SPARES, FEWEST_SPARES = 13, 7
SPARE_SHARE = 0.25
# Past this share of all directions, following them costs more than taking every one.
WHOLE = 0.75
# Power steps converge faster with this share of the smallest squared value taken off.
SHIFT = 0.4


class Factors(NamedTuple):
    """A = left @ right.T, with orthogonal columns: of length 1 in `right`, and `values` in `left`."""

    left: Reals
    right: Floats
    values: Floats

    @classmethod
    def outer(cls, column: Floats, row: Floats) -> "Factors":
        size = float(np.linalg.norm(row))
        direction = row / size if size else np.eye(1, len(row))[0]
        return cls(size * column[:, None], direction[:, None], np.array([size * np.linalg.norm(column)]))

    @classmethod
    def of(cls, tall: Floats, rank: int) -> "Factors":
        """Of a matrix whose rank is known, so that as many random sums of its rows span them all."""
        sums = np.random.default_rng(0).standard_normal((rank, len(tall))) @ tall
        span = np.linalg.qr(sums.T)[0]
        image = tall @ span
        rotation = np.linalg.eigh(image.T @ image)[1][:, ::-1]
        left, right = image @ rotation, span @ rotation
        return cls(left, right, np.linalg.norm(left, axis=0))

    def distance(self, other: "Factors") -> float:
        """‖A − A′‖, without forming either and without cancellation."""
        overlap = self.right.T @ other.right
        within = self.left - other.left @ overlap.T.astype(other.left.dtype)
        beyond = (other.right - self.right @ overlap) * other.values
        return math.hypot(np.linalg.norm(within), np.linalg.norm(beyond))


class Subspace:
    """The leading right singular vectors, and some spares from which the rank can grow.

    Each call takes one power step, so the subspace converges along with the matrix.
    """

    def __init__(self, start: Floats) -> None:
        self._random = np.random.default_rng(0)
        self._basis = self._extended(start, start.shape[1] + FIRST_SPARES)

    def shrink(self, tall: Reals, threshold: float) -> Factors:
        """Lower every singular value by the threshold, stopping at zero."""
        basis, negligible = self._basis, 1e-6 * threshold
        image = tall @ basis.astype(tall.dtype)
        whole = image.shape == tall.shape
        if whole:
            values, rotation = right_singular_pairs(image.astype(np.float64, copy=False), threshold)
            right = ahead = basis @ rotation
            to_left = rotation / np.maximum(values, negligible)
        else:
            whitening = _whitening(image, negligible)
            back = (image.T @ tall).T @ whitening
            values, rotation = right_singular_pairs(back, threshold)
            inverses = 1 / np.maximum(values, negligible)
            right, to_left = back @ (rotation * inverses), whitening @ rotation
            ahead = right - basis @ (to_left * (SHIFT * values[-1] ** 2 * inverses))
        rank = int(np.count_nonzero(values > threshold))
        # While the spares are used up, the rank may be far higher yet.
        width = rank + max(FEWEST_SPARES, int(rank * (1 if rank >= len(values) - 1 else SPARE_SHARE)))
        if whole and width >= WHOLE * len(basis):
            self._basis = right
        else:
            # A spare that the matrix maps to nothing would never recover, so it is drawn anew.
            ahead = ahead[:, : min(width, int(np.count_nonzero(values > 100 * negligible)))]
            self._basis = ahead if ahead.shape[1] == width else self._extended(ahead, width)
        values = values[:rank] - threshold
        return Factors(image @ (to_left[:, :rank] * values).astype(tall.dtype), right[:, :rank], values)

    def widen(self) -> None:
        """Search every direction in the next call."""
        self._basis = self._extended(self._basis, len(self._basis))

    def _extended(self, vectors: Reals, width: int) -> Floats:
        columns = len(vectors)
        lacking = (columns if width >= WHOLE * columns else width) - vectors.shape[1]
        return np.asarray(
            np.linalg.qr(np.hstack([vectors, self._random.standard_normal((columns, max(lacking, 0)))]))[0]
        )


def _whitening(image: Reals, ridge: float) -> Floats:
    """What makes the columns orthonormal. The ridge keeps those that are mere rounding from blowing up."""
    wide = image.astype(np.float64, copy=False)
    gram = wide.T @ wide
    gram[np.diag_indices_from(gram)] += ridge**2 + 1e-14 * gram.diagonal()
    return np.asarray(np.linalg.inv(np.linalg.cholesky(gram)).T)
