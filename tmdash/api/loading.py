"""`tmdash.read`."""

import os
from collections.abc import Sequence

from tmdash.traffic.matrix import TrafficMatrix


def read(path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], **options: object) -> TrafficMatrix:
    """Every flow of a file, folder or archive, or of several, in any format of docs/formats.md.

    The options are the flags of `tmdash import`: `read("x.npy", interval="5min", unit="bytes")`.
    """
    from tmdash.traffic.files.loading import read_files
    from tmdash.traffic.files.options import ReadOptions

    given = ReadOptions(**{name: None if value is None else str(value) for name, value in options.items()})
    return read_files([path] if isinstance(path, str | os.PathLike) else path, given).matrix
