"""Lines against time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tmdash.analysis.filling import interpolated
from tmdash.arrays import Floats
from tmdash.figures.base import (
    Canvas,
    Figure,
    Span,
    Trace,
    log_axis,
    packed,
    rate_axis,
    rate_hover,
    time_figure,
)
from tmdash.figures.pooling import envelope
from tmdash.wording import rate

# A week at five minutes is sent whole.
MOST_POINTS = 2016
# A peak this far above the bulk of a figure would flatten the rest, so the axis stops short of it.
OFF_SCALE_RATIO = 30
ROW_TITLE_HEIGHT = 20
LOWEST_LABELLED_ROW = 24
BAND_POINTS = 600
FILL_ALPHA = "44"

Band = tuple[Floats, Floats]
"""The lower and the upper edge of usual traffic."""


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    values: Floats
    colour: str
    width: float = 1
    dash: str = "solid"
    opacity: float = 1
    filled: bool = False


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
        "opacity": line.opacity,
        "hovertemplate": hover,
        **({"fill": "tozeroy", "fillcolor": line.colour + FILL_ALPHA} if line.filled else {}),
    } | more


def band_traces(canvas: Canvas, span: Span, band: Band | None) -> list[Trace]:
    if band is None:
        return []
    # A filled line would leap across a gap.
    low, high = interpolated(np.column_stack(band)).T
    unseen: Trace = {"mode": "lines", "hoverinfo": "skip"}
    filled = {"fill": "tonexty", "fillcolor": canvas.theme.band}
    return [
        line_trace(Line("", low, canvas.theme.band, 0), span, "", BAND_POINTS, showlegend=False, **unseen),
        line_trace(
            Line("Usual traffic", high, canvas.theme.band, 0),
            span,
            "",
            BAND_POINTS,
            **filled,
            **unseen,
        ),
    ]


def _bulk(lines: Sequence[Line]) -> float:
    sizes = (np.abs(np.nan_to_num(line.values)) for line in lines)
    return max(float(np.quantile(size, 0.995, method="lower")) for size in sizes)


def readable_range(lines: Sequence[Line], span: Span, floor: float = 0) -> tuple[list[float], float | None]:
    """An axis range that includes zero, and the peak that it cuts off, if any."""
    shown = np.concatenate([line.values[span.rows] for line in lines])
    shown = shown[np.isfinite(shown)]
    if not shown.size or not shown.any():
        return [0, 1], None
    bulk = max(_bulk(lines), floor)
    fitting = shown[np.abs(shown) <= OFF_SCALE_RATIO * bulk]
    if not fitting.any():
        fitting = shown
    low, high = min(float(fitting.min()), 0), max(float(fitting.max()), 0)
    cut = float(shown[np.abs(shown).argmax()]) if fitting.size < shown.size else None
    return [low - 0.02 * (high - low), high + 0.06 * (high - low)], cut


def off_scale_note(peak: float, unit: str, axis: str = "y") -> dict[str, Any]:
    place = {"xref": "paper", "yref": f"{axis} domain", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
    return place | {"text": f"peak off the scale: {rate(peak, unit)}"}


def lines_figure(
    canvas: Canvas,
    span: Span,
    lines: Sequence[Line],
    whole_peaks: bool = False,
    band: Band | None = None,
    **layout: Any,
) -> Figure:
    unit = span.matrix.unit
    limits, cut = readable_range(lines, span, np.inf if whole_peaks else 0)
    traces = [*band_traces(canvas, span, band), *(line_trace(line, span, rate_hover(unit)) for line in lines)]
    return time_figure(
        canvas,
        span,
        traces,
        yaxis=rate_axis(unit, range=limits, nticks=max(4, canvas.height // 36)),
        hovermode="x unified",
        showlegend=True,
        margin=canvas.margin_under_legend([trace["name"] for trace in traces if trace["name"]]),
        annotations=[off_scale_note(cut, unit)] if cut else [],
        **layout,
    )


def log_lines_figure(canvas: Canvas, span: Span, lines: Sequence[Line], unit: str) -> Figure:
    shown = np.concatenate([line.values[span.rows] for line in lines])
    # An interval that PCA fits exactly would stretch the axis by many decades.
    shown = shown[shown >= np.median(np.nan_to_num(shown)) / 1000]
    return time_figure(
        canvas,
        span,
        [line_trace(line, span, "%{y:.3~e}") for line in lines],
        yaxis=log_axis(unit, shown, tickformat=".0e", fixedrange=True),
        hovermode="x unified",
        showlegend=True,
        margin=canvas.margin_under_legend([line.name for line in lines]),
    )


def stacked_axes(canvas: Canvas, titles: Sequence[str], axes: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The layout of rows that share the x axis, each under its title. Row n uses `row_axis(n)`."""
    height = canvas.height - ROW_TITLE_HEIGHT - canvas.margin["b"]
    # A picture can be saved at a height that leaves little for each row.
    gap = min(ROW_TITLE_HEIGHT / height, 0.8 / len(titles))
    step = (1 + gap) / len(titles)
    if (step - gap) * height < LOWEST_LABELLED_ROW:
        axes = [_with_one_tick(axis) for axis in axes]
    layout: dict[str, Any] = {"annotations": [], "margin": canvas.margin | {"t": ROW_TITLE_HEIGHT}}
    for row, (title, axis) in enumerate(zip(titles, axes, strict=True)):
        top = 1 - row * step
        axis_key = row_axis(row).replace("y", "yaxis")
        layout[axis_key] = axis | {"domain": [max(top - step + gap, 0), top], "anchor": "x"}
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(place | {"text": title, "font": {"color": canvas.theme.text}})
    return layout | {"xaxis": {"anchor": row_axis(len(titles) - 1)}}


def _with_one_tick(axis: dict[str, Any]) -> dict[str, Any]:
    top = axis.get("range", [0, 0])[1]
    if top <= 0:
        return axis | {"showticklabels": False}
    decade = 10.0 ** np.floor(np.log10(top))
    return axis | {"tickvals": [float(top // decade * decade)]}


def row_axis(row: int) -> str:
    return f"y{row + 1}" if row else "y"


def stacked_figure(
    canvas: Canvas, span: Span, rows: Mapping[str, Sequence[Line]], band: Band | None = None, **layout: Any
) -> Figure:
    """The band goes in the first row."""
    unit = span.matrix.unit
    traces, axes, notes = band_traces(canvas, span, band), [], []
    first_row, *_ = rows.values()
    floor = _bulk(first_row)
    for row, lines in enumerate(rows.values()):
        limits, cut = readable_range(lines, span, floor)
        traces += [line_trace(line, span, rate_hover(unit), yaxis=row_axis(row)) for line in lines]
        axes.append(rate_axis(unit, range=limits, nticks=4))
        notes += [off_scale_note(cut, unit, row_axis(row))] if cut else []
    layout |= stacked_axes(canvas, list(rows), axes)
    layout["annotations"] += notes
    return time_figure(canvas, span, traces, hovermode="x unified", hoversubplots="axis", **layout)


def time_mark(canvas: Canvas, span: Span, times: tuple[datetime, datetime] | None) -> list[dict[str, Any]]:
    """A band behind the intervals from the first time to the second, or behind the one at the first."""
    if times is None:
        return []
    half = timedelta(seconds=span.matrix.interval_seconds / 2)
    ends = {"x0": str(times[0] - half), "x1": str(max(times[1] - half, times[0] + half))}
    look = {"fillcolor": canvas.theme.mark, "line": {"color": canvas.theme.mark, "width": 3}}
    return [
        {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.6} | ends | look
    ]
