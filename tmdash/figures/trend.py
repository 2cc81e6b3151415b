"""Traffic across weeks, under each week's 95th percentile."""

from collections.abc import Callable, Mapping

import numpy as np

from tmdash.figures.base import Canvas, Figure, Span, Trace, as_text, packed, rate_axis, time_figure
from tmdash.wording import rate
from tmdash.workspace.history.trend import Load
from tmdash.workspace.storage.entries import Entry

HOURLY, PERCENTILE = "Hourly mean", "Weekly 95th percentile"
# Bursts further above the highest percentile than this are cut off.
MOST_HEADROOM = 2.5


def trend_figure(
    canvas: Canvas, span: Span, loads: Mapping[Entry, Load], link_to: Callable[[Entry], str]
) -> Figure:
    theme, unit = canvas.theme, span.matrix.unit
    loads = {week: load for week, load in loads.items() if load.hourly}
    hourly: list[Trace] = [
        {
            "mode": "lines",
            "name": HOURLY if load.hour_seconds <= 3600 else "Readings",
            "x0": str(week.start),
            "dx": 1000 * load.hour_seconds,
            "y": packed(load.hourly),
            "line": {"color": theme.x, "width": 1},
            "hoverinfo": "skip",
            "legendgroup": HOURLY,
            "showlegend": place == 0,
        }
        for place, (week, load) in enumerate(loads.items())
    ]
    common: Trace = {"name": PERCENTILE, "legendgroup": PERCENTILE}
    levels = {
        "mode": "lines",
        "x": [time for week in loads for time in (str(week.start), str(week.end), None)],
        "y": [height for load in loads.values() for height in (load.p95, load.p95, None)],
        "line": {"color": theme.text, "width": 2},
        "hoverinfo": "skip",
    }
    marks = {
        "mode": "markers",
        "x": [str(week.start + (week.end - week.start) // 2) for week in loads],
        "y": [load.p95 for load in loads.values()],
        "customdata": list(map(link_to, loads)),
        "text": [f"{as_text(week.name)}: {rate(load.p95 or 0, unit)}" for week, load in loads.items()],
        "marker": {"color": theme.text, "size": 7},
        "hovertemplate": "%{text}<extra></extra>",
        "showlegend": False,
    }
    percentile = max((load.p95 or 0 for load in loads.values()), default=0)
    means = np.nan_to_num([mean for load in loads.values() for mean in load.hourly])
    highest = max(float(means.max(initial=0)), percentile)
    top = min(highest, MOST_HEADROOM * percentile) or highest or 1
    return time_figure(
        canvas,
        span,
        [*hourly, common | levels, common | marks],
        yaxis=rate_axis(unit, range=[float(means.min(initial=0)), 1.06 * top]),
        showlegend=True,
        margin=canvas.margin_under_legend([HOURLY, PERCENTILE]),
        meta={"link": "{}"},
    )
