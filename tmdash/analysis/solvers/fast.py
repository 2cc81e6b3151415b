"""The default solver: L-BFGS on A's factors, with proximal steps that set the rank.

The search runs in float32 for as long as that makes headway. Only the float64 certificate can end it.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from tmdash.analysis.sigma import row_medians
from tmdash.analysis.solvers.huber import Factors, HuberLoss
from tmdash.analysis.solvers.problem import Problem, Solution, certify
from tmdash.analysis.solvers.progress import Progress
from tmdash.analysis.solvers.search import Search

STAGE_RATIO = 4.0
STAGE_GAP = 1e-2


def solve(problem: Problem, tol: float, max_iter: int, progress: Progress) -> Solution:
    """Stop once the duality gap is at most tol, even with the weight of huge readings capped."""
    factors = _medians(problem)
    if problem.z.shape[0] >= problem.z.shape[1]:
        return _solve_tall(problem, factors, tol, max_iter, progress)
    observed = None if problem.observed is None else np.ascontiguousarray(problem.observed.T)
    tall = dataclasses.replace(problem, z=np.ascontiguousarray(problem.z.T), observed=observed)
    found = _solve_tall(tall, Factors(factors.right, factors.left), tol, max_iter, progress)
    return dataclasses.replace(found, low_rank=found.low_rank.T, sparse=found.sparse.T, noise=found.noise.T)


def _solve_tall(problem: Problem, start: Factors, tol: float, max_iter: int, progress: Progress) -> Solution:
    search = Search(problem, start, max_iter, progress)
    for easing in _easings(search.loss, start):
        search.ease(easing)
        search.run(STAGE_GAP)
    search.ease(1.0)
    exact = False
    while True:
        estimate = search.run(tol, exact, report=True)
        solution = _finish(problem, search.factors, search.iteration, tol)
        if solution.converged or search.exhausted:
            return solution
        del solution
        # Either the warm subspace missed a direction, or float32 has run out of digits.
        if exact or estimate > tol:
            search.use_float64()
        exact = True
        search.descend(tol / max(estimate, 10 * tol))


def _medians(problem: Problem) -> Factors:
    """Every flow flat at its median: a start that no outlier can move."""
    z = problem.z if problem.observed is None else np.where(problem.observed, problem.z, np.nan)
    return Factors(np.ones((len(z), 1)), row_medians(z.T)[:, None])


def _easings(loss: HuberLoss, start: Factors) -> Iterator[float]:
    """Falling multiples of both penalties to solve for first, as a step moves a cell by λμ at most."""
    residual = loss.residual(start)
    sample = np.abs(residual[:: max(1, len(residual) // 32)])
    easing = float(np.median(sample, axis=0).max()) / loss.threshold / STAGE_RATIO
    while easing > STAGE_RATIO:
        yield easing
        easing /= STAGE_RATIO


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
