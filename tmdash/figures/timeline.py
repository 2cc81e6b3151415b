"""Events against time: each a mark at its start, as high as it is large, with a line for its length.

A dot marks each further time that an event came.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tmdash.analysis.events.findings import is_move
from tmdash.figures.base import (
    MARKER_KEY_WIDTH,
    Canvas,
    Figure,
    Span,
    Trace,
    hover_lines,
    log_axis,
    time_figure,
)
from tmdash.workspace.studies.events import Event

SURGE, DROP, MOVE, ERROR = "Surge", "Drop", "Traffic moved", "Suspected error, off the scale"
EXPECTED = "Expected"
# A severity that was rounded to zero would vanish from the logarithmic axis.
LOWEST = 0.005


def timeline_figure(
    canvas: Canvas,
    span: Span,
    events: Sequence[Event],
    measure: str,
    title: str,
    current: Event | None,
    link_to: Callable[[Event], str],
) -> Figure:
    """`measure` names the field that gives an event's height."""
    theme = canvas.theme
    looks = {
        SURGE: (theme.e, "triangle-up"),
        DROP: (theme.e_ramp[0], "triangle-down"),
        MOVE: (theme.a, "diamond"),
        ERROR: (theme.other, "x"),
        EXPECTED: (theme.note, "circle"),
    }
    drawn = [event for event in events if event.direction]
    ceiling = 2 * max((getattr(event, measure) for event in drawn if event.kind != "error"), default=0.5)
    heights = {e.id: ceiling if e.kind == "error" else getattr(e, measure) or LOWEST for e in drawn}
    groups = {name: members for name in looks if (members := [e for e in drawn if _look_of(e) == name])}

    traces: list[Trace] = []
    for name, members in groups.items():
        colour, symbol = looks[name]
        common: Trace = {"type": "scatter", "name": name}
        lengths = {
            "mode": "lines",
            "x": [time for event in members for span in event.spans for time in (*map(str, span), None)],
            "y": [
                height
                for event in members
                for _ in event.spans
                for height in (heights[event.id], heights[event.id], None)
            ],
            "line": {"color": colour, "width": 2},
            "opacity": 0.5,
            "hoverinfo": "skip",
            "showlegend": False,
        }
        outline = {"color": theme.surface, "width": 0.5}
        marks = {
            "mode": "markers",
            "cliponaxis": False,
            "x": [str(event.start) for event in members],
            "y": [heights[event.id] for event in members],
            "customdata": list(map(link_to, members)),
            "text": [hover_lines(event.description) for event in members],
            "marker": {"color": colour, "symbol": symbol, "size": 9, "line": outline},
            "hovertemplate": "%{text}<br>%{x}<extra></extra>",
        }
        traces += [common | lengths, common | marks]
        if again := [(event, start) for event in members for start, _ in event.spans if start != event.start]:
            repeats = {
                "x": [str(start) for _, start in again],
                "y": [heights[event.id] for event, _ in again],
                "customdata": [link_to(event) for event, _ in again],
                "text": [f"One of {len(event.spans):,} times" for event, _ in again],
                "marker": {"color": colour, "size": 4},
                "showlegend": False,
            }
            traces.append(common | marks | repeats)
    if current and current.id in heights:
        ring = {"symbol": "circle-open", "size": 19, "color": theme.x, "line": {"width": 2}}
        place: Trace = {"x": [str(current.start)], "y": [heights[current.id]], "cliponaxis": False}
        traces.append(place | {"mode": "markers", "marker": ring, "hoverinfo": "skip", "showlegend": False})
    # Room for the marks, and for some ticks when all events are of one size.
    reach = np.outer(list(heights.values()), [0.7, 1.4]).ravel()
    return time_figure(
        canvas,
        span,
        traces,
        yaxis=log_axis(title, reach, fixedrange=True, tickformat="~s" if measure == "volume" else "~g"),
        shapes=[_gap(event, theme.gap) for event in events if event.kind == "gap"],
        showlegend=True,
        margin=canvas.margin_under_legend(list(groups), MARKER_KEY_WIDTH),
        meta={"link": "{}"},
    )


def _look_of(event: Event) -> str:
    if event.expected:
        return EXPECTED
    if event.kind == "error":
        return ERROR
    if is_move(event.rose, event.fell):
        return MOVE
    return SURGE if event.direction == "surge" else DROP


def _gap(event: Event, colour: str) -> dict[str, Any]:
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "fillcolor": colour}
    return band | {"x0": str(event.start), "x1": str(event.end), "line": {"color": colour, "width": 1}}
