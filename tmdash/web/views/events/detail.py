"""The chosen event against its baseline."""

from dash import html, no_update

from tmdash.errors import TmdashError
from tmdash.figures.base import without_zoom
from tmdash.figures.event import event_figure
from tmdash.web.page.state import as_query
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import attributes, chart, chosen, facts, link, toolbar
from tmdash.web.ui.events import flows_link, short_place
from tmdash.web.ui.notes import add_on_event, note_list
from tmdash.web.views.events.filters import FILTERS, current_event
from tmdash.web.views.events.pieces import occurrences_card, parts_card
from tmdash.web.views.events.precedents import earlier_logs, precedents
from tmdash.web.views.events.whereabouts import where_cards
from tmdash.workspace.reports.events import flow_changes_table, measures, ticket
from tmdash.workspace.reports.table import Table
from tmdash.workspace.studies.event_words import KIND_NAMES
from tmdash.workspace.studies.events import Axes, Event


def with_event(page: Page, panels: list[Panel]) -> list[Panel]:
    """In one column, an event that was asked for comes right after the heading."""
    place = 1 if page.screen.narrow and page.state.event else len(panels)
    return [*panels[:place], _panel(page), *panels[place:]]


def flows_for_download(page: Page) -> Table:
    event = current_event(page)
    if event is None:
        raise TmdashError("No event is open.")
    return flow_changes_table(page.steady.finding_of(event), Axes.of(page.matrix))


def _panel(page: Page) -> Panel:
    return Panel(_cards, 5, ("event", "where", "every_flow", *FILTERS), revision=list(earlier_logs(page)))


def _cards(page: Page) -> Children:
    event = current_event(page)
    if event is None:
        # New readings can make a minor event vanish for a while. It then stays as last drawn.
        return no_update
    steady, finding = page.steady, page.steady.finding_of(event)
    times = [
        ("From", page.clock.stamp(event.start)),
        ("Until", "ongoing" if event.ongoing else page.clock.stamp(event.end)),
        *([("Place", short_place(page, event))] if event.place else []),
    ]
    leading = finding.flows[0] + 1 if finding.flows else None
    onwards = link("Open in Flows", flows_link(page, finding)(leading), "button")
    below = [
        html.P(event.description, id="event"),
        note_list(page, page.notes.of_event(event)),
        facts([*times, *measures(event, page.matrix.unit)], "left plain"),
        toolbar(onwards, _copy_button(page, event)),
    ]
    note, height = what_is_drawn(page, event), 320 if finding.moved else 250
    figure = without_zoom(event_figure(page.canvas(height), steady, finding))
    title = KIND_NAMES[event.kind] + ", expected" * event.expected
    add = add_on_event(page, event)
    cards = [chosen(chart(page, title, figure, note, below=below, flows=event.flows, action=add), "event")]
    cards += [parts_card(page, event), *where_cards(page, finding), occurrences_card(page, finding)]
    if event.direction:
        cards.append(precedents(page, event))
    return cards


def what_is_drawn(page: Page, event: Event) -> str:
    if page.steady.finding_of(event).moved:
        return "what fell, and what rose"
    if len(event.flows) > 1:
        return f"the sum of its {len(event.flows)} flows"
    return "".join(map(page.names.flow, event.flows))


def _copy_button(page: Page, event: Event) -> Children:
    week = page.entry.id + (" (synthetic)" if page.entry.synthetic else "")
    address = f"events?{as_query(week=page.entry.id, event=event.id)}"
    copied = ticket(event, week, page.matrix.unit, page.notes.of_event(event))
    text = attributes(data_copy=copied, data_link=page.config.prefix + address)
    return html.Button("Copy for a ticket", className="button", **text)
