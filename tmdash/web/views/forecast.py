"""Panels of the Flows and Network views: what comes next, and when links fill. They open on request."""

from collections.abc import Callable
from functools import partial

import numpy as np
from dash import html

from tmdash.figures.forecast import forecast_figure
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, link, notice, number_box, target, toolbar
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.wording import rate
from tmdash.workspace.forecast.ahead import Forecast, Role, next_week, summed
from tmdash.workspace.forecast.busy_hours import BusyHours, busy_hours
from tmdash.workspace.forecast.filling import Filling
from tmdash.workspace.forecast.readings import without_errors
from tmdash.workspace.history.trend import Subject
from tmdash.workspace.network.week import network_of, week_loads
from tmdash.workspace.reports.table import Table
from tmdash.workspace.storage.entries import Entry

FORECAST, FILLING = "Forecast", "When links fill"
MOST_ROWS = 40
_OF = {"flow": "", "origin": "all traffic from ", "destination": "all traffic to ", "link": "the link "}


def forecast_panel(page: Page, role: Role, name: str) -> Panel:
    """`name` is that of a flow, a node or a link."""
    ahead = page.result_if_ready(next_week, page.entry, role) if page.state.forecast else None
    revision = role, name, ahead and next_week(page.workspace, page.entry, role).key
    return Panel(partial(_forecast, role, name, ahead), uses=("forecast",), revision=revision)


def _forecast(role: Role, name: str, ahead: Forecast | None, page: Page) -> Children:
    about = f"the next seven days of {_OF[role]}{name}" + ", with nothing down" * (role == "link")
    if not page.state.forecast:
        return card(FORECAST, toolbar(link("Show the forecast", target(forecast=True), "button")), about)
    hide = toolbar(link("Hide the forecast", target(forecast=None), "button"))
    if ahead is None:
        return card(FORECAST, [html.P("The forecast is being made."), hide], about)
    ahead = ahead.with_flows(np.array(ahead.flows) == name)
    if np.isnan(ahead.values).all():
        return card(FORECAST, [html.P("It has no recent readings to forecast from."), hide], about)
    past = summed(
        without_errors(page.matrix), role, network_of(page.workspace, page.entry) if role == "link" else None
    )
    figure = forecast_figure(page.canvas(280), past.with_flows(np.array(past.flows) == name), ahead)
    row = int(ahead.values.argmax())
    peak, low, high = (rate(part[row, 0], ahead.unit) for part in (ahead.values, ahead.low, ahead.high))
    finding = (
        f"Usual traffic should peak at {peak} on {page.clock.stamp(ahead.times[row])}. "
        f"Nine readings in ten at such a time should lie between {low} and {high}."
    )
    below = [html.P(finding if ahead.values.any() else "No traffic is expected."), *map(notice, ahead.notes)]
    return chart(page, FORECAST, figure, about, below=[*below, hide], flows=_flows_of(page, role, name))


def _flows_of(page: Page, role: Role, name: str) -> list[str]:
    flows = page.matrix.flows
    if role == "link":
        routing = week_loads(page.workspace, page.entry).routing
        return [flows[flow] for flow in routing.flows_on(routing.network.labels.index(name))]
    return list(filter(Subject(role, name).takes, flows))


def filling_panel(page: Page, shorten: Callable[[Table], Table]) -> Panel:
    last = _newest(page)
    hours = page.result_if_ready(busy_hours, last) if page.state.filling else None
    revision = hours and busy_hours(page.workspace, last).key
    return Panel(partial(_filling, hours, shorten), uses=("filling", "full"), revision=revision)


def _newest(page: Page) -> Entry:
    alike = [week for week in page.siblings if week.fits(page.entry)]
    return max(alike or [page.entry], key=lambda week: week.end)


def _filling_of(page: Page, hours: BusyHours) -> Filling:
    return Filling(hours, network_of(page.workspace, page.entry), _newest(page), page.state.full / 100)


def _filling(hours: BusyHours | None, shorten: Callable[[Table], Table], page: Page) -> Children:
    about = f"by the growth of the baseline's busy hour over the weeks of {page.entry.dataset}"
    if not page.state.filling:
        return card(FILLING, toolbar(link("Show when links fill", target(filling=True), "button")), about)
    controls = toolbar(
        number_box(page, "Full at (%)", "full", page.state.full),
        link("Hide the dates", target(filling=None), "button"),
    )
    if hours is None:
        return card(FILLING, [controls, html.P("The weeks are being read.")], about)
    filling = _filling_of(page, hours)
    table = shorten(filling.brief(filling.table()))
    labels = table.columns[0].values
    rows = table_of(table, range(min(len(table), MOST_ROWS)), lambda row: target(link=labels[row]))
    more = [f"The CSV has all {len(table):,} links."] if len(table) > MOST_ROWS else []
    notes = html.P(" ".join(more + filling.notes()), className="small")
    return card(FILLING, [controls, rows, notes], f"{about}, soonest first", action=csv_link("filling"))


def filling_table(page: Page) -> Table:
    return _filling_of(page, page.result(busy_hours, _newest(page))).table()
