"""Turn what a caller hands in into a matrix that the analyses can trust."""

import math
import numbers
import os
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.frames import is_frame, load_pandas

# Beyond this, sums of squares leave the range of float64.
LARGEST_MAGNITUDE = 1e100


def positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise TmdashError(f"{name} must be a positive, finite number, but it is {value!r}.")
    if not 1 / LARGEST_MAGNITUDE <= float(value) <= LARGEST_MAGNITUDE:
        raise TmdashError(f"{name} is too extreme to compute with: {value!r}.")
    return float(value)


def as_matrix(x: ArrayLike) -> Floats:
    """Give x as a read-only float64 matrix of intervals × flows, in which NaN means missing.

    Masked cells, None and pd.NA count as missing. The result may share memory with x.
    """
    matrix = _as_floats(x)
    if matrix.ndim != 2:
        hint = " For a single flow, use reshape(-1, 1)." if matrix.ndim == 1 else ""
        raise TmdashError(f"Expected a 2-D matrix of intervals × flows, but got shape {matrix.shape}.{hint}")
    if matrix.size == 0:
        raise TmdashError(f"The matrix is empty: its shape is {matrix.shape}.")
    if not np.isfinite(matrix).all():
        if np.isinf(matrix).any():
            row, column = np.argwhere(np.isinf(matrix))[0]
            raise TmdashError(
                f"The matrix has an infinite value at [{row}, {column}]. Use NaN for a missing reading."
            )
        if np.isnan(matrix).all():
            raise TmdashError("The matrix has no readings: every cell is missing (NaN).")
    view = matrix.view()
    view.flags.writeable = False
    return view


def _as_floats(x: ArrayLike) -> Floats:
    if isinstance(x, str | os.PathLike):
        raise TmdashError(
            "The matrix must be numeric, but it holds text. Open a file or week with tmdash.read."
        )
    if is_frame(x) and np.ndim(x) == 2:
        return _frame_floats(x)
    try:
        values = np.asarray(x)
    except ValueError as error:
        raise TmdashError("The rows differ in length: every interval needs one value per flow.") from error
    if values.dtype.kind == "c":
        raise TmdashError("The matrix holds complex numbers; traffic volumes must be real.")
    if values.dtype.kind not in "biufO":
        found = "text" if values.dtype.kind in "SUT" else f"values of type {values.dtype}"
        raise TmdashError(f"The matrix must be numeric, but it holds {found}.")
    if values.dtype.kind == "O" and sys.modules.get("pandas"):
        values = np.where(load_pandas().isna(values), np.nan, values)
    try:
        floats = values.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise TmdashError(f"The matrix must be a dense numeric array: {error}") from error
    if isinstance(x, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(x), np.nan, floats)
    return floats


def _frame_floats(frame: Any) -> Floats:
    if all(kind.kind in "biuf" for kind in frame.dtypes):
        return np.asarray(frame.to_numpy(np.float64, na_value=np.nan))
    floats = np.empty(frame.shape)
    for place, (name, column) in enumerate(frame.items()):
        try:
            floats[:, place] = _as_floats(column)
        except TmdashError as error:
            raise TmdashError(
                f"The matrix must be numeric, but its column {name!r} holds {column.dtype} values. "
                "A frame with a column of times or names goes through tmdash.read first."
            ) from error
    return floats
