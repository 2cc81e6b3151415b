"""The loss that remains when E is minimised out: Huber's, on Z − UVᵀ."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmdash.analysis.solvers.problem import Problem

Reals = NDArray[np.floating[Any]]

# Only the sign of so large a residual matters, and float32 can hold this.
FLOAT32_CAP = 1e30
BLOCK_CELLS = 60_000
FEWEST_BLOCK_ROWS = 64


class Factors(NamedTuple):
    """A = left @ right.T."""

    left: Reals
    right: Reals

    @property
    def rank(self) -> int:
        return int(self.left.shape[1])


class HuberLoss:
    """The problem's data in one working precision. Each result lives in a buffer that the next reuses."""

    def __init__(self, problem: Problem, dtype: type[np.floating[Any]]) -> None:
        self.dtype = dtype
        self.mu = problem.mu
        self.threshold = problem.threshold
        self._observed = None if problem.observed is None else problem.observed.astype(dtype)
        self._buffer = np.empty(problem.z.shape, dtype)
        self._z: Reals = problem.z
        if dtype is np.float32:
            self._z = np.clip(problem.z, -FLOAT32_CAP, FLOAT32_CAP, out=np.empty_like(self._buffer))

    def cast(self, array: Reals) -> Reals:
        return np.ascontiguousarray(array, dtype=self.dtype)

    def residual(self, factors: Factors) -> Reals:
        """Z − A, and 0 where missing."""
        np.matmul(self.cast(factors.left), self.cast(factors.right).T, out=self._buffer)
        return self._masked(np.subtract(self._z, self._buffer, out=self._buffer))

    def pull(self, factors: Factors) -> Reals:
        """clip(Z − A, ±λμ): the loss's negative gradient, and also the noise."""
        return np.clip(self.residual(factors), -self.threshold, self.threshold, out=self._buffer)

    def add_gradient(self, factors: Factors, total: Factors) -> None:
        """Add the loss's gradient by each factor to `total`, in blocks of rows that stay in the cache."""
        right_transposed = np.ascontiguousarray(factors.right.T)
        right_pull = np.zeros_like(right_transposed)
        height = max(BLOCK_CELLS // len(factors.right), factors.rank * 2, FEWEST_BLOCK_ROWS)
        for first in range(0, len(self._z), height):
            rows = slice(first, first + height)
            left = factors.left[rows]
            pull = np.matmul(left, right_transposed, out=self._buffer[: len(left)])
            np.subtract(self._z[rows], pull, out=pull)
            pull.clip(-self.threshold, self.threshold, out=pull)
            if self._observed is not None:
                pull *= self._observed[rows]
            total.left[rows] -= pull @ factors.right
            right_pull += left.T @ pull
        total.right[:] -= right_pull.T

    def curvature(self, factors: Factors) -> Reals:
        """Per cell: 1 where the loss is quadratic, fading to 0 along its straight part."""
        size = np.abs(self.residual(factors), out=self._buffer)
        np.clip(size, self.threshold, np.inf, out=size)
        np.divide(self.threshold, size, out=size)
        return self._masked(np.square(size, out=size))

    def _masked(self, cells: Reals) -> Reals:
        if self._observed is not None:
            cells *= self._observed
        return cells
