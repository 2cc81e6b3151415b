"""Rows of Python objects, as workbooks, JSON, Parquet and data frames hold them, made rows of text."""

from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta

from tmdash.traffic.files.cells.sheet import Sheet


def sheet_of(name: str, kind: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> Sheet:
    """Without a `header` it is searched for among the rows."""
    numbered = ((number, list(map(as_text, row))) for number, row in enumerate(rows, start=1))
    return Sheet(name, kind, numbered, header=[as_text(heading).strip() for heading in header])


def as_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int):
        return str(cell)
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # The exponent tells the reader of numbers that this point is a decimal mark.
        text = repr(float(cell))
        return text if "e" in text or text in ("nan", "inf", "-inf") else f"{text}e0"
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():f}"
    return cell.isoformat() if isinstance(cell, date | time) else "" if cell is None else str(cell)
