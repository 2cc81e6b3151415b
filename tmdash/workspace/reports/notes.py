"""A data set's notes as files to keep."""

from collections.abc import Sequence

from tmdash.workspace.notes.note import Note
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage import notefile


def notes_csv(notes: Sequence[Note]) -> bytes:
    columns: dict[str, Sequence[object]] = {
        "id": [note.id for note in notes],
        "text": [note.text for note in notes],
        "start": [note.start for note in notes],
        "end": [note.end for note in notes],
        "flows": ["; ".join(note.flows) for note in notes],
        "nodes": ["; ".join(note.nodes) for note in notes],
        "quiet": [note.quiet for note in notes],
        "every": [note.every for note in notes],
        "zone": [note.zone for note in notes],
        "last_day": [note.last_day and str(note.last_day) for note in notes],
    }
    return Table([Column(key, key, values) for key, values in columns.items()]).as_csv()


def notes_json(notes: Sequence[Note]) -> bytes:
    """The stored form, so that an export is also a backup."""
    return notefile.as_bytes(notes)
