"""A matrix as a picture, time across and flows down.

The server pools and colours the cells and sends a PNG, so the browser's work does not grow with the matrix.
For the hover, the page asks `Heatmap.cell_at` which cell a pixel stands for.
"""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from tmdash.arrays import Floats, Ints
from tmdash.figures.base import Canvas, Figure, Span, colour_scale, time_figure
from tmdash.figures.pooling import bucket_edges, largest_magnitude, means, with_spikes
from tmdash.figures.row_labels import label_width, row_labels
from tmdash.figures.scales import Scale
from tmdash.names import Names
from tmdash.traffic.matrix import endpoints
from tmdash.workspace.studies.study import Study

# An odd number, so that zero has a colour of its own on a diverging scale.
SHADES = 63
GAP_SHADE = SHADES
PIXELS_PER_COLUMN = 2
SPIKE_SHARE = 0.003
MOST_COLUMNS, MOST_ROWS = 480, 400
COLOUR_BAR_WIDTH = 16


def flow_order(study: Study, order: str) -> Ints:
    if order == "volume":
        return np.argsort(-study.usual_level, kind="stable")
    origins = [pair[0] if pair else "" for pair in map(endpoints, study.matrix.flows)]
    place = {origin: index for index, origin in enumerate(dict.fromkeys(origins))}
    return np.argsort([place[origin] for origin in origins], kind="stable")


@dataclass(frozen=True, eq=False)
class Heatmap:
    values: Floats
    scale: Scale
    span: Span
    flows: Ints
    """The flows in view, from the top."""
    columns: int
    rows: int
    """The most pixels there is room for, like `columns`."""
    spike_share: float = SPIKE_SHARE
    """Of the pixels, how many may show their strongest cell in place of their mean."""

    @property
    def pooled(self) -> bool:
        return self.span.stop - self.span.first > self.columns or len(self.flows) > self.rows

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        time_edges = self.span.first + bucket_edges(self.span.stop - self.span.first, self.columns)
        return time_edges, bucket_edges(len(self.flows), self.rows)

    def positions(self) -> Floats:
        """The picture as places on the colour scale, flows × time."""
        if not (self.pooled and self.spike_share):
            return self._pooled_by(means)
        return with_spikes(self._pooled_by(means), self._pooled_by(largest_magnitude), self.spike_share)

    def _pooled_by(self, pool: Callable[[Floats, Ints], Floats]) -> Floats:
        time_edges, flow_edges = self._edges
        by_time = pool(self.values, time_edges)[:, self.flows]
        return pool(np.ascontiguousarray(self.scale.position(by_time, self.flows).T), flow_edges)

    def cell_at(self, across: float, down: float) -> tuple[int, int]:
        """The interval and the flow of the strongest cell in the pixel at these fractions of the picture."""
        time_edges, flow_edges = self._edges
        intervals, flows = _bucket_at(time_edges, across), self.flows[_bucket_at(flow_edges, down)]
        strength = np.abs(self.scale.position(self.values[np.ix_(intervals, flows)], flows))
        row, column = np.unravel_index(np.nan_to_num(strength, nan=-1).argmax(), strength.shape)
        return int(intervals[row]), int(flows[column])


def _bucket_at(edges: Ints, fraction: float) -> Ints:
    """The members of the bucket at this fraction of the way along."""
    buckets = len(edges) - 1
    bucket = int(np.clip(fraction * buckets, 0, buckets - 1))
    return np.arange(edges[bucket], edges[bucket + 1])


def room_in(canvas: Canvas) -> tuple[int, int]:
    """How many columns and rows a canvas can show without dropping one."""
    margin = canvas.margin
    columns = (canvas.width - margin["l"] - margin["r"]) // PIXELS_PER_COLUMN
    return min(columns, MOST_COLUMNS), min(canvas.height - margin["t"] - margin["b"], MOST_ROWS)


