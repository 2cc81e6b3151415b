"""The loss that eliminating A leaves, to second order.

With M = Z − E, it is the Huber loss at μ of M's singular values. Its gradient is the noise, M·V·diag(w)·Vᵀ,
where V has M's right singular vectors and w = μ / max(singular value, μ).
"""

from collections.abc import Callable

import numpy as np

from tmdash.analysis.solvers.shrinkage import right_singular_pairs
from tmdash.analysis.solvers.subspace import Factors, Reals
from tmdash.arrays import Floats, Ints


class Expansion:
    def __init__(self, m: Floats, mu: float) -> None:
        self.values, self._right = right_singular_pairs(m, mu)
        self._mu, self._left = mu, m @ self._right
        self._weights = mu / np.maximum(self.values, mu)

    def loss(self) -> float:
        quadratic = np.minimum(self.values, self._mu)
        return float(quadratic @ (self.values - quadratic / 2))

    def factors(self) -> Factors:
        """The best A for this M."""
        rank = int(np.count_nonzero(self.values > self._mu))
        left = self._left[:, :rank] * (1 - self._weights[:rank])
        return Factors(left, self._right[:, :rank], self.values[:rank] - self._mu)

    def noise(self) -> Floats:
        return self._left @ (self._right * self._weights).T

    def column_curvatures(self) -> Floats:
        """For each column, a bound on the curvature along any one of its cells."""
        return np.square(self._right) @ self._weights

    def curvature(self, cells: Ints) -> Callable[[Reals], Reals]:
        """How the noise in these cells follows a small change of M in them, in float32."""
        left, right, weights, slopes = (
            part.astype(np.float32) for part in (self._left, self._right, self._weights, self._slopes())
        )
        whole = np.zeros_like(left)

        def response(change: Reals) -> Reals:
            whole.ravel()[cells] = change
            turned = whole @ right
            gram = left.T @ turned
            turned *= weights
            turned += left @ (slopes * (gram + gram.T))
            return np.asarray((turned @ right.T).ravel()[cells])

        return response

    def _slopes(self) -> Floats:
        """The divided differences of w by the squared singular values, in a form where nothing cancels."""
        squares, capped = np.square(self.values), np.maximum(self.values, self._mu)
        apart, large = squares[:, None] - squares, self.values > self._mu
        share = np.outer(large, large).astype(float)
        np.divide(np.square(capped)[:, None] - np.square(capped), apart, out=share, where=apart != 0)
        return np.asarray(-self._mu * share / (np.outer(capped, capped) * (capped[:, None] + capped)))
