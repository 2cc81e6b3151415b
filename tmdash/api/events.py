"""`tmdash.find_events`."""

import warnings
from dataclasses import replace
from typing import get_args

from tmdash.analysis.events.findings import Order
from tmdash.analysis.validation import as_matrix
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.workspace.studies.events import Event
from tmdash.workspace.studies.steady import SteadyStudy, every_flow


def find_events(matrix: TrafficMatrix, order: Order = "volume") -> list[Event]:
    """List the events of a matrix, such as `read` gives. Every flow is held against the steady baseline.

    The order is by "volume", by "severity", or by what is most "unusual" for its flows. In any of them
    suspected measurement errors come first, and gaps last. It warns if there is too little history to judge.
    """
    if not isinstance(matrix, TrafficMatrix):
        raise TmdashError(f"Events need times and names: pass a TrafficMatrix, not {type(matrix).__name__}.")
    if order not in get_args(Order):
        raise TmdashError(f"Unknown order {order!r}: choose 'volume', 'severity' or 'unusual'.")
    study = SteadyStudy.run(every_flow(replace(matrix, values=as_matrix(matrix.values))))
    if study.caveat:
        warnings.warn(study.caveat, stacklevel=2)
    return study.events_by(order)
