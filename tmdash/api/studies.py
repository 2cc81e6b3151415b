"""From what a caller holds to the studies that the dashboard works with."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from tmdash.analysis.pcp import Decomposition
from tmdash.analysis.validation import as_matrix
from tmdash.api.loading import read
from tmdash.errors import TmdashError
from tmdash.frames import is_frame
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.studies.steady import SteadyStudy, every_flow

MOST_CELLS_REMEMBERED = 2_500_000

_last_steady: list[tuple[TrafficMatrix, SteadyStudy]] = []


def as_traffic(source: Any, needer: str) -> TrafficMatrix:
    """Every flow of a matrix, of a frame, or of whichever of them was decomposed."""
    given = source.source if isinstance(source, Decomposition) else source
    if is_frame(given):
        return read(given)
    if not isinstance(given, TrafficMatrix):
        found = "the result of a plain array" if isinstance(source, Decomposition) else type(source).__name__
        raise TmdashError(
            f"{needer} need times and names: pass a TrafficMatrix, as tmdash.read gives, not {found}."
        )
    return replace(given, values=as_matrix(given.values))


def steady_study(matrix: TrafficMatrix) -> SteadyStudy:
    """The last one is remembered, since a week's events are found once and then drawn one by one."""
    for known, study in list(_last_steady):
        if _same(known, matrix):
            return study
    if matrix.values.size > MOST_CELLS_REMEMBERED:
        return SteadyStudy.run(every_flow(matrix))
    matrix = deepcopy(matrix)
    study = SteadyStudy.run(every_flow(matrix))
    _last_steady[:] = [(matrix, study)]
    return study


def _same(one: TrafficMatrix, other: TrafficMatrix) -> bool:
    return (
        (one.flows, one.unit, one.interval_seconds) == (other.flows, other.unit, other.interval_seconds)
        and np.array_equal(one.times, other.times)
        and np.array_equal(one.values, other.values, equal_nan=True)
    )
