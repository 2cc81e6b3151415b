"""Split a traffic matrix into its daily baseline, anomalies and noise."""

from tmdash.analysis.pcp import ConvergenceWarning, Decomposition, decompose
from tmdash.errors import TmdashError

__all__ = ["ConvergenceWarning", "Decomposition", "TmdashError", "decompose"]
