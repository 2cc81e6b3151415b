"""`tmdash.read`."""

import os
import warnings
from collections.abc import Sequence

from tmdash.traffic.matrix import TrafficMatrix


def read(path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], **options: object) -> TrafficMatrix:
    """Every flow of a file, folder or archive, or of several, in any format of docs/formats.md.

    The options are the flags of `tmdash import`: `read("x.npy", interval="5min", unit="bytes")`.
    One that may be repeated takes a name or a list of names: `flow_column=["device", "port"]`.
    """
    from tmdash.traffic.files.loading import read_files
    from tmdash.traffic.files.options import ReadOptions

    reading = read_files([path] if isinstance(path, str | os.PathLike) else path, ReadOptions.of(options))
    for doubt in reading.doubts:
        warnings.warn(doubt, stacklevel=2)
    return reading.matrix
