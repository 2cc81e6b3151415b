"""What have people noted?"""

from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, download_link, intro, link, target, toolbar
from tmdash.web.ui.notes import HOUR, add_button, note_list
from tmdash.web.ui.tables import paged
from tmdash.wording import count
from tmdash.workspace.notes.note import Note

PAGE_ROWS = 20


def panels(page: Page) -> list[Panel]:
    weeks = [(week.id, week.end) for week in page.siblings]
    return [Panel(_intro, revision=weeks), Panel(_list, uses=["page"], revision=weeks)]


def _intro(page: Page) -> Children:
    notes, name = page.notes.all, page.entry.dataset
    quiet = sum(note.quiet for note in notes)
    finding = f"{name} has {count(len(notes), 'note') if notes else 'no notes'}" + (
        f" ({quiet:,} quiet)." if quiet else "."
    )
    if not page.config.read_only:
        finding += " Write one on an open event, on a chart's zoom, or here for any time, also ahead."
    newest = max(week.end for week in (page.entry, *page.siblings))
    return [
        intro(page, "What have people noted?", finding, of_week=False),
        toolbar(add_button(page, newest, newest + HOUR, kind="button primary")),
    ]


def _list(page: Page) -> Children:
    if not (notes := page.notes.all[::-1]):
        return None
    places, pager = paged(page, range(len(notes)), size=PAGE_ROWS)
    shown = [notes[place] for place in places]
    body = [note_list(page, shown, [_to_its_time(page, note) for note in shown]), toolbar(pager)]
    exports = [
        download_link(kind.upper(), f"_notes/export.{kind}", "save", f"Save the notes as {kind.upper()}")
        for kind in ("csv", "json")
    ]
    return card("Notes", body, "the latest first", action=exports)


def _to_its_time(page: Page, note: Note) -> Children:
    """To the last of its times that has readings."""
    for week in reversed(page.siblings):
        if spans := note.spans(week.start, week.end):
            start, end = spans[-1]
            margin = max(end - start, 3 * HOUR)
            zoom = {
                "start": max(start - margin, week.start).item(),
                "end": min(end + margin, week.end).item(),
            }
            return link("Show its time", target("/", week=week.id, versus=None, **zoom), "save")
    return None


VIEW = View("/notes", "Notes", panels, needs_study=False)
