"""What should I look at first?"""

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import chart, intro, link, notice, target, toolbar
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.notes import add_on_zoom
from tmdash.web.ui.weeks import weeks_choice
from tmdash.web.views.events import all_weeks, announced, detail, quiet
from tmdash.web.views.events.filters import FILTERS, current_event, is_narrowed, listed, matching
from tmdash.web.views.events.listing import event_list, filter_controls, timeline, told
from tmdash.wording import count
from tmdash.workspace.reports.events import event_table
from tmdash.workspace.reports.table import Table
from tmdash.workspace.studies.event_words import NOTHING_UNUSUAL
from tmdash.workspace.studies.events import Event


def panels(page: Page) -> list[Panel]:
    return [*_of_events(page), *announced.panels(page)]


def _of_events(page: Page) -> list[Panel]:
    if page.state.weeks == "all":
        return all_weeks.panels(page)
    chosen = ("event", *FILTERS)
    head = [Panel(_intro, uses=chosen), Panel(_filters, uses=FILTERS, revision=len(page.siblings))]
    if current_event(page) is None and not page.state.event:
        return [*head, quiet.PANEL]
    return detail.with_event(
        page, [*head, Panel(_timeline, uses=chosen), Panel(_table, 7, ("page", *chosen))]
    )


def _intro(page: Page) -> Children:
    steady = page.steady
    found = [event for event in listed(page) if event.direction]
    minor = sum(bool(event.direction) for event in matching(page))
    finding: list[Children]
    event = current_event(page)
    if event and event.expected and not page.state.event:
        finding = ["Nothing unexpected is listed. ", *told(page, event)]
    # A gap in all flows does not answer the question, unless it was asked for.
    elif event and (event.flows or page.state.event or page.state.kind):
        finding = told(page, event)
    elif silent := [event for event in listed(page) if event.flows]:
        finding = told(page, silent[0])
    elif not steady.can_judge:
        finding = ["It is too early to say."]
    elif is_narrowed(page):
        finding = [f"No {'major ' if minor else ''}event matches the zoom and the filters."]
    else:
        finding = [NOTHING_UNUSUAL]
    if minor and not found:
        finding += [" ", link(f"Show {count(minor, 'minor event')}", target(show="all"))]
    gaps = sum(event.kind == "gap" for event in matching(page))
    if gaps and not page.state.kind and not page.state.event:
        finding.append(f" The readings have {count(gaps, 'gap')}, listed last.")
    return [
        intro(
            page,
            "What happened?" if page.state.event else "What should I look at first?",
            finding,
            of_settings=False,
        ),
        steady.caveat and notice(steady.caveat),
        _unread_network(page),
    ]


def _unread_network(page: Page) -> Children:
    try:
        page.workspace.dataset(page.entry.dataset).network(page.entry)
    except TmdashError as error:
        return notice(f"Events are judged without the network. {error}", "problem")
    return None


def _filters(page: Page) -> Children:
    if not page.steady.events:
        return toolbar(weeks_choice(page))
    kinds = {event.kind for event in page.steady.events}
    return toolbar(*filter_controls(page, kinds, matching(page), zoom_links(page)))


def _link_to(event: Event) -> str:
    return target(event=event.id, page=None)


def _timeline(page: Page) -> Children:
    events = listed(page)
    gaps = any(event.kind == "gap" for event in events)
    note = [
        "click an event" + ("" if page.screen.narrow else ", or drag to narrow the list"),
        html.Span("gap", className="gap-key") if gaps else None,
    ]
    return chart(
        page,
        "Timeline",
        timeline(page, page.span, events, current_event(page), _link_to),
        note,
        action=add_on_zoom(page) if page.span.zoomed else None,
    )


def for_download(page: Page) -> Table:
    return event_table(listed(page), page.matrix.unit)


def _table(page: Page) -> Children:
    return event_list(page, listed(page), current_event(page), _link_to, "events")


TABLES = {
    "events": for_download,
    "event-flows": detail.flows_for_download,
    "past-events": all_weeks.for_download,
}
VIEW = View("/events", "Events", panels, shows_decomposition=False, tables=TABLES, follows_sources=True)
