"""From what a caller holds to the studies that the dashboard works with."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from tmdash.analysis.pcp import Decomposition
from tmdash.analysis.validation import as_matrix
from tmdash.api.loading import read
from tmdash.errors import TmdashError
from tmdash.frames import is_frame, load_pandas, sealed_unit
from tmdash.traffic.matrix import ARROW, UNKNOWN_UNIT, TrafficMatrix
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


def frame_as_it_is(x: Any) -> TrafficMatrix | None:
    """Every row and column unconverted, as `decompose` takes them. None unless the index holds times."""
    if not is_frame(x) or x.index.dtype.kind != "M" or len(x) < 2:
        return None
    times = np.asarray(load_pandas().to_datetime(x.index, utc=True).tz_localize(None), "datetime64[s]")
    steps = np.unique(np.diff(times) / np.timedelta64(1, "s"))
    if len(steps) > 1 or not steps[0] >= 1:
        raise TmdashError("The frame's times are not evenly spaced. Put them on a grid with `tmdash.read`.")
    return TrafficMatrix(as_matrix(x), times, column_names(x), sealed_unit(x) or UNKNOWN_UNIT, int(steps[0]))


def column_names(x: Any) -> list[str]:
    """Their numbers, where they have no distinct names."""
    columns, count = getattr(x, "columns", ()), np.shape(x)[1]
    names = [ARROW.join(map(str, name)) if isinstance(name, tuple) else str(name) for name in columns]
    return names if len(set(names)) == count else [str(column) for column in range(count)]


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
