"""An event and its surroundings, against the steady baseline."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from tmdash.analysis.events.findings import Finding
from tmdash.figures.base import Canvas, Figure, Span
from tmdash.figures.multiples import Multiple, multiples_figure
from tmdash.figures.series import Line, lines_figure, time_mark
from tmdash.workspace.studies.events import Axes
from tmdash.workspace.studies.steady import SteadyStudy

MOST_FLOWS_DRAWN = 4
MARGIN_INTERVALS = 36
MOST_HEADROOM = 4


def event_figure(canvas: Canvas, study: SteadyStudy, finding: Finding) -> Figure:
    flows = finding.flows or list(range(len(study.flows)))
    span, mark = _surroundings(canvas, study, finding)
    figure = sum_figure(canvas, span, study, flows, whole_peaks=True, shapes=mark)
    # A far larger burst nearby must not flatten the event.
    limits, own = figure["layout"]["yaxis"]["range"], study.sums(flows)[0][finding.first : finding.stop]
    ceiling = MOST_HEADROOM * max(np.nan_to_num(own).max(), finding.baseline)
    if 0 < ceiling < limits[1]:
        limits[:] = [float(limit * ceiling / limits[1]) for limit in limits]
    return figure


def sum_figure(canvas: Canvas, span: Span, study: SteadyStudy, flows: list[int], **options: Any) -> Figure:
    """The traffic of these flows against its usual band."""
    traffic, baseline = study.sums(flows)
    lines = [
        Line("Traffic X", traffic, canvas.theme.x),
        Line("Steady baseline", baseline, canvas.theme.a, 1.8),
    ]
    return lines_figure(canvas, span, lines, band=study.band(flows), **options)


def event_flows_figure(canvas: Canvas, study: SteadyStudy, finding: Finding, links: Sequence[str]) -> Figure:
    """A row for each link, starting with the most affected flow."""
    traffic, baseline = study.matrix.values, study.result.deterministic
    rows = [
        Multiple(study.flows[flow], traffic[:, flow], baseline[:, flow], link)
        for flow, link in zip(finding.flows, links, strict=False)
    ]
    span, mark = _surroundings(canvas, study, finding)
    return multiples_figure(canvas, span, rows, peaks=True, shapes=mark)


def _surroundings(canvas: Canvas, study: SteadyStudy, finding: Finding) -> tuple[Span, list[dict[str, Any]]]:
    matrix, length = study.matrix, finding.stop - finding.first
    span = Span.around(matrix, finding.first, finding.stop, max(MARGIN_INTERVALS, length))
    marks = []
    for one in finding.occurrences or [finding]:
        start, end = Axes.of(matrix).span(one)
        if span.overlaps(start, end):
            marks += time_mark(canvas, span, (start.astype(datetime), end.astype(datetime)))
    return span, marks
