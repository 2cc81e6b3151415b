"""The network's traffic, under a mark for each major event."""

from collections.abc import Mapping, Sequence

from tmdash.figures.base import Canvas, Figure, Span, hover_lines, rate_axis, rate_hover, time_figure
from tmdash.figures.series import Line, line_trace, off_scale_note, readable_range
from tmdash.workspace.studies.events import Event

MAJOR = "Major event"
MARKS_HEIGHT = 22


def total_figure(canvas: Canvas, span: Span, lines: Sequence[Line], events: Mapping[str, Event]) -> Figure:
    """Each event is under its link. The marks have a row to themselves, where no line takes the pointer."""
    unit = span.matrix.unit
    limits, cut = readable_range(lines, span)
    margin = canvas.margin_under_legend([*(line.name for line in lines), *[MAJOR] * bool(events)])
    border = 1 - bool(events) * MARKS_HEIGHT / max(
        canvas.height - margin["t"] - margin["b"], 2 * MARKS_HEIGHT
    )
    gravest = max((event.severity for event in events.values()), default=1)
    marks = {
        "mode": "markers",
        "name": MAJOR,
        "yaxis": "y2",
        "cliponaxis": False,
        "x": [str(max(event.start, span.start)) for event in events.values()],
        "y": [0] * len(events),
        "customdata": list(events),
        "text": [hover_lines(event.description) for event in events.values()],
        "marker": {
            "symbol": "triangle-down",
            "color": canvas.theme.e,
            "opacity": 1,
            "size": [9 + 6 * event.severity / gravest for event in events.values()],
            "line": {"color": canvas.theme.surface, "width": 1},
        },
        "hovertemplate": "%{text}<extra></extra>",
    }
    marks_axis = {"domain": [border, 1], "range": [-1, 1], "visible": False, "fixedrange": True}
    return time_figure(
        canvas,
        span,
        [*(line_trace(line, span, rate_hover(unit)) for line in lines), *[marks] * bool(events)],
        yaxis=rate_axis(unit, range=limits, nticks=max(4, canvas.height // 36), domain=[0, border]),
        hovermode="x unified",
        showlegend=True,
        margin=margin,
        annotations=[off_scale_note(cut, unit)] if cut else [],
        meta={"links": [*[None] * len(lines), "{}"]},
        **({"yaxis2": marks_axis} if events else {}),
    )
