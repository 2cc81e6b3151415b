"""Events against time: each a mark at its start, as high as it is large, with a line for its length."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np

from tmdash.figures.base import Canvas, Figure, Span, Trace, as_text, log_axis, time_figure
from tmdash.workspace.studies.events import Event


def timeline_figure(
    canvas: Canvas,
    span: Span,
    events: Mapping[int, Event],
    measure: str,
    title: str,
    current: int | None,
    link: str,
) -> Figure:
    """`events` are by their number in the link, and `measure` names the field that gives their height."""
    theme = canvas.theme
    looks = {
        "Surge": (theme.e, "triangle-up"),
        "Drop": (theme.e_ramp[0], "triangle-down"),
        "Baseline shift": (theme.a, "diamond"),
        "Suspected error, off the scale": (theme.other, "x"),
    }
    surge, drop, shift, error = looks
    sizes = np.array(
        [getattr(event, measure) for event in events.values() if event.kind not in ("gap", "error")]
    )
    ceiling = 2 * sizes.max() if sizes.size else 1.0
    heights = {
        n: ceiling if e.kind == "error" else getattr(e, measure) for n, e in events.items() if e.direction
    }
    groups: dict[str, list[int]] = {name: [] for name in looks}
    for number in heights:
        event = events[number]
        groups[
            {"error": error, "shift": shift}.get(event.kind, surge if event.direction == "surge" else drop)
        ].append(number)

    traces: list[Trace] = []
    for name, numbers in groups.items():
        colour, symbol = looks[name]
        common: Trace = {"type": "scatter", "name": name}
        lengths = {
            "mode": "lines",
            "x": [time for n in numbers for time in (str(events[n].start), str(events[n].end), None)],
            "y": [height for n in numbers for height in (heights[n], heights[n], None)],
            "line": {"color": colour, "width": 2},
            "opacity": 0.5,
            "hoverinfo": "skip",
            "showlegend": False,
        }
        marks = {
            "mode": "markers",
            "x": [str(events[n].start) for n in numbers],
            "y": [heights[n] for n in numbers],
            "customdata": numbers,
            "text": ["<br>".join(map(as_text, textwrap.wrap(events[n].description, 48))) for n in numbers],
            "marker": {
                "color": colour,
                "symbol": symbol,
                "size": 8,
                "line": {"color": theme.surface, "width": 0.5},
            },
            "hovertemplate": "%{text}<br>%{x}<extra></extra>",
        }
        traces += [common | lengths, common | marks] if numbers else []
    if current in heights:
        ring = {"symbol": "circle-open", "size": 19, "color": theme.x, "line": {"width": 2}}
        place: Trace = {"x": [str(events[current].start)], "y": [heights[current]]}
        traces.append(place | {"mode": "markers", "marker": ring, "hoverinfo": "skip", "showlegend": False})
    return time_figure(
        canvas,
        span,
        traces,
        yaxis=log_axis(
            title,
            np.array(list(heights.values())),
            fixedrange=True,
            tickformat="~s" if measure == "volume" else "~g",
        ),
        shapes=[_gap(event, theme.gap) for event in events.values() if event.kind == "gap"],
        showlegend=True,
        margin=canvas.margin_under_legend([name for name in groups if groups[name]]),
        meta={"link": link},
    )


def _gap(event: Event, colour: str) -> dict[str, Any]:
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "fillcolor": colour}
    return band | {"x0": str(event.start), "x1": str(event.end), "line": {"color": colour, "width": 1}}
