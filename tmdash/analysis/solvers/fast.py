"""The default solver: L-BFGS on A's factors, with proximal steps that set the rank.

The search runs in float32 for as long as that makes headway. Only the float64 certificate can end it.
"""

import dataclasses
import itertools
import math

import numpy as np

from tmdash.analysis.sigma import row_medians
from tmdash.analysis.solvers.huber import Factors, HuberLoss
from tmdash.analysis.solvers.lbfgs import descend
from tmdash.analysis.solvers.problem import Problem, Solution, certify
from tmdash.analysis.solvers.progress import Progress
from tmdash.analysis.solvers.proximal import ProximalStep

STEPS_WHILE_RANK_MOVES = 4
STEPS_PER_ROUND = 15
ROUNDS_OF_PATIENCE = 4
# The first threshold is at least the typical residual, and each stage divides it by this.
STAGE_RATIO = 4.0
# float32 serves while A's entries and the penalties stay within this factor of the threshold and of 1.
FLOAT32_RANGE = 1e3


def solve(problem: Problem, tol: float, max_iter: int, progress: Progress) -> Solution:
    """Stop once the duality gap is at most tol, even with the weight of huge readings capped."""
    factors = _medians(problem)
    if problem.z.shape[0] >= problem.z.shape[1]:
        return _solve_tall(problem, factors, tol, max_iter, progress)
    observed = None if problem.observed is None else np.ascontiguousarray(problem.observed.T)
    tall = dataclasses.replace(problem, z=np.ascontiguousarray(problem.z.T), observed=observed)
    found = _solve_tall(tall, Factors(factors.right, factors.left), tol, max_iter, progress)
    return dataclasses.replace(found, low_rank=found.low_rank.T, sparse=found.sparse.T, noise=found.noise.T)


def _solve_tall(
    problem: Problem, factors: Factors, tol: float, max_iter: int, progress: Progress
) -> Solution:
    loss = HuberLoss(problem, np.float32 if _fits_float32(problem, factors) else np.float64)
    proximal_step = ProximalStep(problem.z.shape[1])
    easing = _first_easing(loss, factors)
    iteration = stalled = 0
    best_error = math.inf
    exact = False
    while True:
        loss.mu, loss.threshold = easing * problem.mu, easing * problem.threshold
        last_rank = factors.rank
        factors = proximal_step(loss, factors, exact)
        iteration += 1
        error = _estimate_gap(loss, factors) if easing == 1 else 1.0
        progress.update(iteration, error)
        stalled = 0 if error < 0.7 * best_error or easing > 1 else stalled + 1
        best_error = min(best_error, error)
        exact = False
        if error <= tol or iteration >= max_iter or stalled >= ROUNDS_OF_PATIENCE:
            solution = _finish(problem, factors, iteration, tol)
            if solution.converged or iteration >= max_iter:
                return solution
            del solution
            # Either the warm subspace missed a direction, or float32 has run out of digits.
            exact = True
            if stalled >= ROUNDS_OF_PATIENCE:
                loss = HuberLoss(problem, np.float64)
                stalled, best_error = 0, math.inf

        steps = STEPS_PER_ROUND if factors.rank <= last_rank and easing == 1 else STEPS_WHILE_RANK_MOVES
        # The last iteration is kept for a proximal step, since only that leaves the rank exact.
        descent = itertools.islice(descend(loss, factors), min(steps, max_iter - iteration - 1))
        first_slope = 0.0
        for factors, slope in descent:  # noqa: B007, B020
            iteration += 1
            progress.update(iteration)
            first_slope = first_slope or slope
            if slope * error < 0.1 * tol * first_slope:
                break
        easing = max(1.0, easing / STAGE_RATIO)


def _medians(problem: Problem) -> Factors:
    """Every flow flat at its median: a start that no outlier can move."""
    z = problem.z if problem.observed is None else np.where(problem.observed, problem.z, np.nan)
    return Factors(np.ones((len(z), 1)), row_medians(z.T)[:, None])


def _fits_float32(problem: Problem, start: Factors) -> bool:
    level = np.abs(start.left).max() * np.abs(start.right).max() / problem.threshold
    moderate = all(1 / FLOAT32_RANGE < value < FLOAT32_RANGE**2 for value in (problem.mu, problem.threshold))
    return moderate and bool(level < FLOAT32_RANGE)


def _first_easing(loss: HuberLoss, start: Factors) -> float:
    """By how much to multiply both penalties at first: a step moves no cell by more than the threshold."""
    residual = loss.residual(start)
    sample = residual[:: max(1, len(residual) // 64)]
    return max(1.0, float(np.median(np.abs(sample))) / loss.threshold)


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


def _finish(problem: Problem, factors: Factors, iteration: int, tol: float) -> Solution:
    """Form the three parts from a proximal step's factors, and certify them."""
    left, right = (np.asarray(factor, dtype=np.float64) for factor in factors)
    low_rank = left @ right.T
    sparse = problem.residual(low_rank)
    noise = np.clip(sparse, -problem.threshold, problem.threshold)
    sparse -= noise
    # Never below ‖UVᵀ‖*, and equal to it for orthogonal factors.
    nuclear_norm = float(np.linalg.norm(left, axis=0) @ np.linalg.norm(right, axis=0))
    certificate = certify(problem, low_rank, nuclear_norm, sparse, noise)
    converged = certificate.strict_gap <= tol
    return Solution(low_rank, sparse, noise, factors.rank, iteration, converged, certificate.gap)
