"""Split a traffic matrix into its daily baseline, anomalies and noise."""

from tmdash.analysis.eigenflows import EigenflowClasses, classify_eigenflows
from tmdash.analysis.pca import pca_split
from tmdash.analysis.pcp import ConvergenceWarning, Decomposition, decompose
from tmdash.errors import TmdashError

__all__ = [
    "ConvergenceWarning",
    "Decomposition",
    "EigenflowClasses",
    "TmdashError",
    "classify_eigenflows",
    "decompose",
    "pca_split",
]
