"""Relaxed Principal Component Pursuit: traffic = deterministic + anomaly + noise."""

import math
import numbers
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tmdash.analysis.sigma import estimate_sigma
from tmdash.analysis.solvers import apg, fast
from tmdash.analysis.solvers.meter import ConvergenceMeter
from tmdash.analysis.solvers.problem import Problem, WarmStart
from tmdash.analysis.solvers.threads import blas_threads_for
from tmdash.analysis.validation import LARGEST_MAGNITUDE, as_matrix, positive
from tmdash.arrays import Bools, Floats, Times
from tmdash.errors import TmdashError
from tmdash.frames import is_frame, load_pandas, wide_frame
from tmdash.summaries import facts_html
from tmdash.wording import count, listed, percent

if TYPE_CHECKING:
    from pandas import DataFrame

# Raise this whenever results change: cached decompositions are keyed on it.
SOLVER_VERSION = 4
PartName = Literal["X", "A", "E", "N"]
SOLVERS = ("fast", "apg")
DEFAULT_TOL = 1e-6
DEFAULT_MAX_ITER = 5000


class ConvergenceWarning(UserWarning):
    """The solver stopped before it reached the tolerance."""


@dataclass(frozen=True, eq=False)
class Decomposition:
    """X = deterministic + anomaly + noise, each in X's shape and unit.

    At a missing cell `anomaly` is 0, `noise` is NaN and `deterministic` is the estimate, or NaN if the
    whole interval or flow is missing. `sigma` is each flow's noise level. `gap` is the relative
    duality gap: the objective exceeds its minimum by at most that share.
    Other models have none, and give NaN.
    """

    deterministic: Floats
    anomaly: Floats
    noise: Floats
    sigma: Floats
    lam: float
    mu: float
    rank: int
    iterations: int
    converged: bool
    gap: float
    model: str = "paper"
    flows: list[str] | None = None
    times: Times | None = None
    unit: str | None = None
    name: str = ""
    left_out: tuple[str, ...] = ()
    """These five are known if a `TrafficMatrix` was decomposed."""
    traffic: Floats | None = None
    """X itself."""
    source: Any = None
    """A copy of the `TrafficMatrix` or the DataFrame that was decomposed, with all its flows."""

    @cached_property
    def anomaly_cells(self) -> int:
        """How many cells of `anomaly` are not zero."""
        return int(np.count_nonzero(self.anomaly))

    @cached_property
    def noise_ratio(self) -> float:
        """‖N‖ / ‖X‖ over the observed cells, or 0 if there is no traffic."""
        observed = ~np.isnan(self.noise)
        noise = self.noise[observed]
        traffic = self.deterministic[observed] + self.anomaly[observed] + noise
        peak = np.abs(traffic).max(initial=0.0)
        return float(np.linalg.norm(noise / peak) / np.linalg.norm(traffic / peak)) if peak else 0.0

    def part(self, name: PartName) -> Floats:
        """The traffic "X", the baseline "A", the anomalies "E" or the noise "N"."""
        if name == "X":
            return self.deterministic + self.anomaly + self.noise if self.traffic is None else self.traffic
        parts = {"A": self.deterministic, "E": self.anomaly, "N": self.noise}
        if name not in parts:
            raise TmdashError(f"Unknown part {name!r}: choose 'X', 'A', 'E' or 'N'.")
        return parts[name]

    def to_frame(self, part: PartName = "A") -> "DataFrame":
        """A copy of a part, with the times and names of what was decomposed."""
        values = self.part(part)
        if self.times is not None and self.flows and self.unit:
            return wide_frame(values, self.times, self.flows, self.unit)
        axes = self.source.axes if is_frame(self.source) else ()
        return load_pandas().DataFrame(values, *axes, copy=True)

    def __repr__(self) -> str:
        intervals, flows = self.anomaly.shape
        found = [f"{self.model} model", f"{intervals:,} × {flows:,}", f"rank {self.rank}"]
        found += [f"{count(self.anomaly_cells, 'cell')} in E", f"noise ratio {self.noise_ratio:.3g}"]
        found += [] if self.converged else ["not converged"]
        return f"<Decomposition{f' {self.name!r}' if self.name else ''}: {', '.join(found)}>"

    def _repr_html_(self) -> str:
        (intervals, flows), paper = self.anomaly.shape, self.model == "paper"
        measured = int(np.count_nonzero(~np.isnan(self.noise))) or 1
        outcome = "converged" if self.converged else "not converged"
        facts = {
            "Model": f"the paper's, with λ = {self.lam:.3g} and μ = {self.mu:.3g}" if paper else self.model,
            "Size": f"{count(intervals, 'interval')} × {count(flows, 'flow')}",
            "Flows left out": listed(self.left_out),
            "Rank of A": str(self.rank),
            "Cells in E": f"{self.anomaly_cells:,} ({percent(self.anomaly_cells / measured)})",
            "Noise ratio": f"{self.noise_ratio:.3g}",
            "Solver": f"{outcome} in {count(self.iterations, 'iteration')}",
        }
        return facts_html(f"Decomposition of {self.name}" if self.name else "Decomposition", facts)


def default_parameters(x: ArrayLike) -> tuple[float, float]:
    """The (λ, μ) that `decompose` uses for x unless told otherwise."""
    return _default_parameters(~np.isnan(as_matrix(x)))


