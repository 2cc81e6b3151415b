"""The default solver. It runs in float32 while that makes headway, and only the certificate ends it."""

import dataclasses
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmdash.analysis.sigma import row_medians
from tmdash.analysis.solvers.meter import ConvergenceMeter
from tmdash.analysis.solvers.newton import Newton
from tmdash.analysis.solvers.problem import Problem, Solution, WarmStart, certify
from tmdash.analysis.solvers.splitting import Splitting, has_moderate_penalties
from tmdash.analysis.solvers.subspace import Factors
from tmdash.arrays import Floats

# The last proximal step nearly always gains this much.
POLISH_GAIN = 1.3
MOST_FLOAT32_STEPS = 60
MOST_STEPS_UNCHECKED = 9
MEDIAN_SAMPLES = 100
# With λ this many times its default, E is sparse enough for Newton's method to take over from a splitting
# whose steps are dear, or that gains digits too slowly.
LARGE_LAM = 1.2
DEAR_RANK_SHARE, DEAR_FROM_STEP, FAR_GAP = 0.3, 12, 1e-4
SLOW_FROM_STEP, STEPS_PER_DIGIT = 20, 10
MOST_NEWTON_ROUNDS = 15
FIRST_GAP_PER_SLOPE = 0.1


def solve(
    problem: Problem, tol: float, max_iter: int, progress: ConvergenceMeter, warm: WarmStart | None = None
) -> Solution:
    """Stop once the duality gap is at most tol, even with the weight of huge readings capped."""
    wide = problem.z.shape[0] < problem.z.shape[1]

    def upright(matrix: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(matrix.T) if wide else matrix

    observed = None if problem.observed is None else upright(problem.observed)
    tall = dataclasses.replace(problem, z=upright(problem.z), observed=observed)
    if warm and warm.rank:
        splitting = Splitting(tall, Factors.of(upright(warm.low_rank), warm.rank))
        splitting.resume(warm.lam, warm.mu)
    else:
        ones, medians = np.ones(len(problem.z)), _medians(problem)
        splitting = Splitting(tall, Factors.outer(medians, ones) if wide else Factors.outer(ones, medians))
    found = _solve_tall(tall, splitting, tol, max_iter, progress)
    if not wide:
        return found
    return dataclasses.replace(found, low_rank=found.low_rank.T, sparse=found.sparse.T, noise=found.noise.T)


def _solve_tall(
    problem: Problem, splitting: Splitting, tol: float, max_iter: int, progress: ConvergenceMeter
) -> Solution:
    target = POLISH_GAIN * tol
    gap_per_move, unchecked = math.inf, 0
    iterations, may_hand_over = iter(range(1, max_iter)), _has_large_lam(problem)
    for iteration in iterations:
        splitting.step()
        unchecked += 1
        # The gap falls in step with the moves, so it is worked out only when they promise the target.
        estimate = gap_per_move * splitting.move if splitting.move else 0.0
        progress.update(iteration, min(estimate, 1.0))
        if may_hand_over and _is_slow(splitting.factors, iteration, estimate):
            may_hand_over = False
            if solution := _by_newton(problem, splitting.factors, tol, iterations, progress):
                return solution
            continue
        if estimate > max(target, splitting.floor) and unchecked < MOST_STEPS_UNCHECKED:
            continue
        estimate, unchecked = splitting.estimate_gap(), 0
        gap_per_move = estimate / splitting.move if splitting.move else math.inf
        if estimate <= target:
            solution = _finish(problem, splitting.polished(), iteration + 1, tol)
            if solution.converged:
                return solution
            if solution.gap > 10 * estimate:
                splitting.subspace.widen()  # it missed a direction
            target = estimate * min(0.5 * tol / max(solution.gap, tol), 0.5)
            del solution
            splitting.use_float64()
        if estimate <= splitting.floor or iteration >= MOST_FLOAT32_STEPS:
            splitting.use_float64()
    return _finish(problem, splitting.polished(), max_iter, tol)


def _has_large_lam(problem: Problem) -> bool:
    share = 1 if problem.observed is None else float(problem.observed.mean())
    return problem.lam * share * math.sqrt(len(problem.z)) >= LARGE_LAM and has_moderate_penalties(problem)


def _is_slow(factors: Factors, iteration: int, gap: float) -> bool:
    dear = len(factors.values) >= DEAR_RANK_SHARE * len(factors.right)
    if dear and iteration >= DEAR_FROM_STEP:
        return gap > FAR_GAP
    return iteration >= SLOW_FROM_STEP and gap > max(0.1 ** (iteration / STEPS_PER_DIGIT), FAR_GAP)


def _by_newton(
    problem: Problem, start: Factors, tol: float, iterations: Iterator[int], progress: ConvergenceMeter
) -> Solution | None:
    """None if it fails. The splitting, which is sure to converge, then goes on."""
    newton, gap_per_slope = Newton(problem, start), FIRST_GAP_PER_SLOPE
    for iteration in islice(iterations, MOST_NEWTON_ROUNDS):
        slope = newton.expand()
        if gap_per_slope * slope <= tol:
            solution = _finish(problem, newton.expansion.factors(), iteration, tol)
            if solution.converged:
                return solution
            gap_per_slope = 1.5 * max(solution.gap, tol) / slope if slope else 0
        if not 0 < slope < math.inf:
            break
        for slope, step in zip(newton.descend(0.7 * tol / gap_per_slope), iterations, strict=False):
            progress.update(step, min(gap_per_slope * slope, 1.0))
    return None


def _medians(problem: Problem) -> Floats:
    """Every flow flat at about its median is a start that no outlier can move."""
    rows = slice(None, None, max(len(problem.z) // MEDIAN_SAMPLES, 1))
    z = (
        problem.z[rows]
        if problem.observed is None
        else np.where(problem.observed[rows], problem.z[rows], np.nan)
    )
    return np.nan_to_num(row_medians(z.T))


def _finish(problem: Problem, factors: Factors, iteration: int, tol: float) -> Solution:
    """Form the three parts, and certify them."""
    low_rank = factors.left @ factors.right.T
    sparse = problem.residual(low_rank)
    noise = np.clip(sparse, -problem.threshold, problem.threshold)
    sparse -= noise
    # Never below ‖UVᵀ‖*, and equal to it for orthogonal factors.
    nuclear_norm = float(np.linalg.norm(factors.left, axis=0) @ np.linalg.norm(factors.right, axis=0))
    certificate = certify(problem, low_rank, nuclear_norm, sparse, noise)
    converged = certificate.strict_gap <= tol
    return Solution(low_rank, sparse, noise, len(factors.values), iteration, converged, certificate.gap)
