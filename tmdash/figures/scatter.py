"""Flows as points on logarithmic axes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.figures.base import Canvas, Figure, Trace, as_text, log_axis, packed
from tmdash.names import Names

MOST_POINTS = 6000


@dataclass(frozen=True, eq=False)
class Cloud:
    name: str
    labels: Sequence[str]
    numbers: Ints
    x: Floats
    y: Floats
    link: str
    """Where a point leads, with its number in place of {}."""
    colour: str
    opacity: float = 0.75


@dataclass(frozen=True)
class Curve:
    """y = b·xᶜ."""

    name: str
    b: float
    c: float
    colour: str
    dash: str = "solid"


def thinning(clouds: Sequence[Cloud]) -> int:
    """One point in this many is drawn."""
    points = sum(len(cloud.x) for cloud in clouds)
    return max(math.ceil(points / MOST_POINTS), 1)


def log_scatter(
    canvas: Canvas, clouds: Sequence[Cloud], curves: Sequence[Curve], x_title: str, y_title: str
) -> Figure:
    x = np.concatenate([cloud.x for cloud in clouds])
    y = np.concatenate([cloud.y for cloud in clouds])
    positive = (x > 0) & (y > 0)
    x, y = x[positive], y[positive]
    ends = np.array([x.min() / 2, x.max() * 2]) if x.size else np.ones(2)
    lines = [
        {
            "mode": "lines",
            "name": curve.name,
            "x": ends.tolist(),
            "y": (curve.b * ends**curve.c).tolist(),
            "line": {"color": curve.colour, "width": 1.5, "dash": curve.dash},
            "hoverinfo": "skip",
            "showlegend": bool(curve.name),
        }
        for curve in curves
    ]
    margin = canvas.margin_under_legend([re.sub("<.*?>", "", curve.name) for curve in curves if curve.name])
    return canvas.figure(
        [*(_points(cloud, thinning(clouds), 6 if x.size < 1500 else 4) for cloud in clouds), *lines],
        xaxis=log_axis(x_title, x),
        yaxis=log_axis(y_title, y),
        showlegend=True,
        margin=margin | {"r": 10, "b": 40},
        meta={"links": [cloud.link for cloud in clouds]},
    )


def _points(cloud: Cloud, every: int, size: int) -> Trace:
    shown = np.flatnonzero((cloud.x > 0) & (cloud.y > 0))[::every]
    names = Names.of(cloud.labels).within(32)
    return {
        "mode": "markers",
        "x": packed(cloud.x[shown]),
        "y": packed(cloud.y[shown]),
        "text": [as_text(names.flow(cloud.labels[index])) for index in shown],
        "customdata": cloud.numbers[shown].tolist(),
        "marker": {"color": cloud.colour, "size": size, "opacity": cloud.opacity},
        "hovertemplate": f"%{{text}} {as_text(cloud.name)}<br>%{{x:.3s}}, %{{y:.3s}}<extra></extra>",
        "showlegend": False,
    }
