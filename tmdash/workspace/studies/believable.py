"""Readings without the suspected measurement errors, one of which would outweigh a week in any mean."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from tmdash.analysis.events.faults import impossible_readings
from tmdash.arrays import Bools
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.wording import count
from tmdash.workspace.studies.study import Study

# Several panels of a page ask for them, on every click.
_errors: WeakKeyDictionary[TrafficMatrix, Bools] = WeakKeyDictionary()


def errors_in(matrix: TrafficMatrix) -> Bools:
    if matrix not in _errors:
        _errors[matrix] = impossible_readings(matrix.values)
    return _errors[matrix]


def believable(matrix: TrafficMatrix) -> tuple[TrafficMatrix, Bools]:
    """The matrix with those readings missing, and where they are."""
    errors = errors_in(matrix)
    return replace(matrix, values=np.where(errors, np.nan, matrix.values)) if errors.any() else matrix, errors


def without_errors(study: Study) -> tuple[Study, Bools]:
    matrix, errors = believable(study.matrix)
    if errors.any():
        result = replace(study.result, noise=np.where(errors, np.nan, study.result.noise))
        study = replace(study, selection=replace(study.selection, matrix=matrix), result=result)
    return study, errors


def errors_remark(errors: Bools) -> str:
    """Empty if there is none."""
    number = int(errors.sum())
    return f"The figures leave out {count(number, 'suspected measurement error')}." if number else ""
