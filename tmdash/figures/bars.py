"""One figure for each week of a data set."""

from collections.abc import Sequence

from tmdash.figures.base import Canvas, Figure, as_text


def week_bars(
    canvas: Canvas,
    names: Sequence[str],
    values: Sequence[float | None],
    colour: str,
    style: str,
    links: list[str],
) -> Figure:
    """`style` is a d3 number format."""
    trace = {
        "type": "bar",
        "x": [as_text(name) for name in names],
        "y": list(values),
        "customdata": links,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{x}}: %{{y:{style}}}<extra></extra>",
    }
    weeks = {"type": "category", "fixedrange": True, "tickangle": -90, "tickfont": {"size": 10}}
    return canvas.figure(
        [trace],
        xaxis=weeks,
        yaxis={"tickformat": style, "fixedrange": True, "nticks": 5, "rangemode": "tozero"},
        margin=canvas.margin | {"l": 44, "r": 6, "b": min(12 + 6.5 * max(map(len, names)), 90)},
        meta={"link": "{}"},
    )
