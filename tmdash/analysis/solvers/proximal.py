"""The proximal step, which sets the rank: A⁺ = shrink(A + pull, μ), within a warm subspace."""

import numpy as np

from tmdash.analysis.solvers.huber import Factors, HuberLoss, Reals
from tmdash.analysis.solvers.shrinkage import right_singular_pairs
from tmdash.arrays import Floats

FEWEST_SPARES = 8
POWER_STEPS = 2
WHOLE = 0.8


class ProximalStep:
    """Remembers spare directions just under the threshold, from which the rank can grow."""

    def __init__(self, columns: int) -> None:
        self._random = np.random.default_rng(0)
        self._spares: Floats = np.empty((columns, 0))

    def __call__(self, loss: HuberLoss, factors: Factors, exact: bool) -> Factors:
        """Give balanced, orthogonal factors in float64. `exact` searches every direction."""
        left, right = (np.asarray(factor, dtype=np.float64) for factor in factors)
        pull = loss.pull(factors)
        if exact or 2 * factors.rank + 3 * _spare_count(factors.rank) >= WHOLE * len(right):
            basis = np.eye(len(right))
            image = left @ right.T
            image += pull
        else:
            basis = self._search_space(loss, pull, left, right)
            image = left @ (right.T @ basis)
            image += pull @ loss.cast(basis)
        values, vectors = right_singular_pairs(image, loss.mu)
        rank = int(np.count_nonzero(values > loss.mu))
        self._spares = basis @ vectors[:, rank : rank + _spare_count(rank)]
        roots = np.sqrt(values[:rank] - loss.mu)
        kept = vectors[:, :rank]
        return Factors(image @ (kept * (roots / values[:rank])), basis @ (kept * roots))

    def _search_space(self, loss: HuberLoss, pull: Reals, left: Floats, right: Floats) -> Floats:
        """An orthonormal basis. It spans A's rows, so the step cannot raise the objective."""
        columns, rank = right.shape
        lacking = max(_spare_count(rank) - self._spares.shape[1], 0)
        spares = np.hstack([self._spares, self._random.standard_normal((columns, lacking))])
        blocks = [right, spares]
        for _ in range(POWER_STEPS):
            spares = pull.T @ (pull @ loss.cast(spares / loss.mu)) / loss.mu
            blocks.append(spares)
        blocks.append(pull.T @ loss.cast(left))
        return np.asarray(np.linalg.qr(np.hstack(blocks))[0])


def _spare_count(rank: int) -> int:
    return max(FEWEST_SPARES, rank // 3)
