"""Excel workbooks."""

import re
import zipfile
from collections.abc import Iterator

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.context import Context, NoReadingsError, NotTrafficError, quoted, some
from tmdash.traffic.files.formats.objects import as_text
from tmdash.traffic.files.members import SourceFile
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.unpacking import naming_damage

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r=["\']([A-Za-z]+)(\d+)["\'][^>/]*>')


def spreadsheet(source: SourceFile, context: Context) -> Sheet:
    if source.head.startswith(b"PK"):
        _check_size(source, context)
    source.stream.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(source.stream)
        chosen = context.chosen_sheet(book.sheet_names)
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names if chosen in (None, name)]
    except CalamineError as error:
        # Word's and PowerPoint's old files begin as Excel's do.
        fault = TmdashError if source.head.startswith(b"PK") else NotTrafficError
        raise fault(f"{source.name} cannot be read as a workbook ({error}).") from error
    # A sheet of notes has a single column.
    tables = [sheet for sheet in sheets if sheet.width > 1] or [sheet for sheet in sheets if sheet.width]
    if not sheets or len(tables) > 1:
        names = [sheet.name for sheet in tables] or book.sheet_names
        raise OptionNeededError(f"{source.name} has the sheets {some(names)}.", "sheet", *names[:3])
    if not tables:
        raise NoReadingsError(f"{source.name} is empty.")
    if len(book.sheet_names) > 1:
        context.note(f"The readings are those of the sheet {quoted(tables[0].name)}.")
    return Sheet(source.name, "Excel", enumerate(_unmerged(tables[0]), start=1))


def _unmerged(sheet: CalamineSheet) -> Iterator[list[str]]:
    """A cell that is merged down over several rows counts in each, as pandas merges a repeated time."""
    left = sheet.start[1] if sheet.start else 0
    bottoms: dict[int, dict[int, int]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        bottoms.setdefault(top, {})[column - left] = bottom
    merged: dict[int, tuple[int, str]] = {}
    for number, cells in enumerate(sheet.iter_rows()):
        row = list(map(as_text, cells))
        for column, (bottom, text) in merged.items():
            if number <= bottom:
                row[column] = text
        merged |= {
            at: (bottom, row[at]) for at, bottom in bottoms.get(number, {}).items() if 0 <= at < len(row)
        }
        yield row


def _check_size(source: SourceFile, context: Context) -> None:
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
