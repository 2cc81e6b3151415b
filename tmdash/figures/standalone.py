"""What a figure needs where no server answers the pointer and none of the page's scripts run."""

import base64
from itertools import pairwise
from typing import Any

import numpy as np

from tmdash.clock import Clock
from tmdash.figures.base import HOUR_MS, HOURS_FORMAT, Figure, as_text, packed, rate_hover
from tmdash.figures.heatmap import Heatmap
from tmdash.figures.pooling import bucket_edges, largest_magnitude


def with_hover(figure: Figure, heatmap: Heatmap, clock: Clock) -> Figure:
    """Lay unseen cells over a heatmap's picture, on unseen axes that name their times and flows."""
    span, layout = heatmap.span, figure["layout"]
    matrix = span.matrix
    time_edges = span.first + bucket_edges(span.stop - span.first, heatmap.columns)
    flow_edges = bucket_edges(len(heatmap.flows), heatmap.rows)
    values = largest_magnitude(largest_magnitude(heatmap.values, time_edges)[:, heatmap.flows].T, flow_edges)
    times = [
        f"{clock.moment(matrix.times[first])} to {clock.stamp(matrix.times[stop - 1])}"
        if stop - first > 1
        else clock.stamp(matrix.times[first])
        for first, stop in pairwise(time_edges)
    ]
    flows = [
        as_text(matrix.flows[heatmap.flows[first]])
        + (f" and {stop - first - 1} more" * int(stop - first > 1))
        for first, stop in pairwise(flow_edges)
    ]
    value = ("largest here: " if heatmap.pooled else "") + rate_hover(matrix.unit, "z")
    cells = {"type": "heatmap", "x": times, "y": flows, "xaxis": "x2", "yaxis": "y2", "opacity": 0}
    cells |= {"z": packed(values) | {"shape": values.shape}, "showscale": False, "hoverongaps": False}
    cells["hovertemplate"] = f"<b>%{{y}}</b><br>%{{x}}<br>{value}<extra></extra>"
    # A picture is no data, so without these corners "autoscale" would part it from the cells.
    across, down = layout["xaxis"]["range"], layout["yaxis"]["range"]
    corners = {"type": "scatter", "mode": "lines", "x": across, "y": down, "opacity": 0, "hoverinfo": "skip"}
    unseen = {"type": "category", "visible": False}
    changes = {
        "hovermode": "closest",
        "yaxis": layout["yaxis"] | {"autorangeoptions": {"minallowed": min(down), "maxallowed": max(down)}},
        "xaxis2": unseen | {"overlaying": "x", "range": [-0.5, len(times) - 0.5]},
        "yaxis2": unseen | {"overlaying": "y", "range": [len(flows) - 0.5, -0.5]},
    }
    return {"data": [*figure["data"], corners, cells], "layout": layout | changes}


def as_plotly(figure: Figure) -> Any:
    """A `plotly.graph_objects.Figure`, with NumPy arrays for a user to get at."""
    from plotly import graph_objects  # slow to import

    traces = [{key: _unpacked(value) for key, value in trace.items()} for trace in figure["data"]]
    changes = {"meta": None, "dragmode": "zoom", "xaxis": _zoomable(figure["layout"])}
    return graph_objects.Figure(traces, figure["layout"] | changes)


def _zoomable(layout: dict[str, Any]) -> dict[str, Any]:
    """On the page each zoom brings a new axis. Here an axis of whole days has to come to hours by itself."""
    axis: dict[str, Any] = layout["xaxis"]
    if axis.get("type") != "date" or "dtick" not in axis:
        return axis
    most_ticks = int(np.clip(layout["width"] // 75, 4, 10))
    hours = {"dtickrange": [None, 23 * HOUR_MS], "value": HOURS_FORMAT}
    return axis | {"dtick": None, "tick0": None, "nticks": most_ticks, "tickformatstops": [hours]}


def _unpacked(value: Any) -> Any:
    if isinstance(value, dict) and "bdata" in value:
        return np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).reshape(value.get("shape", -1))
    return value
