"""Earlier events like the chosen one."""

from functools import partial
from itertools import accumulate

from dash import html

from tmdash.web.page import looking_back
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, link, target
from tmdash.web.ui.events import severity_badge
from tmdash.web.ui.notes import noted
from tmdash.wording import count, duration
from tmdash.workspace.history.event_log import EventLog, Past, earlier_like, events_in
from tmdash.workspace.reports.events import seconds_of
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.event_words import signed
from tmdash.workspace.studies.events import Event

MOST_SHOWN = 5
# So much is searched unasked: half a year of 120 flows.
UNASKED_BYTES = 55_000_000


def earlier_logs(page: Page) -> dict[Entry, EventLog]:
    """Those at hand. A job is asked for the recent ones."""
    earlier = _earlier(page)
    sizes = accumulate(week.bytes for week in reversed(earlier))
    looking_back.logs(page, earlier[len(earlier) - sum(size <= UNASKED_BYTES for size in sizes) :])
    return looking_back.logs_at_hand(page, earlier)


def _earlier(page: Page) -> list[Entry]:
    return [week for week in looking_back.comparable_weeks(page) if week.start < page.entry.start]


def precedents(page: Page, event: Event) -> Children:
    logs, here = looking_back.logs_at_hand(page, _earlier(page)), page.entry
    # The last seven days overlap a stored week.
    before = [past for past in earlier_like(event, events_in(logs)) if past.event.start < here.start]
    own = list(map(partial(Past, here), page.steady.events, page.steady.findings))
    found = earlier_like(event, own) + before
    if page.notes.all:
        # What somebody has explained must not be among those that are left out.
        found.sort(key=lambda past: not page.notes.of_event(past.event))
    note = "in this week" + (f" and {count(len(logs), 'earlier one')}" if logs else "")
    body = [
        html.Ul([_row(page, past) for past in found[:MOST_SHOWN]], className="top-events")
        if found
        else html.P("Nothing like it came before.", className="small")
    ]
    if len(found) > MOST_SHOWN or len(logs) < len(_earlier(page)):
        more = f"And {len(found) - MOST_SHOWN:,} more. " if len(found) > MOST_SHOWN else ""
        search = target(weeks="all", find=event.flows[0], direction=event.direction, kind=None)
        body.append(html.P([more, link("Search all weeks for its leading flow", search)], className="small"))
    return card("Earlier events like it", body, note)


def _row(page: Page, past: Past) -> Children:
    event = past.event
    cells = [
        severity_badge(event),
        html.Span([page.clock.dated(event.start), noted(page, event)], className="who"),
        html.Span(duration(seconds_of(event))),
        html.Span(signed(event.net, page.entry.unit), className="when"),
    ]
    return html.Li(link(cells, target(week=past.week.id, event=event.id, page=None)))
