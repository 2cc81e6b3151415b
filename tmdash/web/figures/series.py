"""Lines against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tmdash.arrays import Floats
from tmdash.web.figures.base import Canvas, Figure, Span, Trace, packed, rate_axis, rate_hover, time_figure
from tmdash.web.figures.pooling import envelope
from tmdash.wording import rate

# A week at five minutes is sent whole.
MOST_POINTS = 2016
# A peak this far above the bulk of a figure would flatten the rest, so the axis stops short of it.
OFF_SCALE_RATIO = 30


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    values: Floats
    colour: str
    width: float = 1
    dash: str = "solid"


def line_trace(line: Line, span: Span, hover: str, points: int = MOST_POINTS, **more: Any) -> Trace:
    shown = envelope(line.values[span.rows], points)
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(shown) <= 60 else "lines",
        "name": line.name,
        "x0": str(span.start),
        "dx": span.milliseconds / len(shown),
        "y": packed(shown),
        "line": {"color": line.colour, "width": line.width, "dash": line.dash},
        "marker": {"size": 4},
        "hovertemplate": hover,
    } | more


def readable_range(lines: Sequence[Line], span: Span, floor: float = 0) -> tuple[list[float], float | None]:
    """An axis range that includes zero, and the peak that it cuts off, if any."""
    shown = np.concatenate([line.values[span.rows] for line in lines])
    shown = shown[np.isfinite(shown)]
    if not shown.size or not shown.any():
        return [0, 1], None
    week = np.abs(np.concatenate([line.values for line in lines]))
    bulk = max(float(np.nanquantile(week, 0.995)), floor)
    fitting = shown[np.abs(shown) <= OFF_SCALE_RATIO * bulk]
    if not fitting.any():
        fitting = shown
    low, high = min(float(fitting.min()), 0), max(float(fitting.max()), 0)
    cut = float(shown[np.abs(shown).argmax()]) if fitting.size < shown.size else None
    return [low - 0.02 * (high - low), high + 0.06 * (high - low)], cut


def off_scale_note(peak: float, unit: str, axis: str = "y") -> dict[str, Any]:
    place = {"xref": "paper", "yref": f"{axis} domain", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
    return place | {"text": f"peak off the scale: {rate(peak, unit)}"}


def lines_figure(canvas: Canvas, span: Span, lines: Sequence[Line], **layout: Any) -> Figure:
    unit = span.matrix.unit
    limits, cut = readable_range(lines, span)
    return time_figure(
        canvas,
        span,
        [line_trace(line, span, rate_hover(unit)) for line in lines],
        yaxis=rate_axis(unit, range=limits, nticks=max(3, canvas.height // 45)),
        hovermode="x unified",
        showlegend=True,
        margin=canvas.margin | {"t": 20},
        annotations=[off_scale_note(cut, unit)] if cut else [],
        **layout,
    )
