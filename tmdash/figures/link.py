"""One link's load and its parts, against its capacity."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, Span
from tmdash.figures.series import Line, line_trace, lines_figure, time_mark

# The axis reaches up to the capacity once the load is this share of it. Before, that would flatten the lines.
NEAR_CAPACITY = 0.3


def link_figure(
    canvas: Canvas,
    span: Span,
    parts: Mapping[str, Floats],
    capacity: float,
    marked: tuple[datetime, datetime] | None = None,
) -> Figure:
    """`parts` has X, A, E and N. Unless the capacity is NaN, a second axis tells the utilisation."""
    theme = canvas.theme
    lines = [
        Line("Noise N", parts["N"], theme.n, opacity=0.7),
        Line("Anomalies E", parts["E"], theme.e),
        Line("Traffic X", parts["X"], theme.x),
        Line("Baseline A", parts["A"], theme.a, 1.8),
    ]
    figure = lines_figure(canvas, span, lines, whole_peaks=True, shapes=time_mark(canvas, span, marked))
    layout = figure["layout"]
    layout["legend"] = {"traceorder": "reversed"}
    if np.isnan(capacity):
        return figure
    low, high = layout["yaxis"]["range"]
    if high > NEAR_CAPACITY * capacity:
        high = max(high, 1.12 * capacity)
        place = {"xref": "paper", "x": 0, "xanchor": "left", "y": capacity, "yanchor": "bottom"}
        layout["annotations"].append(place | {"text": "capacity", "bgcolor": theme.surface + "cc"})
    full = Line("Capacity", np.ones(len(parts["X"])), theme.busy_links[-1], 1.2, "dash")
    quiet = {"mode": "lines", "hoverinfo": "skip", "showlegend": False}
    figure["data"].append(line_trace(full, span, "", 2 * 60, yaxis="y2", **quiet))
    layout["yaxis"]["range"] = [low, high]
    layout["yaxis2"] = {
        "overlaying": "y",
        "side": "right",
        "range": [low / capacity, high / capacity],
        "tickmode": "auto",
        "nticks": 5,
        "tickformat": "~%",
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    layout["margin"] |= {"r": canvas.margin["r"]}
    return figure
