"""The stored form of a set's notes, as JSON. See docs/data.md."""

import functools
import json
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.wording import iso
from tmdash.workspace.notes.note import Note
from tmdash.workspace.storage.formats import NewerFormatError, without_version

FORMAT_VERSION = 1
MOST_NOTES = 5000
_TEXTS = ("id", "text", "start", "end", "zone")


def as_record(note: Note) -> dict[str, Any]:
    lists = {"flows": list(note.flows), "nodes": list(note.nodes)}
    times = {"start": iso(note.start), "end": iso(note.end), "last_day": note.last_day and str(note.last_day)}
    return {"id": note.id, **vars(note), **times, **lists}


def as_bytes(notes: Sequence[Note]) -> bytes:
    stored = {"format_version": FORMAT_VERSION, "notes": list(map(as_record, notes))}
    return f"{json.dumps(stored, indent=1)}\n".encode()


def stored_notes(path: Path) -> tuple[Note, ...]:
    dataset = path.parent.name
    try:
        return _notes_of(path.read_bytes(), dataset)
    except NewerFormatError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        return ()
    except (OSError, KeyError, TypeError, ValueError, RecursionError) as error:
        raise TmdashError(
            f"The notes of {dataset} cannot be read, so none of them counts and none can be added. "
            f"Mend weeks/{dataset}/{path.name} in the data folder, or move it away to begin anew."
        ) from error


@functools.lru_cache(maxsize=16)
def _notes_of(stored: bytes, dataset: str) -> tuple[Note, ...]:
    fields = without_version(json.loads(stored), FORMAT_VERSION, f"The file with the notes of {dataset}")
    notes = tuple(map(_note_of, _list_of(dict, fields["notes"])))
    if len({note.id for note in notes}) < len(notes):
        raise ValueError("Two notes have one id.")
    return notes


def _note_of(record: dict[str, Any]) -> Note:
    """A field of the wrong type is damage: "false" in quotes must not make a note quiet."""
    _list_of(str, [record[name] for name in _TEXTS])
    _list_of(bool, [record["quiet"]])
    read: dict[str, Any] = {name: tuple(_list_of(str, record[name])) for name in ("flows", "nodes")}
    for name in ("start", "end"):
        read[name] = np.datetime64(datetime.strptime(record[name], "%Y-%m-%dT%H:%M:%SZ"), "s")
    if record.get("last_day") is not None:
        read["last_day"] = date.fromisoformat(record["last_day"])
    return Note(**record | read)


def _list_of(kind: type, values: object) -> list[Any]:
    if not isinstance(values, list) or not all(isinstance(value, kind) for value in values):
        raise TypeError(f"Expected a list of {kind.__name__}.")
    return values
