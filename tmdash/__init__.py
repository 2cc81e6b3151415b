"""Split a traffic matrix into its daily baseline, anomalies and noise."""

import os
from collections.abc import Sequence

from tmdash.analysis.eigenflows import EigenflowClasses, classify_eigenflows
from tmdash.analysis.pca import pca_split
from tmdash.analysis.pcp import ConvergenceWarning, Decomposition, decompose
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.events import Event, find_events

__all__ = [
    "ConvergenceWarning",
    "Decomposition",
    "EigenflowClasses",
    "Event",
    "TmdashError",
    "TrafficMatrix",
    "classify_eigenflows",
    "decompose",
    "find_events",
    "pca_split",
    "read",
]


def read(path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]], **options: object) -> TrafficMatrix:
    """Every flow of a file, folder or archive, or of several, in any format of docs/formats.md.

    The options are the flags of `tmdash import`: `read("x.npy", interval="5min", unit="bytes")`.
    """
    from tmdash.traffic.options import ReadOptions
    from tmdash.traffic.reading import read_files

    given = ReadOptions(**{name: None if value is None else str(value) for name, value in options.items()})
    return read_files([path] if isinstance(path, str | os.PathLike) else path, given).matrix
