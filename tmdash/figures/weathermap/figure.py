"""The weathermap. It has only scatter traces, because plotly's maps fetch their outlines from the web."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure
from tmdash.figures.weathermap.drawing import POINTER_REACH, Drawing
from tmdash.figures.weathermap.scale import scale_of
from tmdash.traffic.network.model import Network
from tmdash.workspace.network.routing import Failure


def weathermap_figure(
    canvas: Canvas,
    network: Network,
    loads: Floats,
    unit: str,
    *,
    down: Collection[Failure] = (),
    only: Collection[int] | None = None,
    marked_links: Collection[int] = (),
    marked_nodes: Collection[str] = (),
    link_targets: Sequence[str] | None = None,
    node_targets: Mapping[str, str] | None = None,
) -> Figure:
    """`loads` has a rate for each link, or NaN. With `only`, the other links are faint lines.

    What is marked has a halo. The targets are where a click on each link and each node leads.
    """
    drawing = Drawing(canvas, network, scale_of(canvas.theme, network, loads, unit), down, only)
    names = drawing.names(marked_nodes)
    traces = [
        drawing.halos(marked_links, marked_nodes),
        *drawing.idle_links(),
        *drawing.coloured_links(),
        *drawing.nodes(),
        *drawing.values(marked_links),
        names,
        drawing.key(),
        drawing.pointer_targets(link_targets, node_targets or {}),
    ]
    axis = {"visible": False, "fixedrange": True, "range": [0, 1]}
    return canvas.figure(
        [trace for trace in traces if trace["x"]["bdata"]],
        xaxis=axis,
        yaxis=axis,
        margin={"l": 0, "r": 0, "t": 0, "b": 0, "autoexpand": False},
        dragmode=False,
        hovermode="closest",
        hoverdistance=POINTER_REACH,
        meta={"link": "{}"} if link_targets or node_targets else {},
    )


def map_height(network: Network, width: int, most: int = 560) -> int:
    """More nodes need more room."""
    return int(np.clip(0.4 * width + 8 * len(network.nodes) + 60, min(300, most), most))
