"""Douglas-Rachford splitting (ADMM) between the nuclear norm and the Huber loss that eliminating E leaves.

The state is one matrix, W = A + Y/ρ, where Y tends to the noise. Its singular values less μ/ρ give A.
"""

import math
from collections.abc import Iterator

import numpy as np

from tmdash.analysis.solvers.problem import Problem, row_blocks
from tmdash.analysis.solvers.subspace import Factors, Reals, Subspace

RELAXATION = 1.7
FIRST_RHO, LARGEST_RHO = 0.15, 0.5
# Relaxation alone makes A swing to and fro, by (1 − RELAXATION)² as much after two steps.
QUICK_FALL = 0.55
STEPS_PER_LONGER_STRETCH = 14
# Only the sign of so large a residual matters, and float32 can hold this.
FLOAT32_CAP = 1e30
# float32 serves while A's entries stay within this many thresholds, and the penalties are not extreme.
FLOAT32_RANGE = 1e3


class Splitting:
    def __init__(self, problem: Problem, start: Factors) -> None:
        self.factors = start
        self.subspace = Subspace(start.right)
        self.move = math.inf
        """How far the last step took W."""
        self._problem = problem
        self._rho = self._next_rho = FIRST_RHO
        self._steps = 0
        self._shares: list[float] = []
        self._move_at_last_balance = 0.0
        self._z: Reals = problem.z
        if _fits_float32(problem, start):
            self._z = np.clip(problem.z, -FLOAT32_CAP, FLOAT32_CAP, out=np.empty(problem.z.shape, np.float32))
        self._w: Reals = start.left.astype(self._z.dtype) @ start.right.T.astype(self._z.dtype)

    def resume(self, lam: float, mu: float) -> None:
        """The start is the optimum under these penalties, so its noise, scaled to this μ, is a good Y."""
        scale = self._problem.mu / mu
        thresholds = min(lam / self._problem.lam, 1)
        for rows in self._row_blocks():
            noise = self._clip(scale * (self._z[rows] - self._w[rows]), rows, thresholds)
            self._w[rows] += noise / self._rho

    def use_float64(self) -> None:
        self._z = self._problem.z
        self._w = self._w.astype(np.float64, copy=False)

    @property
    def floor(self) -> float:
        """The gap that rounding alone can cause."""
        return self._rounding / self._problem.mu

    def step(self) -> None:
        self._update_w()
        last, self.factors = self.factors, self.subspace.shrink(self._w, self._problem.mu / self._rho)
        self._steps += 1
        if self._steps % 2 == 0 and self.move > 30 * self._rounding:
            self._shares.append(self.factors.distance(last) / self.move)
            # Over ever longer stretches: A and Y may move in turns, and ρ must settle to be sure to converge.
            if len(self._shares) >= self._steps // STEPS_PER_LONGER_STRETCH:
                self._balance(math.sqrt(float(np.mean(np.square(self._shares)))))
                self._shares.clear()

    def estimate_gap(self) -> float:
        """To first order, from the noise along A's own directions, where the optimum has exactly μ."""
        left, right, values = self.factors
        if not len(values):
            return 0.0
        directions, image = (right / self._problem.mu).astype(self._z.dtype), np.empty(left.shape)
        for rows, a in self._blocks_of_a():
            image[rows] = self._clip(np.subtract(self._z[rows], a, out=a), rows) @ directions
        norm = max(math.sqrt(max(np.linalg.eigvalsh(image.T @ image)[-1], 0.0)), 1.0)
        return max(1 - float(np.vdot(image, left)) / float(values.sum()) / norm, 1 - 1 / norm)

    def polished(self) -> Factors:
        """A after a proximal step in float64, which clears float32's rounding and the quickest errors."""
        ahead = self.factors.left.astype(np.float64) @ self.factors.right.T
        for rows in self._row_blocks():
            ahead[rows] += self._clip(self._problem.z[rows] - ahead[rows], rows)
        return self.subspace.shrink(ahead, self._problem.mu)

    @property
    def _rounding(self) -> float:
        size = float(np.linalg.norm(self.factors.values)) + self._problem.mu / self._rho
        return float(np.finfo(self._z.dtype).eps) * size

    def _balance(self, share_of_a: float) -> None:
        """If the moves are nearly all A's and stay large, a smaller ρ lengthens A's steps. Likewise for Y."""
        if share_of_a > 0.8 and self.move > QUICK_FALL * self._move_at_last_balance:
            self._next_rho = self._rho * (0.4 if share_of_a > 0.97 else 0.6)
        elif share_of_a < 0.6:
            self._next_rho = min(self._rho * 1.4, LARGEST_RHO)
        self._move_at_last_balance = self.move

    def _update_w(self) -> None:
        rescale, rho, squares = self._rho / self._next_rho, self._next_rho, 0.0
        for rows, a in self._blocks_of_a():
            w, move = self._w[rows], self._z[rows] - a
            dual = w - a
            if rescale != 1:
                dual *= rescale
                np.add(a, dual, out=w)
            move += dual
            self._clip(move, rows, (1 + rho) / rho)
            move *= 1 / (1 + rho)
            move -= dual
            move *= RELAXATION
            w += move
            squares += float(np.vdot(move, move))
        self._rho, self.move = rho, math.sqrt(squares)

    def _clip(self, residual: Reals, rows: slice, thresholds: float = 1) -> Reals:
        """In place: to ±λμ, and to 0 where a reading is missing."""
        bound = thresholds * self._problem.threshold
        residual.clip(-bound, bound, out=residual)
        if self._problem.observed is not None:
            residual *= self._problem.observed[rows]
        return residual

    def _row_blocks(self) -> Iterator[slice]:
        return row_blocks(self._w.shape, len(self.factors.values))

    def _blocks_of_a(self) -> Iterator[tuple[slice, Reals]]:
        left = self.factors.left.astype(self._z.dtype, copy=False)
        right = self.factors.right.T.astype(self._z.dtype, order="C")
        return ((rows, left[rows] @ right) for rows in self._row_blocks())


def _fits_float32(problem: Problem, start: Factors) -> bool:
    largest_terms = np.abs(start.left).max(axis=0) * np.abs(start.right).max(axis=0)
    level = largest_terms.max() / problem.threshold
    return has_moderate_penalties(problem) and bool(level < FLOAT32_RANGE)


def has_moderate_penalties(problem: Problem) -> bool:
    return all(1 / FLOAT32_RANGE < value < FLOAT32_RANGE**2 for value in (problem.mu, problem.threshold))
