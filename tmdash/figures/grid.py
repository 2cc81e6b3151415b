"""A value for each flow, laid out as origins × destinations."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, as_text, colour_scale, titled
from tmdash.traffic.matrix import endpoints, natural_order

MOST_NODES = 100


def grid_figure(
    canvas: Canvas,
    flows: Sequence[str],
    shades: Floats,
    texts: Sequence[str],
    ramp: Sequence[str],
    ticks: dict[float, str],
    chosen: int | None,
    link: str,
) -> Figure:
    pairs = {flow: pair for flow, label in enumerate(flows) if (pair := endpoints(label))}
    origins, destinations = (_places([pair[side] for pair in pairs.values()]) for side in (0, 1))
    cells = np.full((3, len(origins), len(destinations)), None, dtype=object)
    shapes = []
    for flow, (origin, destination) in pairs.items():
        if origin in origins and destination in destinations:
            row, column = origins[origin], destinations[destination]
            cells[:, row, column] = round(float(shades[flow]), 3), flow + 1, texts[flow]
            if flow == chosen:
                box = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
                shapes.append(box | {"type": "rect", "line": {"color": canvas.theme.a, "width": 2.5}})
    bar = {"thickness": 7, "outlinewidth": 0, "xpad": 4, "tickfont": {"size": 10}, "x": 1}
    trace = {
        "type": "heatmap",
        "x": [as_text(node) for node in destinations],
        "y": [as_text(node) for node in origins],
        **dict(zip(("z", "customdata", "text"), cells.tolist(), strict=True)),
        "hovertemplate": "%{y}→%{x}<br>%{text}<extra></extra>",
        "hoverongaps": False,
        "colorscale": colour_scale(ramp),
        "zmin": min(ticks),
        "zmax": max(ticks),
        "colorbar": bar | {"tickvals": list(ticks), "ticktext": list(ticks.values())},
        **dict.fromkeys(("xgap", "ygap"), int(len(origins) <= 40)),
    }

    def axis(title: str, nodes: dict[str, int], room: int) -> dict[str, object]:
        named = list(nodes)[:: -(-len(nodes) * 12 // room)]
        labels = {"tickvals": [nodes[node] for node in named], "ticktext": [as_text(n, 9) for n in named]}
        plain = {"type": "category", "showgrid": False, "fixedrange": True, "tickfont": {"size": 10}}
        return plain | labels | titled(title)

    return canvas.figure(
        [trace],
        xaxis=axis("destination", destinations, canvas.width - 130)
        | {"tickangle": -90, "range": [-0.5, len(destinations) - 0.5]},
        yaxis=axis("origin", origins, canvas.height - 80) | {"range": [len(origins) - 0.5, -0.5]},
        margin=canvas.margin | {"l": 80, "b": 76},
        shapes=shapes,
        meta={"link": link},
    )


def _places(nodes: list[str]) -> dict[str, int]:
    commonest = [node for node, _ in Counter(nodes).most_common(MOST_NODES)]
    return {node: place for place, node in enumerate(sorted(commonest, key=natural_order))}
