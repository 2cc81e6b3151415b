"""Descend at a fixed rank: L-BFGS on Huber(Z − UVᵀ) + ½μ(‖U‖² + ‖V‖²).

Written here because SciPy's works in float64 and needs values of the objective, which float32 cannot
tell apart near the optimum. This one steers by slopes alone.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from tmdash.analysis.solvers.huber import Factors, HuberLoss, Reals

MEMORY = 8
LINE_SEARCH_TRIES = 12
# A step stands unless it ends on a climb steeper than this share of the descent it began with.
OVERSHOOT = 0.7
# One that ends nearly as steeply downhill as it began is on a straight part of the loss, and is stretched.
UNDERSHOOT = 0.9
STRETCH = 4.0


def descend(loss: HuberLoss, start: Factors) -> Iterator[tuple[Factors, float]]:
    """Yield each iterate with its scaled gradient's norm, until no step helps. `start` must be balanced."""
    rows = len(start.left)
    point = loss.cast(np.vstack(start))
    scale = 1 / np.sqrt(_hessian_diagonal(loss, Factors(point[:rows], point[rows:])))

    def gradient_at(stacked: Reals) -> Reals:
        gradient = loss.mu * stacked
        loss.add_gradient(Factors(stacked[:rows], stacked[rows:]), Factors(gradient[:rows], gradient[rows:]))
        gradient *= scale
        return gradient

    history: deque[tuple[Reals, Reals, float]] = deque(maxlen=MEMORY)
    gradient = gradient_at(point)
    while True:
        step = _quasi_newton_step(gradient, history)
        may_stretch = True
        for attempt in range(LINE_SEARCH_TRIES):
            descent = -_dot(gradient, step)
            if not descent > 0:
                return
            trial = point + scale * step
            trial_gradient = gradient_at(trial)
            climb = _dot(trial_gradient, step)
            if may_stretch and climb < -UNDERSHOOT * descent and attempt < LINE_SEARCH_TRIES // 2:
                step *= STRETCH
            elif climb <= OVERSHOOT * descent:
                break
            else:
                step *= max(0.1, descent / (descent + climb))
                may_stretch = False
        else:
            return
        if climb + descent > 1e-3 * descent:
            history.append((step, trial_gradient - gradient, climb + descent))
        point, gradient = trial, trial_gradient
        yield Factors(point[:rows], point[rows:]), math.sqrt(_dot(gradient, gradient))


def _hessian_diagonal(loss: HuberLoss, factors: Factors) -> Reals:
    curvature = loss.curvature(factors)
    return np.vstack([curvature @ factors.right**2, curvature.T @ factors.left**2]) + loss.mu


def _quasi_newton_step(gradient: Reals, history: deque[tuple[Reals, Reals, float]]) -> Reals:
    """The two-loop recursion, over (move, change of gradient, their inner product)."""
    step = -gradient
    weights = []
    for move, change, product in reversed(history):
        weights.append(_dot(move, step) / product)
        step -= weights[-1] * change
    if history:
        _, change, product = history[-1]
        step *= product / max(_dot(change, change), 1e-3 * product)
    for (move, change, product), weight in zip(history, reversed(weights), strict=True):
        step += (weight - _dot(change, step) / product) * move
    return step


def _dot(left: Reals, right: Reals) -> float:
    return float(np.vdot(left, right))
