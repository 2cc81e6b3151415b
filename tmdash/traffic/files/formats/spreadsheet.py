"""Excel workbooks."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time

from python_calamine import CalamineError, CalamineWorkbook

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.members import Source
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.tables.sheet import Row, Sheet
from tmdash.traffic.files.unpacking import naming_damage

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r=["\']([A-Za-z]+)(\d+)["\'][^>/]*>')


def spreadsheet(source: Source, context: Context) -> Sheet:
    if source.head.startswith(b"PK"):
        _check_size(source, context)
    source.stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(source.stream)
        chosen = context.options.sheet
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names if chosen in (None, name)]
    except CalamineError as error:
        raise TmdashError(f"{source.name} cannot be read as a workbook ({error}).") from error
    # A sheet of notes has a single column.
    tables = [sheet for sheet in sheets if sheet.width > 1] or [sheet for sheet in sheets if sheet.width]
    if not sheets or len(tables) > 1:
        names = [sheet.name for sheet in tables] or book.sheet_names
        raise OptionNeededError(f"{source.name} has the sheets {some(names)}.", "sheet", quoted(names[0]))
    if len(book.sheet_names) > 1 and tables:
        context.note(f"The readings are those of the sheet {quoted(tables[0].name)}.")

    def rows() -> Iterator[Row]:
        for number, row in enumerate(tables[0].iter_rows() if tables else (), start=1):
            yield number, [_as_text(cell) for cell in row]

    return Sheet(source.name, "Excel", rows())


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent tells the reader of numbers that this point is a decimal mark.
        return str(int(cell)) if cell.is_integer() else repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    return cell.isoformat() if isinstance(cell, datetime | date | time) else str(cell)


def _check_size(source: Source, context: Context) -> None:
    """calamine allocates the rectangle around all filled cells, however few they are."""
    with naming_damage(source.name), zipfile.ZipFile(source.stream) as archive:
        for member in archive.namelist():
            rows, columns, rest = 0, 0, b""
            with archive.open(member) as xml:
                while block := xml.read(1 << 22):
                    cells = _FILLED_CELL.findall(rest + block)
                    rest = block[-200:]
                    rows = max(rows, *(int(row[:12]) for row in {row for _, row in cells}), 0)
                    columns = max(columns, *map(_column_number, {letters for letters, _ in cells}), 0)
                    context.limits.check_shape(rows, columns, source.name)


def _column_number(letters: bytes) -> int:
    return sum(26**place * (letter - 64) for place, letter in enumerate(reversed(letters[:9].upper())))
