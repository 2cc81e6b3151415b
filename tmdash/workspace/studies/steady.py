"""A week under the steady model: every flow, and the events."""

import io
import json
import time
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from tmdash.analysis.events.findings import Finding, Order, ranked
from tmdash.analysis.steady.model import Steady, can_judge, history_caveat, steady_model
from tmdash.analysis.steady.parts import as_decomposition, usual_band
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.traffic.selection import Selection, select_flows
from tmdash.workspace.studies.context import NO_CONTEXT, Context
from tmdash.workspace.studies.events import Axes, Event, as_events
from tmdash.workspace.studies.study import STEADY, Study


def every_flow(matrix: TrafficMatrix) -> Selection:
    """The flows that the paper's model keeps, and then the others, so that a flow has one number in both."""
    try:
        left_out = set(select_flows(matrix).left_out)
    except TmdashError:  # it keeps none
        left_out = set()
    if left_out:
        order = np.argsort([flow in left_out for flow in matrix.flows], kind="stable")
        flows = [matrix.flows[column] for column in order]
        matrix = replace(matrix, values=matrix.values.take(order, axis=1), flows=flows)
    return Selection(matrix, [], "", matrix.mean_total)


def judged(
    matrix: TrafficMatrix, context: Context, progress: Progress = silent, looks_back: bool = True
) -> Steady:
    pairs, seconds = list(map(endpoints, matrix.flows)), matrix.interval_seconds
    history, quiet = context.history, context.quiet_cells(matrix)
    return steady_model(matrix.values, pairs, seconds, progress, history, context.links, looks_back, quiet)


@dataclass(frozen=True, eq=False)
class SteadyStudy(Study):
    steady: Steady
    of_counters: bool = False

    @classmethod
    def run(
        cls, selection: Selection, progress: Progress = silent, context: Context = NO_CONTEXT
    ) -> "SteadyStudy":
        matrix, started = selection.matrix, time.perf_counter()
        steady = judged(matrix, context, progress)
        result = as_decomposition(matrix.values, steady)
        return cls(selection, STEADY, result, time.perf_counter() - started, steady, context.of_counters)

    @property
    def findings(self) -> list[Finding]:
        """By volume, like `events`."""
        return self.steady.findings

    @property
    def axes(self) -> Axes:
        return Axes.of(self.matrix, self.of_counters)

    @cached_property
    def events(self) -> list[Event]:
        return as_events(self.findings, self.axes)

    def events_by(self, order: Order) -> list[Event]:
        return list(self._rankings[order])

    @cached_property
    def _rankings(self) -> dict[Order, list[Event]]:
        events = dict(zip(map(id, self.findings), self.events, strict=True))
        return {order: [events[id(one)] for one in ranked(self.findings, order)] for order in get_args(Order)}

    def finding_of(self, event: Event) -> Finding:
        """Of an event, or of a part of one."""
        return next(
            one
            for whole, finding in zip(self.events, self.findings, strict=True)
            for known, one in zip((whole, *whole.parts), (finding, *finding.parts), strict=True)
            if known.id == event.id
        )

    @property
    def can_judge(self) -> bool:
        return can_judge(self.steady.readings)

    @cached_property
    def caveat(self) -> str | None:
        return history_caveat(self.steady.readings, self.matrix.interval_seconds)

    def band(self, flows: list[int]) -> tuple[Floats, Floats]:
        """Where the sum of these flows usually lies."""
        anomaly, (traffic, baseline) = self.result.anomaly[:, flows], self.sums(flows)
        calm = 4 * np.count_nonzero(anomaly, axis=1) < len(flows)
        return usual_band(traffic - anomaly.sum(axis=1), baseline, calm)

    def pack(self) -> bytes:
        facts = vars(self.steady) | {"findings": list(map(asdict, self.findings))}
        del facts["baseline"]
        header = np.frombuffer(json.dumps([facts, self.seconds, self.of_counters]).encode(), np.uint8)
        buffer = io.BytesIO()
        np.savez(buffer, header=header, baseline=self.steady.baseline)
        return buffer.getvalue()

    @classmethod
    def unpack(cls, packed: bytes, selection: Selection) -> "SteadyStudy":
        with np.lib.npyio.NpzFile(io.BytesIO(packed), allow_pickle=False) as arrays:
            facts, seconds, of_counters = json.loads(arrays["header"].tobytes())
            facts["findings"] = list(map(Finding.from_fields, facts["findings"]))
            steady = Steady(arrays["baseline"], **facts)
        result = as_decomposition(selection.matrix.values, steady)
        return cls(selection, STEADY, result, seconds, steady, of_counters)


def completed(paper: Study, steady: SteadyStudy) -> Study:
    """The paper's study, with the steady model's parts for the flows that it leaves out."""
    kept = len(paper.flows)
    if kept == len(steady.flows):
        return paper
    parts: dict[str, Any] = {
        name: np.hstack([getattr(paper.result, name), getattr(steady.result, name)[..., kept:]])
        for name in ("deterministic", "anomaly", "noise", "sigma")
    }
    return Study(steady.selection, paper.settings, replace(paper.result, **parts), paper.seconds)
