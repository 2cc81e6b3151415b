"""`tmdash.pca_split` and `tmdash.classify_eigenflows`."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from numpy.typing import ArrayLike

from tmdash.analysis import eigenflows, pca
from tmdash.analysis.eigenflows import DEFAULT_ALPHA, EigenflowClasses
from tmdash.analysis.validation import as_matrix
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.selection import select_flows


def pca_split(x: ArrayLike | TrafficMatrix, k: int) -> tuple[Floats, Floats]:
    """Split a matrix of intervals × flows into PCA's normal and residual matrices.

    The normal matrix is the flows' means plus the first k principal components. Missing cells are bridged
    by straight lines first. The residual is NaN there, and both are for a missing interval or flow.
    Of a `TrafficMatrix` it takes the flows that `decompose` keeps.
    """
    return pca.pca_split(_kept_values(x), k)


def classify_eigenflows(
    x: ArrayLike | TrafficMatrix,
    interval_minutes: float | timedelta | None = None,
    alpha: float = DEFAULT_ALPHA,
    periods: Sequence[float] | None = None,
) -> EigenflowClasses:
    """Test each eigenflow of a matrix of intervals × flows for the paper's three shapes.

    Missing intervals are left out, and other missing cells are bridged by straight lines. With less than a
    day of readings no eigenflow is periodic. One whose singular value is mere rounding is in no class.

    Args:
        x: A `TrafficMatrix`, of which the flows that `decompose` keeps are taken. Or the traffic as an
            array, with NaN for missing readings.
        interval_minutes: The time from one row to the next. A `TrafficMatrix` knows its own.
        alpha: An eigenflow is Gaussian if the Kolmogorov-Smirnov test gives at least this p-value.
        periods: The hours among which a periodic eigenflow's power must peak at 12 or 24. By default
            1 to 10, and the even hours from 12 to 48.
    """
    if isinstance(interval_minutes, timedelta):
        interval_minutes = interval_minutes / timedelta(minutes=1)
    elif interval_minutes is None:
        if not isinstance(x, TrafficMatrix):
            raise TmdashError("interval_minutes is needed: an array does not tell the time between its rows.")
        interval_minutes = x.interval_seconds / 60
    return eigenflows.classify_eigenflows(_kept_values(x), interval_minutes, alpha, periods)


def _kept_values(x: ArrayLike | TrafficMatrix) -> ArrayLike:
    if isinstance(x, TrafficMatrix):
        return select_flows(replace(x, values=as_matrix(x.values))).matrix.values
    return x
