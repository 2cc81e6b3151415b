"""Users' notes as views show them, and the buttons that open their form."""

from collections.abc import Sequence

import numpy as np
from dash import html

from tmdash.figures.notes import SIGN, shortened
from tmdash.web.page.note_form import NoteForm, as_typed
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import attributes, target
from tmdash.workspace.notes.note import MOST_NAMES, Note
from tmdash.workspace.studies.events import Event

ADD = "Add a note"
HOUR = np.timedelta64(3600, "s")
LETTERS_IN_A_ROW = 160


def add_button(
    page: Page,
    start: np.datetime64,
    end: np.datetime64,
    flows: Sequence[str] = (),
    node: str | None = None,
    kind: str = "save",
    then: str | None = None,
) -> Children:
    """With flows, a node is only offered. `then` is where the page goes once the note is saved."""
    form = NoteForm(
        dataset=page.entry.dataset,
        start=as_typed(start, page.clock),
        end=as_typed(end, page.clock),
        zone=str(page.clock.zone),
        on="flows" if flows else "nodes" if node else "network",
        nodes=node or "",
        flows="\n".join(flows[:MOST_NAMES]),
    )
    return _opening(page, ADD, form, kind, data_then=then)


def add_on_zoom(page: Page, flows: Sequence[str] = (), node: str | None = None) -> Children:
    return add_button(page, page.span.start, page.span.end, flows, node)


def add_on_event(page: Page, event: Event) -> Children:
    """The event stays open, although a quiet note sends it down the list."""
    flows = () if event.extent == "network" and len(event.flows) > 1 else event.flows
    node = None if event.place_kind == "circuit" or not flows else event.place
    # A note that ended with the readings would be outlasted by the next one.
    end = event.end + HOUR if event.ongoing and page.entry.connected else event.end
    return add_button(page, event.start, end, flows, node, then=target(event=event.id))


def note_list(page: Page, notes: Sequence[Note], links: Sequence[Children] = ()) -> Children:
    """In full, each with any link of its own."""
    rows = [_row(page, note, links[place] if links else None) for place, note in enumerate(notes)]
    return html.Ul(rows, className="user-notes") if rows else None


def noted(page: Page, event: Event) -> Children:
    """A line for the event's row in a list."""
    notes = page.notes.of_event(event)
    if not notes and not event.expected:
        return None
    text = shortened(" · ".join(note.text for note in notes), LETTERS_IN_A_ROW)
    lead = html.B("Expected") if event.expected else html.Span(SIGN, **attributes(aria_hidden="true"))
    return html.Span([lead, " ", html.Bdi(text)], className="noted", title=text)


def _row(page: Page, note: Note, link: Children) -> Children:
    form = NoteForm.of(page.entry.dataset, note, page.clock)
    label = f"Change the note “{shortened(note.text, 40)}”"
    about = [
        html.Span("quiet", className="badge") if note.quiet else None,
        html.Span(f"{note.when(page.clock)}, on {note.scope}"),
        link,
        _opening(page, "Change…", form, "save", aria_label=label),
    ]
    return html.Li([html.P(note.text, dir="auto"), html.Div(about, className="small")])


def _opening(page: Page, text: str, form: NoteForm, kind: str, **more: object) -> Children:
    if page.config.read_only:
        return None
    return html.Button(text, className=kind, **attributes(data_note=form.model_dump_json(), **more))
