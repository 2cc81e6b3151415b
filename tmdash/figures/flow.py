"""One flow with its baseline, anomalies and noise."""

from collections.abc import Sequence
from datetime import datetime

from tmdash.figures.base import Canvas, Figure, Span
from tmdash.figures.series import Band, Line, lines_figure, stacked_figure, time_mark
from tmdash.workspace.studies.study import Study


def flow_figure(
    canvas: Canvas,
    span: Span,
    study: Study,
    flow: int,
    band: Band | None,
    stacked: bool,
    extra: Sequence[Line] = (),
    marked: tuple[datetime, datetime] | None = None,
) -> Figure:
    """The `extra` lines lie under the traffic."""
    theme = canvas.theme
    traffic = Line("Traffic X", study.matrix.values[:, flow], theme.x)
    baseline = Line("Baseline A", study.result.deterministic[:, flow], theme.a, 1.8)
    anomaly = Line("Anomalies E", study.anomaly_with_gaps[:, flow], theme.e)
    noise = Line("Noise N", study.result.noise[:, flow], theme.n, opacity=0.7)
    mark = time_mark(canvas, span, marked)
    if stacked:
        rows = {" and ".join(line.name for line in [traffic, *extra]): [*extra, traffic]}
        rows |= {line.name: [line] for line in (baseline, anomaly, noise)}
        return stacked_figure(canvas, span, rows, band=band, shapes=mark)
    figure = lines_figure(canvas, span, [*extra, noise, anomaly, traffic, baseline], band=band, shapes=mark)
    figure["layout"]["legend"] = {"traceorder": "reversed"}
    return figure
