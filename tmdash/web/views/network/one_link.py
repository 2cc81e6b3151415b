"""The open link: its parts against its capacity, and the flows that it carries."""

from functools import partial

import numpy as np
from dash import html

from tmdash.figures.link import link_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, chart, chosen, facts, link, target, toolbar
from tmdash.web.ui.flow_controls import marked, to_flow
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.rates import rates_in
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.views.network.scene import Scene
from tmdash.web.views.network.weathermap import USUAL_HEIGHT, height_of
from tmdash.wording import count, percent, rate
from tmdash.workspace.network.week import week_loads
from tmdash.workspace.reports.table import Column, Table

FEWEST_FLOWS, MOST_FLOWS = 5, 200
ROW_HEIGHT = 25


def one_link(page: Page) -> Children:
    scene = Scene(page)
    return [chosen(_parts(scene), "link"), _flows(scene)]


def _parts(scene: Scene) -> Children:
    page, place = scene.page, scene.link
    traffic = week_loads(page.workspace, page.entry, scene.down)
    parts, capacity = traffic.parts(place, page.every_flow), traffic.capacities[place]
    mark = (scene.time(scene.at),) * 2 if isinstance(scene.at, int) else marked(page.state)
    figure = link_figure(page.canvas(220), page.span, parts, capacity, mark)
    figure["layout"]["meta"]["link"] = target(load="moment", at="{}", until=None)
    figures = rates_in(page.span, parts["X"])
    if np.isfinite(capacity):
        figures.append(("Capacity", rate(capacity, page.matrix.unit)))
    below = [toolbar(facts(figures, "left")), toolbar(zoom_links(page), _failure_button(scene))]
    notes = ["down"] * (not traffic.routing.is_up[place]) or [scene.without] * bool(scene.down)
    notes += [f"parts by {page.model.phrase}", "click a time to map it"]
    title, carried = scene.short(scene.network.labels[place]), scene.week.routing.flows_on(place)
    flows = [page.matrix.flows[flow] for flow in carried]
    return chart(page, title, figure, " · ".join(notes), below=below, flows=flows)


def _failure_button(scene: Scene) -> Children:
    if scene.week.routing.is_counters:
        return None
    place = scene.link
    circuit = next(one for one in scene.network.circuits if place in one.links)
    return link(
        f"{'Restore' if circuit in scene.down else 'Fail'} this circuit", scene.toggled(circuit), "button"
    )


def flow_table(page: Page) -> Table:
    return _flow_table(Scene(page))[0]


def _flow_table(scene: Scene) -> tuple[Table, int | None]:
    """The largest first: at the moment shown, at the link's peak, or else on average. And that interval."""
    page, place, rows = scene.page, scene.link, scene.page.span.rows
    shares = scene.week.routing.flows_on(place)
    flows, carried = scene.week.carried(place)
    if scene.is_baseline:
        carried = page.every_flow.result.deterministic[:, flows] * list(shares.values()) + 0 * carried
    row = scene.at if isinstance(scene.at, int) else None
    if scene.at == "peak" and (peak := scene.in_view.peak_row(place)) is not None:
        row = rows.start + peak
    means = np.ma.masked_invalid(carried[rows]).mean(axis=0).filled(np.nan)
    sizes = means if row is None else carried[row]
    order = np.argsort(-sizes, kind="stable")
    as_rate = partial(rate, unit=page.matrix.unit)
    columns = [
        Column("number", "No.", [flows[one] + 1 for one in order]),
        Column("flow", "Flow", [page.matrix.flows[flows[one]] for one in order], page.names.flow, text=True),
        *([] if row is None else [Column("rate", "Then", sizes[order], as_rate)]),
        Column("share", "Share", np.nan_to_num(sizes[order]) / (np.nansum(sizes) or 1), percent),
        Column("mean", "Mean", means[order], as_rate),
    ]
    return Table(columns), row


def _flows(scene: Scene) -> Children:
    page, (table, row) = scene.page, _flow_table(scene)
    if scene.week.routing.is_counters:
        series = [
            link(page.matrix.flows[flow], to_flow(flow)) for flow in scene.week.routing.flows_on(scene.link)
        ]
        return card("Its counter", html.P(series or "No series counts this link."))
    if not len(table):
        return card("Its flows", html.P("No flow crosses this link."))
    is_whole = page.state.every_flow
    beside_map = FEWEST_FLOWS + max(height_of(scene) - USUAL_HEIGHT, 0) // ROW_HEIGHT
    rows = range(min(len(table), MOST_FLOWS if is_whole else beside_map))
    numbers = table.columns[0].values
    body = table_of(table, rows, lambda row: to_flow(numbers[row] - 1), leave_out=["number"])
    when = "on average" if row is None else f"on {page.clock.stamp(scene.time(row))}"
    more = "Fewer" if is_whole else "All" if len(table) <= MOST_FLOWS else "More"
    toggle = link(more, target(every_flow=not is_whole), "save", label=f"{more} flows of the link")
    actions = html.Span([toggle if len(table) > beside_map else None, csv_link("link-flows")])
    note = f"{'baselines ' * scene.is_baseline}{when}"
    return card(f"It carries {count(len(table), 'flow')}", body, note, action=actions)
