"""What every layer may know of pandas, which is optional and is loaded only when a frame is asked for."""

import sys
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np

from tmdash.arrays import Floats, Times
from tmdash.errors import TmdashError

if TYPE_CHECKING:
    from pandas import DataFrame

_SEAL = "tmdash"


def is_frame(value: object) -> bool:
    """A Series counts too."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def load_pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise TmdashError("A DataFrame needs pandas: pip install pandas.") from error
    return pandas


def wide_frame(values: Floats, times: Times, flows: list[str], unit: str) -> "DataFrame":
    pandas = load_pandas()
    index = pandas.DatetimeIndex(times, tz="UTC", name="time")
    frame = pandas.DataFrame(values, index, pandas.Index(flows, name="flow"), copy=True)
    frame.attrs[_SEAL] = {"unit": unit, "checksum": _checksum(frame)}
    return frame


def sealed_unit(frame: "DataFrame") -> str | None:
    """The unit of a `wide_frame` that is as it was made. Its attrs alone would outlast `frame / 1e6`."""
    seal = frame.attrs.get(_SEAL)
    plain = all(kind == np.float64 for kind in frame.dtypes) and frame.index.dtype.kind == "M"
    unchanged = isinstance(seal, dict) and plain and seal.get("checksum") == _checksum(frame)
    return str(seal["unit"]) if unchanged else None


def _checksum(frame: "DataFrame") -> int:
    return zlib.crc32(np.ascontiguousarray(frame.to_numpy()).data, len(frame))
