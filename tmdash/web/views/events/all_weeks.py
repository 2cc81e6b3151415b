"""Did it happen before? The events of all the weeks of a data set."""

from tmdash.figures.base import without_zoom
from tmdash.web.page import looking_back
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, intro, link, target, toolbar
from tmdash.web.views.events import detail
from tmdash.web.views.events.filters import FILTERS, current_event, only_major, search_in
from tmdash.web.views.events.listing import LinkTo, event_list, filter_controls, timeline, told
from tmdash.wording import count
from tmdash.workspace.history.event_log import EventLog, Past, events_in
from tmdash.workspace.reports.history import past_events_table
from tmdash.workspace.reports.table import Table
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.events import Event

MOST_MARKS = 600


def panels(page: Page) -> list[Panel]:
    ready = list(looking_back.logs(page, looking_back.comparable_weeks(page)))
    chosen = ("event", *FILTERS)
    shown = [Panel(_intro, uses=chosen, revision=ready), Panel(_filters, uses=FILTERS, revision=ready)]
    if _listed(page):
        shown.append(Panel(_timeline, uses=chosen, revision=ready))
        shown.append(Panel(_table, 7 if page.state.event else 12, ("page", *chosen), ready))
    return detail.with_event(page, shown) if page.state.event else shown


def _logs(page: Page) -> dict[Entry, EventLog]:
    return looking_back.logs_at_hand(page, looking_back.comparable_weeks(page))


def _matching(page: Page) -> list[Past]:
    logs = _logs(page)
    search = search_in(page, {flow for log in logs.values() for flow in log.flows})
    found = [past for past in events_in(logs, page.state.rank) if search.finds(past.event, past.finding)]
    found.sort(key=lambda past: past.event.expected)
    return found if page.state.kind == "gap" else [past for past in found if past.event.direction]


def _listed(page: Page) -> list[Past]:
    return [past for past in _matching(page) if past.event.major or not only_major(page)]


def _chosen(page: Page) -> Event | None:
    return current_event(page) if page.state.event else None


def _link_to(found: list[Past]) -> LinkTo:
    weeks = {event.id: week.id for week, event, _ in found}
    return lambda event: target(week=weeks[event.id], event=event.id, page=None)


def _intro(page: Page) -> Children:
    found, searched, weeks = _listed(page), len(_logs(page)), len(looking_back.comparable_weeks(page))
    where = count(weeks, "week") if searched == weeks else f"{searched} of {count(weeks, 'week')} so far"
    noun = "gap" if page.state.kind == "gap" else "major event" if only_major(page) else "event"
    finding: list[Children] = [f"No {noun} matches in {where}."]
    expected = sum(past.event.expected for past in found)
    counted = f"{count(len(found) - expected, noun)} in {where}" + f", and {expected:,} expected" * bool(
        expected
    )
    if event := _chosen(page):
        finding = [f"{counted}. ", *told(page, event)]
    elif found:
        latest = max((past.event for past in found), key=lambda event: (not event.expected, event.start))
        which = "latest unexpected one" if 0 < expected < len(found) else "latest"
        finding = [
            f"{counted}. The {which} was on {page.clock.day(latest.start)}. ",
            latest.description,
        ]
    elif minor := len(_matching(page)):
        finding += [" ", link(f"Show {count(minor, 'minor event')}", target(show="all"))]
    return intro(
        page, "Did it happen before?", finding, of_settings=False, subject=looking_back.all_weeks(page)
    )


def _filters(page: Page) -> Children:
    kinds = {event.kind for log in _logs(page).values() for event in log.events}
    return toolbar(*filter_controls(page, kinds, [past.event for past in _matching(page)]))


def _timeline(page: Page) -> Children:
    found = _listed(page)
    events = [past.event for past in found[:MOST_MARKS]]
    note = "click an event" + (f"; the first {MOST_MARKS} are drawn" if len(found) > MOST_MARKS else "")
    figure = timeline(page, looking_back.whole_span(page), events, _chosen(page), _link_to(found))
    return chart(page, "Timeline", without_zoom(figure), note, subject=looking_back.all_weeks(page))


def _table(page: Page) -> Children:
    found = _listed(page)
    return event_list(page, [past.event for past in found], _chosen(page), _link_to(found), "past-events")


def for_download(page: Page) -> Table:
    looking_back.every_log(page)
    return past_events_table(_listed(page), page.entry.unit)
