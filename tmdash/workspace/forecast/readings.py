"""The readings that teach a forecast."""

from dataclasses import replace

import numpy as np

from tmdash.analysis.baseline.teaching import without_quiet
from tmdash.analysis.settings import intervals_of_a_day
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.network.loads import believed
from tmdash.workspace.notes.coverage import Notes
from tmdash.workspace.storage.entries import LATEST, Entry
from tmdash.workspace.workspace import Workspace


def last_week(workspace: Workspace, name: str) -> Entry:
    """The week that a forecast carries on from: the named one, or the newest of the named set."""
    if "/" in name:
        return workspace.catalogue.entry(name)
    dataset = workspace.dataset(name)
    # For a set without weeks, asking for its last seven days raises the error that says why.
    return max(dataset.weeks() or [dataset.week(LATEST)], key=lambda week: week.end)


def readings(
    dataset: DataSet, like: Entry, start: np.datetime64, end: np.datetime64, stand_ins: bool = False
) -> TrafficMatrix:
    """All that a forecast learns from a set comes through here. What must not teach it is missing.

    With `stand_ins`, the quiet readings that the daily rhythm cannot do without are estimated from others.
    """
    if (matrix := dataset.span(start, end, like)) is None:
        raise TmdashError(f"{dataset.name} changed while it was being read. Try again.")
    matrix, seconds = without_errors(matrix), matrix.interval_seconds
    notes = Notes(dataset.readable_notes(), matrix.flows, seconds, dataset.readable_network(like))
    if (quiet := notes.quiet_cells(matrix.times[0], len(matrix.times))) is None:
        return matrix
    if stand_ins:
        return replace(matrix, values=without_quiet(matrix.values.T, quiet.T, intervals_of_a_day(seconds)).T)
    return replace(matrix, values=np.where(quiet, np.nan, matrix.values))


def without_errors(matrix: TrafficMatrix) -> TrafficMatrix:
    if (is_infinite := np.isinf(matrix.values)).any():
        matrix = replace(matrix, values=np.where(is_infinite, np.nan, matrix.values))
    return replace(matrix, values=believed(matrix))
