"""What people wrote about the week."""

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.parts import Section, block, rest_of, small
from tmdash.workspace.notes.note import Note
from tmdash.workspace.studies.events import Event

TITLE = "Notes"
MOST_NOTES, MOST_OF_AN_EVENT = 8, 2
LONGEST_TEXT, LONGEST_IN_BRIEF = 400, 100


def section(page: Page) -> Section:
    entry = page.entry
    try:
        page.workspace.dataset(entry.dataset).notes()
    except TmdashError as error:
        return Section(TITLE, {TITLE: f"The notes are left out. {error}"})
    notes = page.workspace.notes(entry).touching(entry.start, entry.end)
    body = [_in_full(page, note) for note in notes[:MOST_NOTES]]
    return Section(TITLE, body=body, footnote=rest_of(len(notes), MOST_NOTES))


def notes_on(page: Page, event: Event) -> list[Children]:
    notes = page.workspace.notes(page.entry).of_event(event)
    written = [_written(note, html.B("Note: ")) for note in notes[:MOST_OF_AN_EVENT]]
    return [*written, small(rest_of(len(notes), MOST_OF_AN_EVENT))]


def brief_notes(page: Page, event: Event) -> str:
    notes = page.workspace.notes(page.entry).of_event(event)
    return _cut("; ".join(note.text for note in notes), LONGEST_IN_BRIEF)


def _in_full(page: Page, note: Note) -> Children:
    about = f"on {note.scope}" + " · its events are expected" * note.quiet
    return block(note.when(page.clock), about, _written(note))


def _written(note: Note, lead: Children = None) -> Children:
    return html.P([lead, _cut(note.text, LONGEST_TEXT)], className="written")


def _cut(text: str, longest: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
