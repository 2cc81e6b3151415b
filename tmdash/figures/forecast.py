"""A series' last week, and its forecast within a band."""

from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Canvas, Figure, Span, rate_axis, rate_hover, time_figure, without_zoom
from tmdash.figures.series import Line, band_traces, line_trace, off_scale_note
from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.workspace.forecast.ahead import Forecast

# Bursts further above the band than this are cut off.
MOST_HEADROOM = 2


def forecast_figure(canvas: Canvas, past: TrafficMatrix, forecast: Forecast) -> Figure:
    """Both hold one series, and the forecast starts where the past ends."""
    theme, unit, hover = canvas.theme, forecast.unit, rate_hover(forecast.unit)
    before, after = Span(past, 0, len(past.times)), Span(forecast, 0, len(forecast.times))
    measured, low, high = past.values[:, 0], forecast.low[:, 0], forecast.high[:, 0]
    lower, upper = band_traces(canvas, after, (low, high))
    traces = [
        lower,
        upper | {"name": "90% band"},
        line_trace(Line("Traffic X", measured, theme.x), before, hover),
        line_trace(Line("Forecast", forecast.values[:, 0], theme.a, 2), after, hover),
    ]
    peak, ceiling = _highest(measured), _highest(high)
    top = max(min(peak, MOST_HEADROOM * ceiling), ceiling) or peak or 1
    times = time_grid(past.times[0], len(past.times) + len(forecast.times), past.interval_seconds)
    whole = replace(past, values=np.empty((len(times), 0)), times=times, flows=[])
    figure = time_figure(
        canvas,
        Span(whole, 0, len(times)),
        traces,
        yaxis=rate_axis(unit, range=[-_highest(-np.append(measured, low)), 1.06 * top]),
        hovermode="x unified",
        showlegend=True,
        margin=canvas.margin_under_legend([trace["name"] for trace in traces[1:]]),
        annotations=[off_scale_note(peak, unit)] if peak > top else [],
    )
    return without_zoom(figure)


def _highest(values: Floats) -> float:
    return float(np.nan_to_num(values).max(initial=0))