def decompose_from(
    nearby: Decomposition | None,
    x: ArrayLike,
    solver: str = "fast",
    lam: float | None = None,
    mu: float | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Decomposition:
    """The paper's model. Given x's decomposition under another λ or μ, the fast solver sets out from that."""
    _check_options(solver, tol, max_iter, progress)
    matrix = as_matrix(x)
    observed = ~np.isnan(matrix)
    default_lam, default_mu = _default_parameters(observed)
    lam = default_lam if lam is None else positive("lam", lam)
    mu = default_mu if mu is None else positive("mu", mu)

    # With no reading to pull on it, an interval's optimum is zero, which would look like an outage.
    intervals, flows = np.asarray(observed.any(axis=1)), np.asarray(observed.any(axis=0))
    problem, sigma = _standardise(_measured(matrix, intervals, flows), lam, mu)

    tol, max_iter = float(tol), int(max_iter or DEFAULT_MAX_ITER)
    meter = ConvergenceMeter(progress, tol)
    with blas_threads_for(problem.z.shape):
        if solver == "apg":
            solution = apg.solve(problem, tol, max_iter, meter)
        else:
            warm = _warm_start(nearby, intervals, flows) if nearby else None
            solution = fast.solve(problem, tol, max_iter, meter, warm)
    meter.finish(solution.iterations)
    if not solution.converged:
        advice = "Raise max_iter or tol." if solver == "fast" else 'Raise max_iter, or use solver="fast".'
        warnings.warn(
            f"The {solver} solver did not converge in {solution.iterations} iterations "
            f"(duality gap {solution.gap:.1e}). {advice}",
            ConvergenceWarning,
            stacklevel=3,
        )

    if problem.observed is not None:
        solution.noise[~problem.observed] = np.nan
    for part in (solution.low_rank, solution.sparse, solution.noise):
        part *= sigma
    all_sigma = np.full(len(flows), np.nan)
    all_sigma[flows] = sigma
    return Decomposition(
        deterministic=_restore_shape(solution.low_rank, intervals, flows, np.nan),
        anomaly=_restore_shape(solution.sparse, intervals, flows, 0.0),
        noise=_restore_shape(solution.noise, intervals, flows, np.nan),
        sigma=all_sigma,
        lam=lam,
        mu=mu,
        rank=solution.rank,
        iterations=solution.iterations,
        converged=solution.converged,
        gap=solution.gap,
    )


def _default_parameters(observed: Bools) -> tuple[float, float]:
    intervals, flows = int(observed.any(axis=1).sum()), int(observed.any(axis=0).sum())
    cells, longer_side = intervals * flows, max(intervals, flows)
    # Gaps thin the loss, so μ shrinks with it while the anomaly threshold λμ stays.
    share = int(np.count_nonzero(observed)) / cells
    lam = 1 / math.sqrt(longer_side)
    mu = math.sqrt(2 * math.log(max(cells, 2)) * longer_side)
    return lam / share, mu * share


def _check_options(solver: str, tol: float, max_iter: object, progress: object) -> None:
    if solver not in SOLVERS:
        raise TmdashError(f"Unknown solver {solver!r}: choose {' or '.join(map(repr, SOLVERS))}.")
    if positive("tol", tol) >= 1:
        raise TmdashError(f"tol must be below 1, but it is {tol!r}.")
    if max_iter is not None and (
        isinstance(max_iter, bool) or not isinstance(max_iter, numbers.Integral) or int(max_iter) < 1
    ):
        raise TmdashError(f"max_iter must be a whole number of at least 1, but it is {max_iter!r}.")
    if progress is not None and not callable(progress):
        raise TmdashError(f"progress must be a function of (iteration, fraction), but it is {progress!r}.")


def _standardise(measured: Floats, lam: float, mu: float) -> tuple[Problem, Floats]:
    with np.errstate(over="ignore", invalid="ignore"):
        sigma = estimate_sigma(measured)
        z = np.divide(measured, sigma, order="C")
    missing = np.isnan(measured)
    z[missing] = 0
    if not (np.isfinite(sigma).all() and max(z.max(), -z.min()) <= LARGEST_MAGNITUDE):
        raise TmdashError(
            f"A reading of {np.nanmax(np.abs(measured)):.3g} is too large beside its flow's noise to "
            "compute with. Replace it with NaN."
        )
    return Problem(z, ~missing if missing.any() else None, lam, mu), sigma


def _warm_start(nearby: Decomposition, intervals: Bools, flows: Bools) -> WarmStart:
    low_rank = _measured(nearby.deterministic, intervals, flows) / nearby.sigma[flows]
    return WarmStart(low_rank, nearby.rank, nearby.lam, nearby.mu)


def _measured(part: Floats, intervals: Bools, flows: Bools) -> Floats:
    return part if intervals.all() and flows.all() else part[np.ix_(intervals, flows)]


def _restore_shape(part: Floats, intervals: Bools, flows: Bools, fill: float) -> Floats:
    if intervals.all() and flows.all():
        return np.ascontiguousarray(part)
    whole = np.full((len(intervals), len(flows)), fill)
    whole[np.ix_(intervals, flows)] = part
    return whole
