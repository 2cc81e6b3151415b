"""What a method's function is given, and what it must give back."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tmdash.analysis.filling import interpolated
from tmdash.analysis.pcp import Decomposition
from tmdash.analysis.sigma import MAD_PER_SIGMA, row_medians
from tmdash.analysis.validation import LARGEST_MAGNITUDE
from tmdash.arrays import Floats
from tmdash.errors import MethodError

Function = Callable[[Floats, int], Any]
LONGEST_MESSAGE = 300


@contextmanager
def blamed_on(subject: str, files: tuple[str, ...] = ()) -> Iterator[None]:
    """Names the last line that was reached in the user's `files`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
        where = f" at line {frames[-1].lineno} of {Path(frames[-1].filename).name}" if frames else ""
        what = f"{type(error).__name__}: {error}".removesuffix(": ")[:LONGEST_MESSAGE].rstrip(".")
        raise MethodError(f"{subject} failed{where}: {what}.") from error


def split_by(function: Function, name: str, x: Floats, interval_seconds: int) -> tuple[Floats, Floats]:
    """A and E. The function gets a copy of x with its gaps bridged, so it need not know of NaN."""
    given = np.nan_to_num(interpolated(x), copy=False)
    code = getattr(function, "__code__", None)
    with blamed_on(f"The method {name}", (code.co_filename,) if code else ()):
        answer = function(given, interval_seconds)
    if not (isinstance(answer, tuple | list) and answer and getattr(answer[0], "ndim", 0) == 2):
        return _checked(answer, name, "A", x.shape), np.zeros(x.shape)
    if len(answer) != 2:
        raise MethodError(f"The method {name} must give A or (A, E), but gave a sequence of {len(answer)}.")
    return _checked(answer[0], name, "A", x.shape), _checked(answer[1], name, "E", x.shape)


def _checked(given: Any, name: str, part: str, shape: tuple[int, ...]) -> Floats:
    def refusal(found: str) -> MethodError:
        return MethodError(
            f"The method {name} gave {found}. {part} must be an array of finite numbers "
            f"with the shape of x, {shape}."
        )

    try:
        values = np.asarray(given)
    except (TypeError, ValueError, RuntimeError):
        values = np.array(None)
    if values.dtype.kind not in "iuf":
        kind = f"values of type {values.dtype}" if values.ndim else type(given).__name__
        raise refusal(f"{'None' if given is None else kind} for {part}")
    if values.shape != shape:
        raise refusal(f"an {part} of shape {values.shape}")
    values = np.array(values, np.float64, order="C")
    if np.ma.is_masked(given):
        values[given.mask] = np.nan
    if (unusable := ~(np.abs(values) <= LARGEST_MAGNITUDE)).any():
        row, column = np.argwhere(unusable)[0]
        value = f"{values[row, column]:g}".replace("nan", "NaN")
        raise refusal(f"{value} at {part}[{row}, {column}]")
    return values


def as_decomposition(name: str, x: Floats, baseline: Floats, anomaly: Floats) -> Decomposition:
    """With missing readings as the paper's model has them. The arrays become the result's."""
    missing = np.isnan(x)
    # Flows differ in size by decades, and a small one must count too.
    sizes = np.abs(baseline).max(axis=0)
    rank = int(np.linalg.matrix_rank(baseline / np.where(sizes, sizes, 1)))
    baseline[missing.all(axis=1)] = baseline[:, missing.all(axis=0)] = np.nan
    anomaly[missing] = 0
    noise = x - baseline - anomaly
    sigma = row_medians(np.abs(noise).T) / MAD_PER_SIGMA
    return Decomposition(baseline, anomaly, noise, sigma, 0.0, 0.0, rank, 1, True, np.nan, name)