def shades(positions: Floats, signed: bool) -> NDArray[np.uint8]:
    fraction = (positions + 1) / 2 if signed else positions
    shade = np.rint(np.clip(fraction, 0, 1) * (SHADES - 1))
    return np.where(np.isnan(shade), GAP_SHADE, shade).astype(np.uint8)


def heatmap_figure(
    canvas: Canvas, heatmap: Heatmap, ramp: tuple[str, ...], first_place: int, by_origin: bool, part: str
) -> Figure:
    span, signed = heatmap.span, heatmap.scale.signed
    picture = {
        "source": _png(shades(heatmap.positions(), signed), ramp, canvas.theme.gap),
        "xref": "x",
        "yref": "y",
        "x": str(span.start),
        "y": first_place,
        "sizex": span.milliseconds,
        "sizey": len(heatmap.flows),
        "sizing": "stretch",
        "layer": "below",
    }
    labels = [span.matrix.flows[flow] for flow in heatmap.flows]
    named = row_labels(canvas, Names.of(span.matrix.flows), labels, by_origin, heatmap.rows)
    places, borders = ([first_place + row for row in rows] for rows in (named.places, named.borders))
    ticks = {"tickvals": places, "ticktext": named.texts, "tickfont": {"size": 10}}
    frame = {"showgrid": False, "zeroline": False, "showline": True, "mirror": True}
    margin = canvas.margin | {"l": named.margin, "r": _colour_bar_margin(canvas, heatmap.scale)}
    lost_width = sum(margin[side] - canvas.margin[side] for side in "lr")
    return time_figure(
        canvas,
        span,
        [_colour_bar(heatmap.scale, ramp)],
        images=[picture],
        xaxis=span.axis(canvas.width - lost_width) | frame,
        yaxis=frame | ticks | {"type": "linear", "range": [first_place + len(labels), first_place]},
        hovermode=False,
        margin=margin,
        shapes=[_borders(borders, canvas.theme.muted)] if borders else [],
        meta={
            "heatmap": {"part": part, "columns": heatmap.columns, "rows": heatmap.rows},
            "zoomed": span.zoomed or len(labels) < len(span.matrix.flows),
        },
    )


def _png(pixels: NDArray[np.uint8], ramp: tuple[str, ...], gap: str) -> str:
    stops = np.array([ImageColor.getrgb(colour) for colour in ramp])
    places = np.linspace(0, len(ramp) - 1, SHADES)
    palette = np.column_stack([np.interp(places, range(len(ramp)), channel) for channel in stops.T])
    image = Image.fromarray(pixels)
    image.putpalette([*np.rint(palette).astype(int).ravel().tolist(), *ImageColor.getrgb(gap)])
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _colour_bar(scale: Scale, ramp: tuple[str, ...]) -> dict[str, Any]:
    ticks = scale.ticks()
    bar = {"thickness": 7, "outlinewidth": 0, "xpad": 4, "ypad": 4, "x": 1, "tickfont": {"size": 10}}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [None],
        "y": [None],
        "marker": {
            "color": [0],
            "cmin": -1 if scale.signed else 0,
            "cmax": 1,
            "colorscale": colour_scale(ramp),
            "colorbar": bar | {"tickvals": list(ticks), "ticktext": list(ticks.values())},
        },
    }


def _colour_bar_margin(canvas: Canvas, scale: Scale) -> int:
    """Rates all get the room of a long one, so that the heatmaps of a page line up."""
    labels = [*scale.ticks().values(), "" if scale.multiple else "−000M"]
    return max(canvas.margin["r"], COLOUR_BAR_WIDTH + max(map(label_width, labels)))


def _borders(places: list[float], colour: str) -> dict[str, Any]:
    # In the margin, where they cover no cell.
    path = "".join(f"M-0.007,{place}L0,{place}" for place in places)
    return {"type": "path", "path": path, "xref": "paper", "yref": "y", "line": {"color": colour, "width": 1}}
