"""An event and its surroundings, against the steady baseline."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from tmdash.analysis.events.findings import Finding
from tmdash.figures.base import Canvas, Figure, Span, as_text, rate_axis, rate_hover, time_figure
from tmdash.figures.grid import MOST_LETTERS, grid_figure
from tmdash.figures.multiples import Multiple, multiples_figure
from tmdash.figures.series import (
    ROW_TITLE_HEIGHT,
    Line,
    line_trace,
    lines_figure,
    readable_range,
    row_axis,
    stacked_axes,
    time_mark,
)
from tmdash.names import Names
from tmdash.traffic.matrix import endpoints
from tmdash.wording import count
from tmdash.workspace.studies.event_words import signed
from tmdash.workspace.studies.events import Axes
from tmdash.workspace.studies.steady import SteadyStudy

MOST_FLOWS_DRAWN = 4
MARGIN_INTERVALS = 36
MOST_HEADROOM = 4
MOST_NODES_IN_FULL = 30
COLOUR_BAR_ROOM = 70


def event_figure(canvas: Canvas, study: SteadyStudy, finding: Finding) -> Figure:
    """In a move, flows that fell are drawn apart from those that rose, which a sum would cancel."""
    span, mark = _surroundings(canvas, study, finding)
    if not finding.moved:
        flows = finding.flows or list(range(len(study.flows)))
        figure = sum_figure(canvas, span, study, flows, whole_peaks=True, shapes=mark)
        figure["layout"]["yaxis"]["range"] = _range(_lines(canvas, study, flows), span, finding)
        return figure
    unit, traces, titles, axes = study.matrix.unit, [], [], []
    for row, (way, side) in enumerate(zip(("Fell", "Rose"), finding.sides, strict=True)):
        lines = _lines(canvas, study, list(side))
        traces += [
            line_trace(line, span, rate_hover(unit), yaxis=row_axis(row), showlegend=not row)
            for line in lines
        ]
        titles.append(f"{way}: {_name(study, list(side))}")
        axes.append(rate_axis(unit, range=_range(lines, span, finding), nticks=4))
    layout = stacked_axes(canvas, titles, axes)
    # The legend gets a line above the first title.
    margin = layout["margin"]
    margin["t"] += ROW_TITLE_HEIGHT
    layout |= {
        "showlegend": True,
        "legend": {"y": 1 + ROW_TITLE_HEIGHT / (canvas.height - margin["t"] - margin["b"])},
    }
    return time_figure(canvas, span, traces, hovermode="x unified", shapes=mark, **layout)


def _name(study: SteadyStudy, flows: list[int]) -> str:
    if len(flows) > 1:
        return f"the sum of {count(len(flows), 'flow')}"
    return as_text(Names.of(study.flows).within(MOST_LETTERS).flow(study.flows[flows[0]]))


def _range(lines: list[Line], span: Span, finding: Finding) -> list[float]:
    """The event's own peak shows whole, and a far larger burst nearby does not flatten it."""
    limits, _ = readable_range(lines, span, np.inf)
    ceiling = (
        MOST_HEADROOM * np.nan_to_num([line.values[finding.first : finding.stop] for line in lines]).max()
    )
    return [float(limit * ceiling / limits[1]) for limit in limits] if 0 < ceiling < limits[1] else limits


def _lines(canvas: Canvas, study: SteadyStudy, flows: list[int]) -> list[Line]:
    traffic, baseline = study.sums(flows)
    return [
        Line("Traffic X", traffic, canvas.theme.x),
        Line("Steady baseline", baseline, canvas.theme.a, 1.8),
    ]


def sum_figure(canvas: Canvas, span: Span, study: SteadyStudy, flows: list[int], **options: Any) -> Figure:
    """The traffic of these flows against its usual band."""
    return lines_figure(canvas, span, _lines(canvas, study, flows), band=study.band(flows), **options)


def event_grid_figure(canvas: Canvas, study: SteadyStudy, finding: Finding, link: str) -> Figure:
    """Each flow's change. The colour goes with its square root, so that small flows show too."""
    axes, changes = Axes.of(study.matrix), np.zeros(len(study.flows))
    changes[finding.flows] = np.multiply(finding.volumes, axes.to_volume)
    largest = float(np.abs(changes).max()) or 1.0
    shades = np.sign(changes) * np.sqrt(np.abs(changes) / largest)
    ticks = {shade: signed(shade * abs(shade) * largest, axes.unit) for shade in (-1, -0.5, 0, 0.5, 1)}
    texts = [signed(change, axes.unit) if change else "not in this event" for change in changes.tolist()]
    nodes = {node for label in study.flows for node in endpoints(label) or ()}
    among = finding.flows if len(nodes) > MOST_NODES_IN_FULL else None
    figure = grid_figure(canvas, study.flows, shades, texts, canvas.theme.e_ramp, ticks, None, link, among)
    # Most cells are blank, so lines between them lead the eye to the names.
    figure["layout"]["plot_bgcolor"] = canvas.theme.grid
    figure["layout"]["margin"]["r"] = COLOUR_BAR_ROOM
    return figure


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
