"""Principal component analysis of a traffic matrix, as Lakhina et al. apply it."""

import math
import numbers
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from tmdash.analysis.filling import interpolated
from tmdash.analysis.solvers.threads import blas_threads_for
from tmdash.analysis.validation import as_matrix
from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError

Q_CONFIDENCE = 0.999


@dataclass(frozen=True, eq=False)
class Components:
    """The thin SVD of the centred matrix, over the intervals that have any reading."""

    measured: Bools
    means: Floats
    centred: Floats
    eigenflows: Floats
    """The left singular vectors as columns, each with its largest entry positive."""
    singular_values: Floats

    @property
    def real(self) -> Bools:
        """The eigenflows that are more than rounding. The others have no particular shape."""
        size = max(self.singular_values[0], float(np.linalg.norm(self.means)) * math.sqrt(len(self.centred)))
        return self.singular_values > size * np.finfo(float).eps * math.sqrt(max(self.centred.shape)) * 10

    def normal(self, k: int) -> Floats:
        """The means plus the first k terms."""
        leading = self.eigenflows[:, :k]
        normal = leading @ (leading.T @ self.centred)
        normal += self.means
        return self.on_grid(normal)

    def part_of_flow(self, flow: int, chosen: Bools) -> Floats:
        """What the chosen eigenflows contribute to one flow."""
        return self.on_grid(self.eigenflows @ (chosen * (self.centred[:, flow] @ self.eigenflows)))

    def weights(self, index: int) -> Floats:
        """The right singular vector: each flow's weight in an eigenflow."""
        return np.asarray(self.eigenflows[:, index] @ self.centred / (self.singular_values[index] or 1))

    def on_grid(self, rows: Floats) -> Floats:
        """Put the missing intervals back, as NaN."""
        if self.measured.all():
            return rows
        whole = np.full((len(self.measured), *rows.shape[1:]), np.nan)
        whole[self.measured] = rows
        return whole

    def q_threshold(self, k: int, confidence: float = Q_CONFIDENCE) -> float:
        """Jackson and Mudholkar's limit for an interval's squared residual."""
        rest = self.singular_values[k:][self.real[k:]]
        if not rest.size:
            return 0.0
        variances = (rest / rest[0]) ** 2
        first, second, third = (float((variances**power).sum()) for power in (1, 2, 3))
        # The usual formula with the sign of h kept: it is negative where one variance dominates.
        h = 1 - 2 * first * third / (3 * second**2) or 1e-9
        spread = NormalDist().inv_cdf(confidence) * math.sqrt(2 * second) * h / first
        base = 1 + spread + second * h * (h - 1) / first**2
        if base <= 0:
            return math.inf
        return float(first * base ** (1 / h) * rest[0] ** 2 / (len(self.centred) - 1))


def centre(x: Floats) -> tuple[Bools, Floats, Floats]:
    """The measured intervals, the flows' means, and the centred readings with single gaps bridged."""
    measured = np.asarray(~np.isnan(x).all(axis=1))
    centred = interpolated(x)
    centred = np.nan_to_num(centred if measured.all() else centred[measured], copy=False)
    means = centred.mean(axis=0)
    centred -= means
    return measured, means, centred


def principal_components(x: Floats, rank: int | None = None) -> Components:
    """If x's `rank` is known, only that many eigenflows are found, and far more quickly."""
    measured, means, centred = centre(x)
    with blas_threads_for(x.shape):
        if rank is None:
            # A very wide matrix has the eigenflows of its small triangular factor.
            wide = centred.shape[1] > 2 * centred.shape[0]
            eigenflows, values, _ = np.linalg.svd(
                np.transpose(np.linalg.qr(centred.T, "r")) if wide else centred, full_matrices=False
            )
        else:
            # Flows differ in size by decades, so each gets an equal say in finding the range.
            sizes = np.linalg.norm(centred, axis=0)[:, None]
            probes = np.random.default_rng(0).normal(size=(len(means), rank + 8)) / np.where(sizes, sizes, 1)
            basis = np.linalg.qr(centred @ probes)[0]
            within, values, _ = np.linalg.svd(basis.T @ centred, full_matrices=False)
            eigenflows, values = basis @ within[:, : max(rank, 1)], values[: max(rank, 1)]
    eigenflows *= np.where(eigenflows.max(axis=0) < -eigenflows.min(axis=0), -1, 1)
    return Components(measured, means, centred, eigenflows, values)


def pca_split(x: ArrayLike, k: int) -> tuple[Floats, Floats]:
    matrix = as_matrix(x)
    if isinstance(k, bool) or not isinstance(k, numbers.Integral) or not 0 <= k <= min(matrix.shape):
        raise TmdashError(f"k must be a whole number from 0 to {min(matrix.shape)}, but it is {k!r}.")
    normal = principal_components(matrix).normal(k)
    normal[:, np.isnan(matrix).all(axis=0)] = np.nan
    return normal, matrix - normal
