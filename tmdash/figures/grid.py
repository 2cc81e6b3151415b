"""A value for each flow, laid out as origins × destinations."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, as_text, colour_scale, titled
from tmdash.figures.row_labels import label_width
from tmdash.names import Names
from tmdash.traffic.matrix import endpoints, natural_order

MOST_NODES = 100
PIXELS_PER_LABEL = 12
MOST_LETTERS = 13
AXIS_TITLE_ROOM = 32


def grid_figure(
    canvas: Canvas,
    flows: Sequence[str],
    shades: Floats,
    texts: Sequence[str],
    ramp: Sequence[str],
    ticks: dict[float, str],
    chosen: int | None,
    link: str,
    among: Sequence[int] | None = None,
) -> Figure:
    """With `among`, only the origins and destinations of those flows are drawn."""
    pairs = {flow: pair for flow, label in enumerate(flows) if (pair := endpoints(label))}
    drawn = [pairs[flow] for flow in among or pairs if flow in pairs]
    origins, destinations = (_places([pair[side] for pair in drawn]) for side in (0, 1))
    colours, numbers, hovers = np.full((3, len(origins), len(destinations)), None, dtype=object)
    shapes = []
    for flow, (origin, destination) in pairs.items():
        if origin in origins and destination in destinations:
            row, column = origins[origin], destinations[destination]
            colours[row, column] = round(float(shades[flow]), 3)
            numbers[row, column] = flow + 1
            hovers[row, column] = texts[flow]
            if flow == chosen:
                box = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
                shapes.append(box | {"type": "rect", "line": {"color": canvas.theme.a, "width": 2.5}})
    bar = {"thickness": 7, "outlinewidth": 0, "xpad": 4, "tickfont": {"size": 10}, "x": 1}
    gap = 1 if len(origins) <= 40 else 0
    trace = {
        "type": "heatmap",
        "x": [as_text(node) for node in destinations],
        "y": [as_text(node) for node in origins],
        "z": colours.tolist(),
        "customdata": numbers.tolist(),
        "text": hovers.tolist(),
        "hovertemplate": "%{y}→%{x}<br>%{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": colour_scale(ramp),
        "zmin": min(ticks),
        "zmax": max(ticks),
        "colorbar": bar | {"tickvals": list(ticks), "ticktext": list(ticks.values())},
        "xgap": gap,
        "ygap": gap,
    }

    names = Names.of(flows).within(MOST_LETTERS)
    margin = max(AXIS_TITLE_ROOM + max(map(label_width, names.short.values())), 50)

    def axis(title: str, nodes: dict[str, int], room: int) -> dict[str, object]:
        step = math.ceil(len(nodes) * PIXELS_PER_LABEL / room)
        named = list(nodes)[::step]
        texts = [as_text(names.flow(node)) for node in named]
        # By name, for plotly would take the place 2 for a node called "2".
        labels = {"tickvals": list(map(as_text, named)), "ticktext": texts}
        plain = {"type": "category", "showgrid": False, "fixedrange": True, "tickfont": {"size": 10}}
        return plain | labels | titled(title)

    return canvas.figure(
        [trace],
        xaxis=axis("destination", destinations, canvas.width - margin - 50)
        | {"tickangle": -90, "range": [-0.5, len(destinations) - 0.5]},
        yaxis=axis("origin", origins, canvas.height - margin - 6) | {"range": [len(origins) - 0.5, -0.5]},
        margin=canvas.margin | {"l": margin + 6, "b": margin + 2},
        shapes=shapes,
        meta={"link": link},
    )


def _places(nodes: list[str]) -> dict[str, int]:
    commonest = [node for node, _ in Counter(nodes).most_common(MOST_NODES)]
    return {node: place for place, node in enumerate(sorted(commonest, key=natural_order))}
