"""The forecast of flows, of nodes and of links."""

import io
import json
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from tmdash.analysis.forecast import FORECAST_VERSION, carry_forward
from tmdash.analysis.routing.sums import FlowReadings
from tmdash.analysis.settings import DAY, FEWEST_DAYS, FEWEST_READINGS
from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.matrix import TrafficMatrix, endpoints, natural_order, time_grid
from tmdash.traffic.network.model import Network
from tmdash.wording import duration
from tmdash.workspace.computable import computable
from tmdash.workspace.forecast.readings import readings
from tmdash.workspace.network.routing import route
from tmdash.workspace.network.week import network_of
from tmdash.workspace.notes.coverage import quiet_key
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.storage.results import Result, result_key
from tmdash.workspace.studies.context import history_intervals, history_reach
from tmdash.workspace.workspace import Workspace

Role = Literal["flow", "origin", "destination", "link"]
"""What the series of a forecast are: flows, all that each node sends or receives, or links' loads."""

MOST_DAYS = 90
MOST_CELLS = 50_000_000
# Two weeks, but for a few gaps.
ENOUGH_DAYS = 13.5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(TrafficMatrix):
    """The usual traffic to come, as intervals × flows. `notes` says if it had little to go by.

    The band of a sum is not the sum of the bands. For a node or a link, forecast the summed traffic.
    """

    low: Floats
    """With `high`, the band that should hold 90% of the readings."""
    high: Floats

    @classmethod
    def of(cls, matrix: TrafficMatrix, days: float) -> "Forecast":
        """From the end of the matrix, which holds no suspected measurement errors."""
        step = matrix.interval_seconds
        intervals = _intervals_of(days, step, len(matrix.flows))
        matrix = matrix.with_intervals(slice(-history_intervals(step), None))
        measured = np.flatnonzero(matrix.measured_intervals)
        if len(measured) < 2:
            span = duration(history_intervals(step) * step)
            raise TmdashError(f"There is nothing to forecast from: the last {span} have under two readings.")
        values, low, high = carry_forward(matrix.values[measured[0] :], step, intervals)
        times, notes = time_grid(matrix.end, intervals, step), _caveats(len(measured), step, days)
        return cls(values, times, matrix.flows, matrix.unit, step, matrix.name, notes, low=low, high=high)

    def with_flows(self, keep: Bools) -> "Forecast":
        flows = [flow for flow, kept in zip(self.flows, keep, strict=True) if kept]
        values, low, high = (part[:, keep] for part in (self.values, self.low, self.high))
        return replace(self, values=values, low=low, high=high, flows=flows)

    def with_intervals(self, rows: slice) -> "Forecast":
        values, low, high = (part[rows] for part in (self.values, self.low, self.high))
        return replace(self, values=values, low=low, high=high, times=self.times[rows])

    def __repr__(self) -> str:
        return super().__repr__().replace("TrafficMatrix", "Forecast", 1)


def _intervals_of(days: float, interval_seconds: int, series: int) -> int:
    if isinstance(days, bool) or not isinstance(days, Real) or not 0 < days <= MOST_DAYS:
        raise TmdashError(f"A forecast reaches more than 0 and at most {MOST_DAYS} days ahead, not {days!r}.")
    intervals = int(np.ceil(days * DAY / interval_seconds))
    if intervals * series > MOST_CELLS:
        raise TmdashError(
            f"That forecast would have {intervals * series:,} values, and the limit is {MOST_CELLS:,}. "
            "Ask for fewer days."
        )
    return intervals


def _caveats(measured: int, interval_seconds: int, days: float) -> tuple[str, ...]:
    known_days, notes = measured * interval_seconds / DAY, []
    if known_days < ENOUGH_DAYS or measured < FEWEST_READINGS:
        lack = (
            "It does not know the daily rhythm yet"
            if known_days < FEWEST_DAYS
            else "It has not seen every day of the week"
            if known_days < 6.5
            else "It cannot yet tell a weekly habit from chance"
        )
        notes.append(
            f"This forecast knows little: it has only {duration(known_days * DAY)} of recent readings, and "
            f"needs two weeks or more. {lack}, and its band is a rough guess."
        )
    if days > 14:
        notes.append("It holds today's level and carries no growth, so trust its later weeks less.")
    return tuple(notes)


def summed(matrix: TrafficMatrix, role: Role, network: Network | None = None) -> TrafficMatrix:
    """Sums are forecast as series of their own, because their flows' errors partly cancel."""
    if role == "flow":
        return matrix
    if network:
        return replace(matrix, values=route(network, matrix.flows).loads(matrix.values), flows=network.labels)
    ends = [(endpoints(flow) or ("", ""))[role == "destination"] for flow in matrix.flows]
    if not (nodes := sorted(set(ends) - {""}, key=natural_order)):
        raise TmdashError("These series have no origin and no destination, so there are no nodes.")
    shares, flows = csr_array(np.equal.outer(nodes, ends).astype(float)), FlowReadings(matrix.values)
    return replace(matrix, values=flows.with_gaps(flows.sums(shares), shares).T, flows=nodes)


def _history_start(last: Entry) -> np.datetime64:
    return last.end - history_reach(last.interval_seconds)


def forecast_after(workspace: Workspace, last: Entry, role: Role, days: float) -> Forecast:
    network = network_of(workspace, last) if role == "link" else None
    matrix = readings(workspace.dataset(last.dataset), last, _history_start(last), last.end, stand_ins=True)
    name = last.dataset + (" (synthetic)" if last.synthetic else "")
    return Forecast.of(replace(summed(matrix, role, network), name=name), days)


@computable
def next_week(workspace: Workspace, last: Entry, role: Role) -> Result[Forecast]:
    def compute(progress: Progress) -> Forecast:
        progress(f"Forecasting the week after {last.id}", 0)
        return forecast_after(workspace, last, role, 7)

    dataset = workspace.dataset(last.dataset)
    weeks = dataset.weeks_between(_history_start(last), last.end, last)
    quiet = quiet_key(dataset.readable_notes(), _history_start(last), last.end)
    # The network also tells which flows a node's note covers.
    network = network_of(workspace, last) if role == "link" else workspace.network(last) if quiet else None
    key = result_key(
        "forecast", last, FORECAST_VERSION, role, network and network.digest, history=weeks, quiet=quiet
    )
    return workspace.result(key, 3 * last.bytes, compute, _pack, _unpack)


def _pack(forecast: Forecast) -> bytes:
    facts = [forecast.flows, forecast.unit, forecast.interval_seconds, forecast.name, forecast.notes]
    buffer, header = io.BytesIO(), np.frombuffer(json.dumps(facts).encode(), np.uint8)
    parts = np.array([forecast.values, forecast.low, forecast.high])
    np.savez(buffer, header=header, times=forecast.times, parts=parts)
    return buffer.getvalue()


def _unpack(packed: bytes) -> Forecast:
    with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
        (values, low, high), times = arrays["parts"], arrays["times"]
        flows, unit, step, name, notes = json.loads(arrays["header"].tobytes())
    return Forecast(values, times, flows, unit, step, name, tuple(notes), low=low, high=high)
