"""From what a caller holds to the studies that the dashboard works with."""

import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from tmdash.analysis.pcp import Decomposition
from tmdash.analysis.validation import as_matrix
from tmdash.api.loading import read
from tmdash.api.weeks import Folder, catalogue_in
from tmdash.errors import TmdashError
from tmdash.frames import is_frame, load_pandas, sealed_unit
from tmdash.progress import silent
from tmdash.traffic.matrix import ARROW, UNKNOWN_UNIT, TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.wording import iso
from tmdash.workspace.notes.note import Note
from tmdash.workspace.studies.context import Context
from tmdash.workspace.studies.models import STEADY_MODEL, Model
from tmdash.workspace.studies.steady import SteadyStudy
from tmdash.workspace.studies.study import Settings, Study

if TYPE_CHECKING:
    from pandas import DataFrame

History: TypeAlias = "TrafficMatrix | DataFrame | Sequence[TrafficMatrix | DataFrame] | None"

MOST_CELLS_REMEMBERED = 2_500_000

_last_study: list[tuple[list[TrafficMatrix], Model, Network | None, tuple[Note, ...], Study]] = []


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


def study_of(source: Any, history: Any, data_dir: Folder, needer: str, network: Any = None) -> SteadyStudy:
    """Of a stored week, which brings its history, network and notes, or of traffic with what is given."""
    if not isinstance(network, Network | None):
        raise TmdashError(f"Pass a network as tmdash.read_network gives it, not {type(network).__name__}.")
    if not isinstance(source, str):
        matrix = as_traffic(source, needer)
        earlier = [] if history is None else history if isinstance(history, list | tuple) else [history]
        parts = [_fitting(as_traffic(part, "History's readings"), matrix) for part in earlier]
        return steady_study(matrix, parts, network)
    if history is not None:
        raise TmdashError(
            f"{source} brings its own history. To give another, open it with tmdash.read first."
        )
    catalogue = catalogue_in(data_dir)
    entry = catalogue.entry(source)
    dataset = catalogue.dataset(entry.dataset)
    earlier = list(map(dataset.load, dataset.weeks_before(entry)))
    if problem := dataset.notes_problem():
        warnings.warn(problem, stacklevel=3)
    network = network or dataset.network(entry)
    return steady_study(read(source, data_dir=data_dir), earlier, network, dataset.readable_notes())


def _fitting(earlier: TrafficMatrix, matrix: TrafficMatrix) -> TrafficMatrix:
    step = np.timedelta64(matrix.interval_seconds, "s")
    faults = {
        f"is in {earlier.unit}, and the traffic in {matrix.unit}": earlier.unit != matrix.unit,
        "is not on the traffic's intervals": earlier.interval_seconds != matrix.interval_seconds
        or (earlier.times[0] - matrix.times[0]) % step,
        "has none of the traffic's flows": set(earlier.flows).isdisjoint(matrix.flows),
        "does not begin before the traffic": earlier.times[0] >= matrix.times[0],
    }
    if fault := next(filter(faults.get, faults), None):
        raise TmdashError(f"The history from {iso(earlier.times[0])} {fault}.")
    return earlier


def steady_study(
    matrix: TrafficMatrix,
    earlier: Sequence[TrafficMatrix] = (),
    network: Network | None = None,
    notes: tuple[Note, ...] = (),
) -> SteadyStudy:
    return cast(SteadyStudy, study_by(STEADY_MODEL, matrix, earlier, network, notes))


def study_by(
    model: Model,
    matrix: TrafficMatrix,
    earlier: Sequence[TrafficMatrix] = (),
    network: Network | None = None,
    notes: tuple[Note, ...] = (),
) -> Study:
    """The last one is remembered, since a week's events are found once and then drawn one by one."""
    given = [matrix, *earlier]
    for known, *others, study in list(_last_study):
        if others == [model, network, notes] and len(known) == len(given) and all(map(_same, known, given)):
            return study
    if is_small := matrix.values.size <= MOST_CELLS_REMEMBERED:
        given = deepcopy(given)
    selection = model.select(given[0])
    context = Context.of(selection.matrix, earlier, network, notes)
    study = model.run(selection, Settings(model=model.name), silent, context)
    if is_small:
        _last_study[:] = [(given, model, network, notes, study)]
    return study


def _same(one: TrafficMatrix, other: TrafficMatrix) -> bool:
    return (
        (one.flows, one.unit, one.interval_seconds) == (other.flows, other.unit, other.interval_seconds)
        and np.array_equal(one.times, other.times)
        and np.array_equal(one.values, other.values, equal_nan=True)
    )
