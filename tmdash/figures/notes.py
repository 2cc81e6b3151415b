"""Users' notes on a figure against time: a line and a mark at its foot, and a shade over quiet times."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from tmdash.clock import Clock
from tmdash.figures.base import Canvas, Figure
from tmdash.figures.theme import Theme
from tmdash.workspace.notes.note import Note

SIGN = "✎"
MARK_WIDTH = 22
# A note that comes more often in one figure would stripe it, so only its first time is drawn.
MOST_REPEATS = 31
MOST_TOLD, LETTERS_TOLD = 4, 240


def shortened(text: str, letters: int) -> str:
    line = " ".join(text.split())
    return line if len(line) <= letters else f"{line[: letters - 1].rstrip()}…"


def with_notes(figure: Figure, notes: Sequence[Note], canvas: Canvas) -> Figure:
    """Only a figure against time gets them, and no heatmap, where a shade would pass for data.

    Marks that would overlap are joined. They are the first annotations, and their plain text is in `meta`
    for assets/charts.js, because plotly's own hover is cut off at the edge of a narrow chart."""
    layout, theme = figure["layout"], canvas.theme
    if not notes or "offset" not in layout["meta"] or "heatmap" in layout["meta"]:
        return figure
    # The axis is on the reader's clock by now.
    offset = datetime.strptime(layout["meta"]["offset"], "%z").utcoffset() or timedelta()
    start, end = (
        np.datetime64(datetime.fromisoformat(edge) - offset, "s") for edge in layout["xaxis"]["range"]
    )
    shift, shapes, places = np.timedelta64(offset, "s"), [], []
    for note in notes:
        spans = note.spans(start, end)
        for first, stop in spans if len(spans) <= MOST_REPEATS else spans[:1]:
            first, stop = max(first, start), min(stop, end)
            times = {"x0": str(first + shift), "x1": str(stop + shift), "yref": "paper", "y0": 0}
            shapes.append(times | {"type": "line", "y1": 0, "line": {"color": theme.note, "width": 4}})
            if note.quiet:
                shade = {"fillcolor": theme.note, "opacity": 0.13, "line": {"width": 0}, "layer": "below"}
                shapes.append(times | shade | {"type": "rect", "y1": 1})
            places.append((first + (stop - first) // 2, note))
    groups: list[tuple[np.datetime64, list[Note]]] = []
    for time, note in sorted(places, key=lambda place: place[0]):
        if not groups or (time - groups[-1][0]) / (end - start) * layout["width"] > MARK_WIDTH:
            groups.append((time, []))
        if note not in groups[-1][1]:
            groups[-1][1].append(note)
    labels = layout.get("annotations", [])
    added = {
        "shapes": [*shapes, *layout.get("shapes", [])],
        "annotations": [*(_mark(time + shift, theme) for time, _ in groups), *labels],
        "meta": layout["meta"] | {"notes": [_told(joined, canvas.clock) for _, joined in groups]},
    }
    return figure | {"layout": layout | added}


def _mark(time: np.datetime64, theme: Theme) -> dict[str, Any]:
    place = {"x": str(time), "xanchor": "center", "yref": "paper", "y": 0, "yanchor": "bottom"}
    look = {"bgcolor": theme.note, "font": {"color": theme.surface, "size": 11}, "width": 14, "height": 14}
    return place | look | {"text": SIGN, "captureevents": True}


def _told(notes: Sequence[Note], clock: Clock) -> list[tuple[str, str]]:
    """Each note's text, and what it is about."""
    told = [
        (shortened(note.text, LETTERS_TOLD), f"{note.when(clock)}, on {note.scope}" + ", quiet" * note.quiet)
        for note in notes[:MOST_TOLD]
    ]
    return told + [("", f"And {len(notes) - MOST_TOLD:,} more.")] * (len(notes) > MOST_TOLD)
