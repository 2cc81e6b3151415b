"""Small multiples: many flows against their baselines, each scaled to its own row of one time axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, Span, as_text, time_figure
from tmdash.figures.series import Line, line_trace
from tmdash.names import Names
from tmdash.traffic.matrix import endpoints
from tmdash.wording import rate

ROW_HEIGHT = 66
# The rest of a row holds its title.
DRAWN_SHARE = 0.72
# The left margin, and the range after a name.
TITLE_FRAME = 170
POINTS_IN_ALL = 24_000


@dataclass(frozen=True, eq=False)
class Multiple:
    label: str
    traffic: Floats
    baseline: Floats
    link: str


def height_for(rows: int) -> int:
    return rows * ROW_HEIGHT + 42


def multiples_figure(
    canvas: Canvas, span: Span, rows: Sequence[Multiple], peaks: bool, **layout: Any
) -> Figure:
    """Without `peaks`, a row is scaled to its baseline and bursts are cut off at its top."""
    theme, unit = canvas.theme, span.matrix.unit
    points = int(np.clip(POINTS_IN_ALL // (2 * len(rows)), 100, canvas.width))
    letters = max((canvas.width - TITLE_FRAME) // 7, 16)
    names = Names.of(span.matrix.flows)
    names = names.within(letters // 2 if any(endpoints(row.label) for row in rows) else letters)
    traces, titles, links = [], [], []
    for place, row in enumerate(rows):
        floor = len(rows) - 1 - place
        traffic, baseline = (np.nan_to_num(series[span.rows]) for series in (row.traffic, row.baseline))
        top = max(traffic.max() if peaks else np.quantile(traffic, 0.9), 1.4 * baseline.max()) or 1.0
        lines = [("Traffic X", row.traffic, theme.x, 0.8), ("Baseline", row.baseline, theme.a, 1.4)]
        for name, series, colour, width in lines:
            line = Line(name, floor + DRAWN_SHARE * np.clip(series / top, 0, 1), colour, width)
            hover = f"{as_text(row.label)}<br>%{{x}}<extra></extra>"
            traces.append(line_trace(line, span, hover, points, showlegend=not place))
            links.append(row.link)
        name = as_text(names.flow(row.label))
        title = f"{name} <span style='color:{theme.muted}'>0 to {rate(top, unit)}</span>"
        at = {"xref": "paper", "x": 0, "y": floor + DRAWN_SHARE, "xanchor": "left", "yanchor": "bottom"}
        titles.append(at | {"text": title, "font": {"color": theme.text}, "borderpad": 0})
    axis = {"range": [-0.03, len(rows)], "dtick": 1, "showticklabels": False, "fixedrange": True}
    meta = {"links": links}
    return time_figure(canvas, span, traces, yaxis=axis, annotations=titles, meta=meta, **layout)
