"""Split a traffic matrix into its daily baseline, anomalies and noise."""

from tmdash.analysis.eigenflows import EigenflowClasses, classify_eigenflows
from tmdash.analysis.pca import pca_split
from tmdash.analysis.pcp import ConvergenceWarning, Decomposition
from tmdash.api.decomposing import decompose
from tmdash.api.events import find_events
from tmdash.api.loading import read
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.studies.events import Event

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
