"""The grid and the table in which to find a flow."""

from functools import partial

import numpy as np
from dash import html

from tmdash.figures.base import unit_name
from tmdash.figures.grid import grid_figure
from tmdash.matching import matches
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, choice, target, text_box, toolbar
from tmdash.web.ui.tables import csv_link, paged, sorted_rows, table_of
from tmdash.wording import percent, rate, with_prefix
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.believable import errors_in, errors_remark, without_errors

MOST_DECADES = 6
# Outlining the chosen cell means sending the grid again, which a large one is not worth.
MOST_FLOWS_OUTLINED = 1000


def panels(page: Page) -> list[Panel]:
    uses = ("flow", "sort", "page", "find")
    if not page.has_pairs:
        return [Panel(_table, uses=uses)]
    grid_uses = ["colour", "flow"] if _outlines_flow(page) else ["colour"]
    return [Panel(_grid, 5, grid_uses), Panel(_table, 7, uses)]


def _outlines_flow(page: Page) -> bool:
    return len(page.every_flow.flows) <= MOST_FLOWS_OUTLINED


def flow_table(page: Page) -> Table:
    study = without_errors(page.every_flow)[0]
    as_rate = partial(rate, unit=study.matrix.unit)
    return Table(
        [
            Column("number", "No.", np.arange(len(study.matrix.flows)) + 1),
            Column("flow", "Flow", study.matrix.flows, page.names.flow, text=True),
            Column("mean", "Mean", study.statistics["mean"], as_rate),
            Column("p95", "95th pct.", study.statistics["p95"], as_rate),
            Column("peak", "Peak", study.statistics["peak"], as_rate),
            Column("anomaly_share", "Anomaly share", study.shares["E"], percent),
            Column("noise_share", "Noise share", study.shares["N"], percent),
        ]
    )


def _table(page: Page) -> Children:
    table, flows = flow_table(page), page.every_flow.matrix.flows
    sort = page.state.sort or "-mean"
    rows = sorted_rows(table, sort)
    if page.state.find:
        rows = [rows[place] for place in matches(page.state.find, [flows[row] for row in rows])]
    remark = errors_remark(errors_in(page.matrix))
    shown, pager = paged(page, rows, page.flow)
    body = [
        table_of(table, shown, lambda row: target(flow=row + 1), page.flow, sort),
        toolbar(text_box(page, "Search", "find", page.state.find), pager),
        html.P(remark, className="small") if remark else None,
    ]
    return card(
        "All flows", body, f"over the whole week, shares by {page.model.phrase}", action=csv_link("flows")
    )


def _grid(page: Page) -> Children:
    study, theme, colour = without_errors(page.every_flow)[0], page.theme, page.state.colour
    if colour == "volume":
        shades, ramp = np.log10(study.usual_level), theme.x_ramp
        top = int(np.ceil(shades.max()))
        bottom = int(np.clip(np.floor(shades.min()), top - MOST_DECADES, top - 1))
        ticks = {float(decade): with_prefix(10.0**decade) for decade in range(bottom, top + 1)}
        texts = [rate(mean, study.matrix.unit) for mean in study.statistics["mean"]]
    else:
        shades = study.shares["E" if colour == "anomaly" else "N"]
        diverging = theme.e_ramp if colour == "anomaly" else theme.n_ramp
        ramp = diverging[len(diverging) // 2 :]  # from zero upwards
        most = max(np.ceil(shades.max() * 10) / 10, 0.1)
        ticks = {float(share): f"{share:.0%}" for share in (0, most / 2, most)}
        texts = [percent(share) for share in shades]
    canvas, outlined = page.canvas(330), page.flow if _outlines_flow(page) else None
    figure = grid_figure(canvas, study.matrix.flows, shades, texts, ramp, ticks, outlined, target(flow="{}"))
    options = {"volume": "Volume", "anomaly": "Anomaly share", "noise": "Noise share"}
    scale = f"usual level, {unit_name(study.matrix.unit)}" if colour == "volume" else options[colour].lower()
    controls = toolbar(choice(page, "Colour", "colour", options))
    return chart(
        page, "Origin × destination", figure, "click a cell to open its flow", below=controls, scale=scale
    )
