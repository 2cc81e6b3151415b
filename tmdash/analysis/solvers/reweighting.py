"""Reweighted least squares on M = Z − E, for a large λ, which leaves E very sparse and A heavy.

Eliminating A leaves a Huber loss of M's singular values. At any M, the quadratic ½ tr(M K Mᵀ) with
K = μ / max(√(MᵀM), μ) lies above that loss, and K's diagonal gives each column a step of its own length.
ADMM has one step for all columns, and crawls when their sizes lie decades apart.
"""

import math

import numpy as np

from tmdash.analysis.solvers.problem import Problem, row_blocks
from tmdash.analysis.solvers.shrinkage import right_singular_pairs, singular_pairs_above
from tmdash.analysis.solvers.subspace import Factors, Reals
from tmdash.arrays import Floats

STEPS_PER_WEIGHTING = 3
POWER_STEPS = 10
# Of M's largest singular value to μ. The changes are in float32, and past this they would drown in rounding.
WIDEST_RANGE = 1e6
# Until the moves are this small, float32 serves, and the weights can do with two digits fewer.
FINE_MOVE = 3e-6


class Reweighting:
    def __init__(self, problem: Problem, start: Factors) -> None:
        self.move = math.inf
        """How far the last step took the noise, in units of μ."""
        self._problem = problem
        self._fine = False
        low_rank = start.left @ start.right.T
        self._m: Floats = low_rank + problem.residual(low_rank).clip(-problem.threshold, problem.threshold)
        self._velocity = np.zeros(self._m.shape, np.float32)
        self._steps_downhill = 0
        self._steepest = np.random.default_rng(0).standard_normal(self._m.shape[1])

    def step(self) -> bool:
        """False if M has outgrown this method."""
        m, mu = self._m, self._problem.mu
        self._velocity *= self._steps_downhill / (self._steps_downhill + 2)
        m += self._velocity
        values, vectors = right_singular_pairs(m, mu if self._fine else 10 * mu)
        if values[0] > WIDEST_RANGE * mu:
            return False
        root = vectors * np.sqrt(mu / np.maximum(values, mu))
        weights = root @ root.T
        lengths: Reals = self._step_lengths(weights).astype(np.float64 if self._fine else np.float32)
        pull = weights * -lengths
        carry = (pull + np.eye(len(pull))).astype(lengths.dtype)
        squares = downhill = 0.0
        for rows in row_blocks(m.shape, len(pull)):
            change = self._descent(rows, (m[rows] @ pull).astype(lengths.dtype), carry, lengths)
            m[rows] += change
            self._velocity[rows] += change
            change /= lengths
            squares += float(np.vdot(change, change))
            downhill += float(np.vdot(change, self._velocity[rows]))
        # Momentum starts again whenever it points uphill.
        self._steps_downhill = self._steps_downhill + 1 if downhill >= 0 else 0
        self.move = math.sqrt(squares) / mu
        self._fine |= self.move <= FINE_MOVE
        return True

    def factors(self) -> Factors:
        values, right = singular_pairs_above(self._m, self._problem.mu)
        return Factors(self._m @ (right * (1 - self._problem.mu / values)), right, values - self._problem.mu)

    def _descent(self, rows: slice, slope: Reals, carry: Reals, lengths: Reals) -> Reals:
        """The change of M after a few proximal steps under fixed weights. Each row is on its own."""
        problem = self._problem
        bound: Reals = problem.threshold * lengths
        if problem.observed is not None:
            bound = bound * problem.observed[rows]
        with np.errstate(over="ignore"):  # an infinite anomaly is clipped like any other
            sparse = (problem.z[rows] - self._m[rows]).astype(slope.dtype)

        def proximal(free: Reals) -> Reals:
            return np.minimum(np.maximum(sparse, free - bound), free + bound)

        change = proximal(slope)
        for _ in range(STEPS_PER_WEIGHTING - 1):
            change = proximal(change @ carry + slope)
        return change

    def _step_lengths(self, weights: Floats) -> Floats:
        """The inverse of the diagonal, shortened so that no direction overshoots."""
        diagonal = weights.diagonal()
        for _ in range(POWER_STEPS):
            self._steepest = weights @ (self._steepest / np.linalg.norm(self._steepest)) / diagonal
        return np.asarray(1 / (np.linalg.norm(self._steepest) * diagonal))
