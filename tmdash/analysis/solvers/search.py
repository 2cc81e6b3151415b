"""The fast solver's loop: rounds of one proximal step and a few of L-BFGS."""

import itertools
import math

import numpy as np

from tmdash.analysis.solvers import lbfgs
from tmdash.analysis.solvers.huber import Factors, HuberLoss
from tmdash.analysis.solvers.problem import Problem
from tmdash.analysis.solvers.progress import Progress
from tmdash.analysis.solvers.proximal import ProximalStep

STEPS_WHILE_RANK_GROWS = 3
STEPS_PER_ROUND = 8
MARGIN = 0.3
NEAR = 1e-3
ROUNDS_OF_PATIENCE = 4
# float32 serves while A's entries stay within this many thresholds, and the penalties are not extreme.
FLOAT32_RANGE = 1e3


class Search:
    """The current factors and the count of iterations, which covers steps of both kinds."""

    def __init__(self, problem: Problem, start: Factors, max_iter: int, progress: Progress) -> None:
        self.loss = HuberLoss(problem, np.float32 if _fits_float32(problem, start) else np.float64)
        self.factors = start
        self.iteration = 0
        self._problem = problem
        self._max_iter = max_iter
        self._progress = progress
        self._proximal_step = ProximalStep(len(start.right))

    @property
    def exhausted(self) -> bool:
        return self.iteration >= self._max_iter

    def ease(self, multiple: float) -> None:
        self.loss.mu = multiple * self._problem.mu
        self.loss.threshold = multiple * self._problem.threshold

    def use_float64(self) -> None:
        if self.loss.dtype is not np.float64:
            self.loss = HuberLoss(self._problem, np.float64)

    def run(self, target: float, exact: bool = False, report: bool = False) -> float:
        """Go on until the estimated gap reaches `target` or stops falling, and give that estimate.

        It ends on a proximal step, since only that leaves the rank exact. With `exact`, the first
        step searches every direction.
        """
        best = estimate = math.inf
        stalled = 0
        while not self.exhausted:
            last_rank = self.factors.rank
            self.factors = self._proximal_step(self.loss, self.factors, exact)
            self.iteration += 1
            exact = False
            estimate = _estimate_gap(self.loss, self.factors)
            self._progress.update(self.iteration, estimate if report and self.factors.rank else 1.0)
            growing = self.factors.rank > 1.1 * last_rank
            # Far from the optimum a flat estimate is no sign of rounding: the objective still falls.
            stalled = 0 if growing or estimate < 0.7 * best else stalled + 1
            best = min(best, estimate)
            if estimate <= target or (stalled >= ROUNDS_OF_PATIENCE and (best < NEAR or not report)):
                break
            self.descend(target / estimate, STEPS_WHILE_RANK_GROWS if growing else STEPS_PER_ROUND)
        return estimate

    def descend(self, reduction: float, steps: int = STEPS_PER_ROUND) -> None:
        """Take L-BFGS steps, ending early once the gradient has shrunk by well over `reduction`."""
        steps = max(min(steps, self._max_iter - self.iteration - 1), 0)
        first_slope = 0.0
        for factors, slope in itertools.islice(lbfgs.descend(self.loss, self.factors), steps):
            self.factors = factors
            self.iteration += 1
            self._progress.update(self.iteration)
            first_slope = first_slope or slope
            if slope < MARGIN * reduction * first_slope:
                break


def _fits_float32(problem: Problem, start: Factors) -> bool:
    level = np.abs(start.left).max() * np.abs(start.right).max() / problem.threshold
    moderate = all(1 / FLOAT32_RANGE < value < FLOAT32_RANGE**2 for value in (problem.mu, problem.threshold))
    return moderate and bool(level < FLOAT32_RANGE)


def _estimate_gap(loss: HuberLoss, factors: Factors) -> float:
    """The gap to first order, from the pull along A's own directions, where the optimum has exactly μ."""
    if factors.rank == 0:
        return 0.0
    values = np.square(factors.right).sum(axis=0)
    roots = np.sqrt(values)
    image = (loss.pull(factors) @ loss.cast(factors.right / roots)).astype(np.float64) / loss.mu
    norm = max(math.sqrt(max(np.linalg.eigvalsh(image.T @ image)[-1], 0.0)), 1.0)
    alignment = float(np.vdot(image, factors.left * roots)) / float(values.sum())
    return max(1 - alignment / norm, 1 - 1 / norm)
