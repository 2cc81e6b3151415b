"""One figure for each week of a data set."""

from collections.abc import Sequence

from tmdash.figures.base import Canvas, Figure, as_text
from tmdash.figures.row_labels import label_width

WIDEST_BAR = 56


def week_bars(
    canvas: Canvas,
    names: Sequence[str],
    values: Sequence[float | None],
    colour: str,
    style: str,
    links: list[str],
) -> Figure:
    """`style` is a d3 number format."""
    room, longest = (canvas.width - 50) / len(names), max(map(label_width, names))
    upright = longest <= room
    trace = {
        "type": "bar",
        "x": [as_text(name) for name in names],
        "y": list(values),
        "width": min(0.8, WIDEST_BAR / room),
        "customdata": links,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{x}}: %{{y:{style}}}<extra></extra>",
    }
    weeks = {
        "type": "category",
        "range": [-0.5, len(names) - 0.5],
        "fixedrange": True,
        "tickangle": 0 if upright else -90,
        "tickfont": {"size": 10},
    }
    # Small counts would get ticks at halves.
    counts = all(isinstance(value, int | None) for value in values)
    whole = {"dtick": 1} if counts and max(value or 0 for value in values) < 5 else {}
    return canvas.figure(
        [trace],
        xaxis=weeks,
        yaxis={"tickformat": style, "fixedrange": True, "nticks": 5, "rangemode": "tozero"} | whole,
        margin=canvas.margin | {"l": 44, "r": 6, "b": 22 if upright else min(12 + longest, 90)},
        meta={"link": "{}"},
    )
