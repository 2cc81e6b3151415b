"""The paper's Algorithm 1: accelerated proximal gradient on A and E together."""

import math

import numpy as np

from tmdash.analysis.solvers.meter import ConvergenceMeter
from tmdash.analysis.solvers.problem import Problem, Solution, certify, inner
from tmdash.analysis.solvers.shrinkage import shrink_singular_values, soft_threshold
from tmdash.arrays import Floats


def solve(problem: Problem, tol: float, max_iter: int, progress: ConvergenceMeter) -> Solution:
    """Start from zero with constant μ and no restart; stop once the relative subgradient is below tol."""
    low_rank = sparse = last_low_rank = last_sparse = np.zeros_like(problem.z)
    pace = last_pace = 1.0
    for iteration in range(1, max_iter + 1):
        momentum = (last_pace - 1) / pace
        low_rank_ahead = low_rank + momentum * (low_rank - last_low_rank)
        sparse_ahead = sparse + momentum * (sparse - last_sparse)
        step = problem.residual(low_rank_ahead + sparse_ahead) / 2
        last_low_rank, last_sparse = low_rank, sparse
        low_rank, values = shrink_singular_values(low_rank_ahead + step, problem.mu / 2)
        sparse = soft_threshold(sparse_ahead + step, problem.threshold / 2)
        last_pace, pace = pace, (1 + math.sqrt(4 * pace**2 + 1)) / 2

        subgradient = _subgradient_norm(problem, low_rank - low_rank_ahead, sparse - sparse_ahead)
        error = subgradient / (2 * max(1.0, _joint_norm(low_rank, sparse)))
        progress.update(iteration, error)
        if error < tol:
            break

    noise = problem.residual(low_rank + sparse)
    certificate = certify(problem, low_rank, float(values.sum()), sparse, noise)
    # The rule is relative to ‖E‖, so one huge reading satisfies it while A is still far off.
    converged = error < tol and certificate.strict_gap <= 10 * math.sqrt(tol)
    return Solution(low_rank, sparse, noise, len(values), iteration, converged, certificate.gap)


def _subgradient_norm(problem: Problem, low_rank_move: Floats, sparse_move: Floats) -> float:
    """‖(Sᴬ, Sᴱ)‖ of Lin et al., where S = D − 2 × the part's move and D is the sum of both moves."""
    both = low_rank_move + sparse_move
    if problem.observed is not None:
        both *= problem.observed
    return _joint_norm(both - 2 * low_rank_move, both - 2 * sparse_move)


def _joint_norm(first: Floats, second: Floats) -> float:
    return math.sqrt(inner(first, first) + inner(second, second))
