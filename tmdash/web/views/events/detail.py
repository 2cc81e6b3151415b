"""The chosen event against its baseline."""

from dash import html

from tmdash.figures.base import without_zoom
from tmdash.figures.event import MOST_FLOWS_DRAWN, event_figure, event_flows_figure
from tmdash.figures.multiples import height_for
from tmdash.web.page.state import as_query
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import attributes, chart, chosen, facts, link, target, toolbar
from tmdash.web.ui.flow_controls import moment_changes
from tmdash.web.views.events.filters import FILTERS, current_event
from tmdash.web.views.events.pieces import occurrences_card, parts_card
from tmdash.web.views.events.precedents import earlier_logs, precedents
from tmdash.workspace.reports.events import measures, ticket
from tmdash.workspace.studies.event_words import KIND_NAMES
from tmdash.workspace.studies.events import Event


def panel_of(page: Page) -> Panel:
    return Panel(_cards, 5, ("event", *FILTERS), revision=list(earlier_logs(page)))


def _cards(page: Page) -> Children:
    event = current_event(page)
    if event is None:
        return None
    steady, finding = page.steady, page.steady.finding_of(event)
    moments = moment_changes(page, finding.first, finding.stop)
    links = [target("/flows", flow=flow + 1, **moments) for flow in finding.flows[:MOST_FLOWS_DRAWN]]
    times = [
        ("From", page.clock.stamp(event.start)),
        ("Until", "ongoing" if event.ongoing else page.clock.stamp(event.end)),
    ]
    onwards = link("Open in Flows", links[0] if links else target("/flows", **moments), "button")
    below = [
        html.P(event.description, id="event"),
        facts([*times, *measures(event, page.matrix.unit)], "left plain"),
        toolbar(onwards, _copy_button(page, event)),
    ]
    note = (
        f"the sum of its {len(event.flows)} flows"
        if len(event.flows) > 1
        else "".join(map(page.names.flow, event.flows))
    )
    figure = without_zoom(event_figure(page.canvas(250), steady, finding))
    cards = [chosen(chart(page, KIND_NAMES[event.kind], figure, note, below=below), "event")]
    cards += [parts_card(page, event), occurrences_card(page, finding)]
    if event.direction:
        cards.append(precedents(page, event))
    if len(links) > 1:
        figure = without_zoom(event_flows_figure(page.canvas(height_for(len(links))), steady, finding, links))
        cards.append(chart(page, "Its most affected flows", figure, "click a flow"))
    return cards


def _copy_button(page: Page, event: Event) -> Children:
    week = page.entry.id + (" (synthetic)" if page.entry.synthetic else "")
    address = f"events?{as_query(week=page.entry.id, event=event.id)}"
    text = attributes(data_copy=ticket(event, week, page.matrix.unit), data_link=page.config.prefix + address)
    return html.Button("Copy for a ticket", className="button", **text)
