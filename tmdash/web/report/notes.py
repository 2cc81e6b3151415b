"""What people wrote about the week."""

from dash import html

from tmdash.figures.notes import SIGN, shortened
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.parts import Section, block, rest_of, sentences, small
from tmdash.workspace.notes.note import Note
from tmdash.workspace.studies.events import Event

TITLE = "Notes"
KEY = f"On the charts, {SIGN} marks a note, and a shade of its colour marks planned work or a holiday."
MOST_NOTES, MOST_OF_AN_EVENT = 8, 2
LONGEST_TEXT, LONGEST_AT_AN_EVENT, LONGEST_IN_BRIEF = 400, 200, 100


def section(page: Page) -> Section:
    entry = page.entry
    if problem := page.workspace.dataset(entry.dataset).notes_problem():
        return Section(TITLE, {TITLE: f"The notes are left out. {problem}"})
    notes = page.notes.touching(entry.start, entry.end)
    body = [_in_full(page, note) for note in notes[:MOST_NOTES]]
    return Section(TITLE, body=body, footnote=sentences(rest_of(len(notes), MOST_NOTES), KEY))


def notes_on(page: Page, event: Event) -> list[Children]:
    """Each with its times, because a note may bear on just a part of the event."""
    notes = page.notes.of_event(event)
    written = [
        html.P(
            [
                f"{SIGN} {shortened(note.text, LONGEST_AT_AN_EVENT)} ",
                html.Span(note.when(page.clock), className="small"),
            ],
            className="written",
        )
        for note in notes[:MOST_OF_AN_EVENT]
    ]
    return [*written, small(rest_of(len(notes), MOST_OF_AN_EVENT))]


def brief_notes(page: Page, event: Event) -> str:
    notes = page.notes.of_event(event)
    return shortened("; ".join(note.text for note in notes), LONGEST_IN_BRIEF)


def _in_full(page: Page, note: Note) -> Children:
    about = f"on {note.scope}" + " · its events are expected" * note.quiet
    text = html.P(shortened(note.text, LONGEST_TEXT), className="written")
    return block(note.when(page.clock), about, text)
