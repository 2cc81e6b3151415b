"""The optimisation problem, its solutions, and the certificate of how good one is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tmdash.arrays import Bools, Floats

BLOCK_CELLS = 30_000
FEWEST_BLOCK_ROWS = 64


@dataclass(frozen=True)
class Problem:
    """Minimise P = μ‖A‖* + μλ‖E‖₁ + ½‖Z − A − E‖², the last term over observed cells.

    `z` is 0 at missing cells. `observed` is None if there are none.
    """

    z: Floats
    observed: Bools | None
    lam: float
    mu: float

    @property
    def threshold(self) -> float:
        """λμ: what a residual holds beyond this is an anomaly."""
        return self.lam * self.mu

    def residual(self, fitted: Floats) -> Floats:
        residual = self.z - fitted
        if self.observed is not None:
            residual *= self.observed
        return residual


@dataclass(frozen=True)
class Solution:
    low_rank: Floats
    sparse: Floats
    noise: Floats
    rank: int
    iterations: int
    converged: bool
    gap: float


class WarmStart(NamedTuple):
    """The solution for the same Z under other penalties."""

    low_rank: Floats
    rank: int
    lam: float
    mu: float


class Certificate(NamedTuple):
    """`gap` is (P − lower bound) / P. `strict_gap` is never smaller, and no huge reading can loosen it."""

    gap: float
    strict_gap: float


def certify(
    problem: Problem, low_rank: Floats, nuclear_norm: float, sparse: Floats, noise: Floats
) -> Certificate:
    """Bound the distance from the optimum by weak duality.

    Y = clip(N, ±λμ), scaled down until ‖Y‖₂ ≤ μ, gives the lower bound ⟨Y, Z⟩ − ½‖Y‖². P minus that is
    (μ‖A‖* − ⟨Y, A⟩) + (λμ‖E‖₁ − ⟨Y, E⟩) + ½‖N − Y‖², three terms that are each at least zero.
    """
    scratch = np.abs(sparse)
    sparse_cost = problem.threshold * float(scratch.sum())
    dual = np.clip(noise, -problem.threshold, problem.threshold, out=scratch)
    dual *= problem.mu / max(spectral_norm(dual), problem.mu)
    low_rank_slack = problem.mu * nuclear_norm - inner(dual, low_rank)
    sparse_slack = sparse_cost - inner(dual, sparse)
    dual -= noise
    other_slack = low_rank_slack + inner(dual, dual) / 2
    other_cost = problem.mu * nuclear_norm + inner(noise, noise) / 2
    if other_cost + sparse_cost == 0:
        return Certificate(0.0, 0.0)
    gap = max(other_slack + sparse_slack, 0.0) / (other_cost + sparse_cost)
    # One absurd reading makes ‖E‖₁ nearly all of P, so cap E's weight at that of the rest.
    weight = other_cost / sparse_cost if 0 < other_cost < sparse_cost else 1.0
    capped_gap = (other_slack + weight * sparse_slack) / (other_cost + weight * sparse_cost)
    return Certificate(gap, max(gap, capped_gap))


def inner(left: Floats, right: Floats) -> float:
    return float(np.vdot(left, right))


def spectral_norm(matrix: Floats) -> float:
    gram = matrix.T @ matrix if matrix.shape[0] >= matrix.shape[1] else matrix @ matrix.T
    return math.sqrt(max(np.linalg.eigvalsh(gram)[-1], 0.0))


def row_blocks(shape: tuple[int, ...], rank: int) -> Iterator[slice]:
    """Small enough to stay in the cache, and tall enough for an efficient product of this rank."""
    height = max(BLOCK_CELLS // shape[1], rank, FEWEST_BLOCK_ROWS)
    return (slice(first, first + height) for first in range(0, shape[0], height))
