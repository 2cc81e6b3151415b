"""`tmdash.decompose`."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tmdash.analysis import pcp
from tmdash.analysis.pcp import DEFAULT_TOL, Decomposition, default_parameters
from tmdash.analysis.validation import as_matrix, positive
from tmdash.api.keywords import chosen
from tmdash.api.studies import column_names, frame_as_it_is, study_by
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.frames import is_frame
from tmdash.progress import silent
from tmdash.traffic.matrix import UNKNOWN_UNIT, WEEK_SECONDS, TrafficMatrix, time_grid
from tmdash.traffic.selection import Selection, select_flows
from tmdash.wording import duration
from tmdash.workspace.methods.function import Function, as_decomposition, split_by
from tmdash.workspace.studies.context import NO_CONTEXT
from tmdash.workspace.studies.models import BUILT_IN, Model
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.studies.suitability import paper_misfit, shape_doubt

USUAL_INTERVALS = (60, 120, 300, 600, 900, 1800, 3600)
# An absolute λ or μ this many times off its default was probably meant as a multiple.
FAR_RATIO = 5


def decompose(
    x: ArrayLike | TrafficMatrix,
    solver: Literal["fast", "apg"] = "fast",
    lam: float | None = None,
    mu: float | None = None,
    tol: float = DEFAULT_TOL,
    max_iter: int | None = None,
    progress: Callable[[int, float], object] | None = None,
    *,
    model: Literal["paper", "steady"] | Function = "paper",
    lam_times: float | None = None,
    mu_times: float | None = None,
    interval: timedelta | None = None,
) -> Decomposition:
    """Split traffic into a baseline, anomalies and noise.

    With Z the matrix divided by each flow's noise level, the paper's model minimises
    μ‖A‖* + μλ‖E‖₁ + ½‖Z − A − E‖² over the observed cells, and scales A and E back.

    Args:
        x: A `TrafficMatrix`, whose flows are selected as on the dashboard. Or an array or a DataFrame
            of intervals × flows, of which every column is kept. NaN, None and pd.NA are missing readings.
            It is never modified.
        solver: "fast", or "apg" for the paper's Algorithm 1.
        lam: λ itself. Larger values leave fewer anomalous cells.
        mu: μ itself. Larger values leave a lower rank and more noise.
        tol: The duality gap at which "fast" stops, or the relative subgradient at which "apg" does.
        max_iter: The most iterations to run, by default 5,000.
        progress: Called with the iteration and a fraction that rises to 1 as the solver converges.
        model: "paper", or "steady" for a baseline that is smooth in time and an E that holds the events.
            The steady model keeps every flow, and takes no solver, λ or μ. Or a method of your own:
            function(x, interval_seconds) gives A, or (A, E). Its x is a copy with the gaps bridged.
        lam_times: λ as a multiple of the paper's value, as on the dashboard.
        mu_times: The same for μ.
        interval: For the steady model or a function, the time from one row of a plain array to the next.

    Raises:
        TmdashError: The matrix or a parameter is unusable, or the function failed.

    Warns:
        ConvergenceWarning: The solver stopped short of `tol`.
        UserWarning: `lam` or `mu` is far from the paper's value, or the model does not suit the data.
    """
    if callable(model) or not BUILT_IN[chosen("model", model, list(BUILT_IN))].has_penalties:
        given: dict[str, object] = {
            "lam": lam,
            "mu": mu,
            "lam_times": lam_times,
            "mu_times": mu_times,
            "max_iter": max_iter,
        }
        given |= {"solver": None if solver == "fast" else solver, "tol": None if tol == DEFAULT_TOL else tol}
        if name := next((name for name, value in given.items() if value is not None), None):
            raise TmdashError(f"{name} is a setting of the paper's model. Other models have none.")
        result = (
            _by_function(x, model, interval) if callable(model) else _by_model(x, BUILT_IN[model], interval)
        )
        if progress:
            progress(result.iterations, 1.0)
        return result

    if isinstance(x, TrafficMatrix):
        kept = select_flows(replace(x, values=as_matrix(x.values))).matrix
        values = kept.values
    else:
        values = as_matrix(x)
    default_lam, default_mu = default_parameters(values)
    lam, mu = _penalty("lam", lam, lam_times, default_lam), _penalty("mu", mu, mu_times, default_mu)
    result = pcp.decompose_from(None, values, solver, lam, mu, tol, max_iter, progress)
    if doubt := shape_doubt(values.shape):
        warnings.warn(f"{doubt} If the flows are in rows, pass the transpose.", stacklevel=2)
    if not isinstance(x, TrafficMatrix):
        return _unnamed(result, x, values)
    if misfit := paper_misfit(values, result.deterministic, result.lam / default_lam, result.mu / default_mu):
        warnings.warn(f'{misfit} Try model="steady".', stacklevel=2)
    return _named(result, x, kept.flows)


def _penalty(name: str, absolute: float | None, multiple: float | None, default: float) -> float | None:
    if multiple is None:
        ratio = 1 if absolute is None else positive(name, absolute) / default
        if not 1 / FAR_RATIO <= ratio <= FAR_RATIO:
            warnings.warn(
                f"{name}={absolute} is {ratio:.3g} times the paper's value for this matrix, {default:.3g}. "
                f"For a multiple, as on the dashboard, use {name}_times.",
                stacklevel=3,
            )
        return absolute
    if absolute is not None:
        raise TmdashError(f"Give {name} or {name}_times, not both.")
    return default * positive(f"{name}_times", multiple)


def _by_function(x: Any, function: Function, interval: timedelta | None) -> Decomposition:
    # A partial has no name of its own, and an object has its class's.
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    if name in BUILT_IN:
        raise TmdashError(f"The name {name} is taken by a built-in model. Rename the function.")
    named = isinstance(x, TrafficMatrix)
    matrix = select_flows(replace(x, values=as_matrix(x.values))).matrix if named else _on_a_grid(x, interval)
    parts = split_by(function, name, matrix.values, matrix.interval_seconds)
    result = as_decomposition(name, matrix.values, *parts)
    return _named(result, x, matrix.flows) if named else _unnamed(result, x, matrix.values)


def _by_model(x: Any, model: Model, interval: timedelta | None) -> Decomposition:
    named = isinstance(x, TrafficMatrix)
    matrix = replace(x, values=as_matrix(x.values)) if named else _on_a_grid(x, interval)
    if named:
        study = study_by(model, matrix)
    else:
        study = model.run(Selection(matrix, [], "", 0), Settings(model=model.name), silent, NO_CONTEXT)
    if study.caveat:
        warnings.warn(study.caveat, stacklevel=3)
    if not named:
        return _unnamed(study.result, x, matrix.values)
    places = {flow: place for place, flow in enumerate(study.flows)}
    kept = [flow for flow in matrix.flows if flow in places]
    as_given = [places[flow] for flow in kept]
    parts: dict[str, Any] = {
        part: getattr(study.result, part)[..., as_given]
        for part in ("deterministic", "anomaly", "noise", "sigma")
    }
    return _named(replace(study.result, **parts), matrix, kept)


def _on_a_grid(x: Any, interval: timedelta | None) -> TrafficMatrix:
    values = as_matrix(x)
    if interval is None and (timed := frame_as_it_is(x)):
        return timed
    seconds = _interval_seconds(values, interval)
    times = time_grid(np.datetime64(0, "s"), len(values), seconds)
    return TrafficMatrix(values, times, column_names(x), UNKNOWN_UNIT, seconds)


def _interval_seconds(values: Floats, interval: timedelta | None) -> int:
    if interval is not None:
        if not isinstance(interval, timedelta) or interval < timedelta(seconds=1):
            raise TmdashError(f"interval must be a timedelta of a second or more, but it is {interval!r}.")
        return round(interval.total_seconds())
    seconds, rest = divmod(WEEK_SECONDS, len(values))
    if rest or seconds not in USUAL_INTERVALS:
        raise TmdashError("This model needs to know the time: add interval=timedelta(minutes=5), say.")
    warnings.warn(
        f"The rows are taken for a week at {duration(seconds)}. If not, give interval.", stacklevel=5
    )
    return seconds


def _named(result: Decomposition, matrix: TrafficMatrix, flows: list[str]) -> Decomposition:
    source, kept = deepcopy(replace(matrix, values=as_matrix(matrix.values))), set(flows)
    return replace(
        result,
        flows=list(flows),
        times=source.times,
        unit=source.unit,
        name=source.name,
        left_out=tuple(flow for flow in source.flows if flow not in kept),
        traffic=source.with_flows(np.array([flow in kept for flow in source.flows])).values,
        source=source,
    )


def _unnamed(result: Decomposition, x: Any, values: Floats) -> Decomposition:
    return replace(result, traffic=values.copy(), source=x.copy() if is_frame(x) else None)
