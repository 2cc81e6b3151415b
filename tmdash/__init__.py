"""Split a traffic matrix into its daily baseline, anomalies and noise."""

from tmdash import plot
from tmdash.analysis.eigenflows import EigenflowClasses
from tmdash.analysis.noise import PowerLaw
from tmdash.analysis.pcp import ConvergenceWarning, Decomposition
from tmdash.api.components import classify_eigenflows, pca_split
from tmdash.api.decomposing import decompose
from tmdash.api.events import EventList, find_events
from tmdash.api.forecasting import forecast
from tmdash.api.loading import read
from tmdash.api.network import link_loads, rank_failures
from tmdash.api.noise import noise_law
from tmdash.api.topology import read_network
from tmdash.api.weeks import fetch
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.studies.events import Event

__version__ = "0.1.0"

__all__ = [
    "ConvergenceWarning",
    "Decomposition",
    "EigenflowClasses",
    "Event",
    "EventList",
    "PowerLaw",
    "TmdashError",
    "TrafficMatrix",
    "classify_eigenflows",
    "decompose",
    "fetch",
    "find_events",
    "forecast",
    "link_loads",
    "noise_law",
    "pca_split",
    "plot",
    "rank_failures",
    "read",
    "read_network",
]
