"""What a figure is asked to show: which result, which flow, and which times on which clock."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from difflib import get_close_matches
from typing import Any

import numpy as np

from tmdash.analysis.pcp import Decomposition, default_parameters
from tmdash.api.decomposing import decompose
from tmdash.api.keywords import chosen
from tmdash.api.studies import as_traffic, frame_as_it_is, steady_study
from tmdash.clock import Clock
from tmdash.errors import TmdashError
from tmdash.figures.base import Span
from tmdash.frames import is_frame
from tmdash.traffic.matrix import ARROW, TrafficMatrix
from tmdash.traffic.selection import Selection
from tmdash.wording import iso
from tmdash.workspace.studies.models import STEADY_MODEL
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.study import Settings, Study


@dataclass(frozen=True, eq=False)
class Subject:
    result: Decomposition
    matrix: TrafficMatrix
    """With every flow."""
    study: Study

    @classmethod
    def of(cls, source: Any) -> "Subject":
        matrix = _traffic_of(source)
        result = source if isinstance(source, Decomposition) else decompose(matrix)
        if result.model == STEADY_MODEL.name:
            return cls(result, matrix, steady_study(matrix))
        traffic = result.part("X")
        kept = replace(matrix, values=traffic, flows=result.flows or matrix.flows)
        lam, mu = default_parameters(traffic)
        settings = (
            Settings(lam=result.lam / lam, mu=result.mu / mu) if result.lam else Settings(model=result.model)
        )
        selection = Selection(kept, list(result.left_out), "", matrix.mean_total)
        return cls(result, matrix, Study(selection, settings, result, 0))

    def pca(self, of: str) -> PcaStudy:
        return (
            self.study.baseline_pca
            if chosen("part", of, ["X", "A"]) == "A"
            else PcaStudy.of(self.study.matrix)
        )

    def flow(self, name: object) -> str:
        """The label of a flow, which may be one that the result leaves out."""
        if isinstance(name, int | np.integer):
            columns = self.result.flows or self.matrix.flows
            if not -len(columns) <= name < len(columns):
                raise TmdashError(f"There is no column {name}. They go from 0 to {len(columns) - 1}.")
            return columns[name]
        text = ARROW.join(map(str, name)) if isinstance(name, tuple) else str(name)
        for label in (text, text.replace("->", ARROW)):
            if label in self.matrix.flows:
                return label
        alike = get_close_matches(text, self.matrix.flows) or self.matrix.flows[:3]
        raise TmdashError(
            f"There is no flow {text!r}. There are {', '.join(map(repr, alike))}, for instance."
        )


def _traffic_of(source: Any) -> TrafficMatrix:
    if not (isinstance(source, Decomposition) and is_frame(source.source)):
        return as_traffic(source, "Figures")
    if matrix := frame_as_it_is(source.source):
        return matrix
    raise TmdashError("Figures need times, and this frame's index has none. Decompose tmdash.read(frame).")


def clock_of(zone: tzinfo | str | None) -> Clock:
    return Clock(zone) if isinstance(zone, tzinfo) else Clock.of(zone or "UTC")


def span_of(matrix: TrafficMatrix, start: object, end: object, clock: Clock) -> Span:
    first, last = (None if time is None else _instant(time, clock) for time in (start, end))
    opening, closing = matrix.times[0], matrix.end
    if max(opening, np.datetime64(first or opening)) >= min(closing, np.datetime64(last or closing)):
        raise TmdashError(
            f"No reading lies between start and end. They span {iso(opening)} to {iso(closing)}."
        )
    return Span.between(matrix, first, last)


def _instant(time: object, clock: Clock) -> datetime:
    """In UTC. NumPy's times are so already, as those of matrices and events are."""
    if isinstance(time, np.datetime64):
        time, clock = time.astype("datetime64[s]"), Clock()
    try:
        when = datetime.fromisoformat(str(time))
    except ValueError:
        raise TmdashError(
            f"{time!r} is no time. Give a datetime, or text such as 2026-01-05T12:00."
        ) from None
    return when.astimezone(UTC).replace(tzinfo=None) if when.tzinfo else clock.instant(when)
