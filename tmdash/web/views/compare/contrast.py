"""Where the two baselines disagree, and the alarm that each method would raise."""

import numpy as np
from dash import html

from tmdash.analysis.pca import Q_CONFIDENCE
from tmdash.figures.base import as_text, unit_name
from tmdash.figures.series import Line, lines_figure, log_lines_figure
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, chosen, link, target, toolbar
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.views.compare import burst, sides
from tmdash.wording import count, percent, rate
from tmdash.workspace.reports.table import Column, Table

LISTED_FLOWS = 9
ALARM_HEIGHT = 210


def panels(page: Page) -> list[Panel]:
    return [
        sides.panel(page, _disagreements, columns=4),
        # Apart from its chart, so that a new k does not send the list of flows again.
        sides.panel(page, _flow_choice, uses=["flow"], shows=[]),
        sides.panel(page, _flow, uses=["flow", *TIME_ZOOM]),
        *sides.panel_for_each(page, _alarm, uses=TIME_ZOOM),
    ]


def _compared_flow(page: Page) -> int:
    left_out = page.flow is not None and page.flow >= len(sides.yardstick(page).flows)
    return burst.largest_burst(page)[1] if page.flow is None or left_out else page.flow


def _flow_choice(page: Page) -> Children:
    study, flow = sides.yardstick(page), _compared_flow(page)
    onward = link("Open in Flows", target("/flows", flow=flow + 1, model=study.settings.model))
    return toolbar(flow_picker(page, study, flow, required=True), onward)


def _flow(page: Page) -> Children:
    flow, (left, right) = _compared_flow(page), sides.both(page)
    lines = [
        Line("Traffic", page.matrix.values[:, flow], page.theme.x, 2.6, opacity=0.5),
        Line(as_text(left.title), left.baseline[:, flow], left.colour, 1.3),
        Line(as_text(right.title), right.baseline[:, flow], right.colour, 1.8),
    ]
    figure = lines_figure(page.canvas(260), page.span, lines)
    return chosen(chart(page, f"{page.names.flow(page.matrix.flows[flow])} under both baselines", figure))


def disagreement_table(page: Page) -> Table:
    study, (left, right) = sides.yardstick(page), sides.both(page)
    apart = left.baseline - right.baseline
    seen = np.maximum(np.isfinite(apart).sum(axis=0), 1)
    distance = np.sqrt(np.nansum(np.square(apart, out=apart), axis=0) / seen)
    order = np.argsort(-distance)
    return Table(
        [
            Column("number", "No.", order + 1),
            Column("flow", "Flow", [study.flows[flow] for flow in order], page.names.flow, text=True),
            Column("rms_difference", "Typical gap", distance[order], lambda v: rate(v, study.matrix.unit)),
            Column(
                "share_of_level", "Of usual level", (distance / study.usual_level)[order], "{:,.0%}".format
            ),
        ]
    )


def _disagreements(page: Page) -> Children:
    table = disagreement_table(page)
    numbers, rows = table.columns[0].values, range(min(LISTED_FLOWS, len(table)))
    body = table_of(table, rows, lambda row: target(flow=numbers[row]), leave_out=["number"])
    return card("Where they disagree most", body, action=csv_link("disagreement"))


def _alarm(place: sides.Place, page: Page) -> Children:
    side, matrix = sides.side(page, place), sides.yardstick(page).matrix
    if side.study is None:
        return _squared_residual(page, side)
    anomaly, note = side.study.result.anomaly[:, : len(matrix.flows)], None
    if not side.study.result.anomaly_cells:
        anomaly, note = matrix.values - side.baseline, "it sets none apart, so this is traffic minus baseline"
    volume = np.where(matrix.measured_intervals, np.nansum(np.abs(anomaly), axis=1), np.nan)
    line = Line("Rises and falls, added up over all flows", volume, side.colour)
    figure = lines_figure(page.canvas(ALARM_HEIGHT), page.span, [line])
    return chart(page, f"{side.title} · Anomalies over time", figure, note, side.part)


def _squared_residual(page: Page, side: sides.Side) -> Children:
    pca, k, title = sides.traffic_pca(page), sides.chosen_k(page), f"{side.title} · Anomalies over time"
    components = pca.components
    squares = components.on_grid(np.nansum(np.square(pca.residual(k)[components.measured]), axis=1))
    threshold = components.q_threshold(k)
    if not threshold:
        return card(title, html.P("Its baseline is the whole traffic, so nothing is left over."))
    lines = [Line("Traffic minus baseline, squared", squares, side.colour)]
    note = "too uneven to set an alarm level"
    if np.isfinite(threshold):
        level = np.full(len(squares), threshold)
        lines.append(
            Line(f"Alarm level (Q test, {percent(Q_CONFIDENCE)})", level, page.theme.text, dash="dot")
        )
        note = f"{count(int((squares > threshold).sum()), 'interval')} over the alarm level"
    unit = as_text(f"({unit_name(page.matrix.unit)})²")
    figure = log_lines_figure(page.canvas(ALARM_HEIGHT), page.span, lines, unit)
    return chart(page, title, figure, note, side.part)
