"""The week's major events."""

from collections.abc import Sequence
from functools import partial

from dash import html

from tmdash.figures.base import Figure
from tmdash.figures.event import event_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.parts import Section, block, drawing, first_rows, rest_of, sentences, small
from tmdash.web.ui.events import lasted, short_headline
from tmdash.web.views.events.detail import what_is_drawn
from tmdash.wording import count
from tmdash.workspace.reports.events import event_table, severity_text
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.event_words import KIND_NAMES, NOTHING_UNUSUAL, SEVERITY_EXPLAINED
from tmdash.workspace.studies.events import Event

MOST_DRAWN, MOST_LISTED = 3, 10
HEIGHT, MOVE_HEIGHT = 160, 240


def major_events(page: Page) -> list[Event]:
    """The gravest first."""
    return [event for event in page.steady.events_by("severity") if event.major and event.direction]


def section(page: Page) -> Section:
    major, steady = major_events(page), page.steady
    figures = [("Major events", f"{len(major):,}")] if steady.can_judge else []
    drawn, others = major[:MOST_DRAWN], major[MOST_DRAWN:]
    body = [_in_full(page, event) for event in drawn]
    if others:
        rest = small(rest_of(len(others), MOST_LISTED, "less grave"))
        body.append(block("Other major events", "the gravest first", _listed(page, others), rest))
    if major:
        body.append(small(SEVERITY_EXPLAINED))
    return Section("Events", sentences(_gist(page, major), steady.caveat), figures, body=body)


def _gist(page: Page, major: Sequence[Event]) -> str:
    if not page.steady.can_judge:
        return ""
    if not major:
        minor = sum(bool(event.direction) for event in page.steady.events)
        return f"There was no major event, and {count(minor, 'minor one')}." if minor else NOTHING_UNUSUAL
    when = page.clock.stamp(major[0].start)
    if len(major) == 1:
        return f"There was one major event, on {when}. {major[0].description}"
    return f"There were {len(major):,} major events. The gravest began on {when}. {major[0].description}"


def _in_full(page: Page, event: Event) -> Children:
    title = f"{KIND_NAMES[event.kind]}, {page.clock.stamp(event.start)}"
    about = f"severity {severity_text(event.severity)} · {what_is_drawn(page, event)}"
    return block(title, about, html.P(event.description), drawing(page, title, partial(_figure, event)))


def _figure(event: Event, page: Page) -> Figure:
    finding = page.steady.finding_of(event)
    return event_figure(page.canvas(MOVE_HEIGHT if finding.moved else HEIGHT), page.steady, finding)


def _listed(page: Page, events: Sequence[Event]) -> Children:
    columns = {column.key: column for column in event_table(events, page.entry.unit).columns}
    table = Table(
        [
            Column("subject", "Where", events, partial(short_headline, page), text=True),
            columns["kind"],
            Column("start", f"Start ({page.zone_name})", columns["start"].values, page.clock.moment),
            Column("seconds", "Lasted", events, lasted),
            columns.get("bytes") or columns["sum"],
            columns["severity"],
        ]
    )
    return first_rows(table, MOST_LISTED)
