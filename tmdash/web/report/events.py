"""The week's major events. Those that a quiet note made expected stand apart."""

from collections.abc import Sequence
from functools import partial

from dash import html

from tmdash.figures.base import Figure
from tmdash.figures.event import event_figure
from tmdash.figures.notes import with_notes
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.notes import brief_notes, notes_on
from tmdash.web.report.parts import PHONE, Section, block, drawing, first_rows, sentences
from tmdash.web.ui.events import lasted, short_headline
from tmdash.web.views.events.detail import what_is_drawn
from tmdash.wording import count
from tmdash.workspace.reports.events import event_table, severity_text
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.event_words import NOTHING_UNUSUAL, SEVERITY_EXPLAINED
from tmdash.workspace.studies.events import Event

TITLE = "Events"
MOST_DRAWN, MOST_LISTED = 6, 10
HEIGHT, MOVE_HEIGHT, PHONE_LEGEND_HEIGHT = 160, 230, 40


def major_events(page: Page, expected: bool = False) -> list[Event]:
    """The gravest first."""
    events = page.steady.events_by("severity")
    return [event for event in events if event.major and event.direction and event.expected == expected]


def section(page: Page) -> Section:
    major, expected, steady = major_events(page), major_events(page, expected=True), page.steady
    body = [_in_full(page, event) for event in major[:MOST_DRAWN]]
    if others := major[MOST_DRAWN:]:
        body.append(block("Other major events", "the gravest first", _listed(page, others)))
    if expected:
        body.append(block("Expected events", "within planned work or a holiday", _listed(page, expected)))
    if not steady.can_judge:
        return Section(TITLE, {TITLE: steady.caveat or ""})
    figures = {"Unexpected major events" if expected else "Major events": f"{len(major):,}"}
    gist = sentences(_gist(page, major, len(expected)), steady.caveat)
    return Section(TITLE, {TITLE: gist}, figures, body, SEVERITY_EXPLAINED)


def _gist(page: Page, major: Sequence[Event], expected: int) -> str:
    number = {0: "was no major event", 1: "was one major event"}.get(len(major))
    number = f"There {number or f'were {len(major):,} major events'}"
    number += f", apart from {count(expected, 'expected one')}" * bool(expected)
    # An impossible reading outranks all else, but tells nothing of the network.
    real = [event for event in major if event.kind != "error"]
    if errors := len(major) - len(real):
        number += f". That counts {count(errors, 'suspected measurement error')}"
    if real:
        which = "Otherwise, the gravest" if errors else "The gravest" if len(major) > 1 else "It"
        began = f"{number}. {which} began on {page.clock.stamp(real[0].start)}."
        note = brief_notes(page, real[0])
        return sentences(began, real[0].description, note and f"A note on that time says: “{note}”")
    if major or expected:
        return f"{number}."
    minor = sum(bool(event.direction) for event in page.steady.events)
    return f"{number}, and just {count(minor, 'minor one')}." if minor else NOTHING_UNUSUAL


def _in_full(page: Page, event: Event) -> Children:
    title = page.clock.stamp(event.start)
    about = f"severity {severity_text(event.severity)} · {what_is_drawn(page, event)}"
    chart = drawing(page, f"The event of {title}", partial(_figure, event))
    return block(title, about, html.P(event.description), notes_on(page, event), chart)


def _figure(event: Event, page: Page) -> Figure:
    finding = page.steady.finding_of(event)
    height = (MOVE_HEIGHT if finding.moved else HEIGHT) + PHONE_LEGEND_HEIGHT * (page.screen == PHONE)
    canvas = page.canvas(height)
    return with_notes(event_figure(canvas, page.steady, finding), page.notes.of_event(event), canvas)


def _listed(page: Page, events: Sequence[Event]) -> Children:
    columns = {column.key: column for column in event_table(events, page.entry.unit).columns}
    notes = [brief_notes(page, event) for event in events[:MOST_LISTED]]
    table = Table(
        [
            Column("subject", "Where", events, partial(short_headline, page), text=True),
            columns["kind"],
            Column(
                "start", f"Start ({page.zone_name})", columns["start"].values, page.clock.moment, text=True
            ),
            Column("seconds", "Lasted", events, lasted, text=True),
            Column("note", "Note", notes, text=True)
            if any(notes)
            else columns.get("bytes") or columns["sum"],
            columns["severity"],
        ]
    )
    return first_rows(table, MOST_LISTED, of_all=True)
