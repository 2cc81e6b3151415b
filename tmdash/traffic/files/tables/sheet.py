"""A table as rows of text, and where in it the header is."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.tables.columns import is_time_name
from tmdash.traffic.files.tables.numbers import looks_numeric
from tmdash.traffic.files.tables.stamps import looks_like_date
from tmdash.traffic.files.units import is_unit, split_unit

Row = tuple[int, list[str]]
"""A line's number and its cells."""

EXPORT_MARK = "# tmdash "
OPENING_ROWS = 60
CHUNK_CELLS = 200_000
# The first chunk is large, as it decides the decimal mark. Small ones spare the garbage collector.
LATER_CHUNK_ROWS = 500
_FOOTERS = {"total", "totals", "sum", "average", "mean", "min", "max"}


@dataclass(frozen=True)
class Chunk:
    lines: list[int]
    rows: list[list[str]]

    def column(self, index: int) -> list[str]:
        return list(map(itemgetter(index), self.rows))


@dataclass
class Sheet:
    name: str
    kind: str
    rows: Iterator[Row]
    delimiter: str = ""
    header: list[str] = field(default_factory=list)
    """Empty if there is none."""
    titles: list[str] = field(default_factory=list)
    """The lines above the header."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows of data."""
    width: int = 0

    def place(self, line: int) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {line}"

    @property
    def export(self) -> dict[str, str]:
        """What a file that tmdash wrote says of itself."""
        marks = [title for title in self.titles if title.startswith(EXPORT_MARK)]
        return dict(re.findall(r"(\w+)=(\S+)", marks[0])) if marks else {}

    @property
    def title_unit(self) -> str:
        words = re.findall(r"[^\s()\[\],;:=]+", " ".join(self.titles))
        units = {word for word in words if split_unit(word) == ("", word)}
        return self.export.get("unit") or (units.pop() if len(units) == 1 else "")

    def find_header(self, context: Context) -> None:
        filled_rows = (row for row in self.rows if any(map(str.strip, row[1])))
        opening = [(line, [cell.strip() for cell in row]) for line, row in islice(filled_rows, OPENING_ROWS)]
        if not opening:
            raise NotTrafficError(f"{self.name} is empty.")
        rows = [row for _, row in opening]
        found = _header_index(rows, context.options.time_column)
        first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
        if found is not None:
            self.header, first = _trimmed(rows[found]), found + 1
            if first < len(rows) and _is_unit_row(rows[first]):
                units = chain((cell.strip("()[]") for cell in rows[first]), [""] * len(self.header))
                self.header = [
                    f"{a} ({b})" if is_unit(b) else a for a, b in zip(self.header, units, strict=False)
                ]
                first += 1
        elif first is None:
            raise NotTrafficError(
                f"{self.name} is not a table of traffic: no row of times or numbers is in it."
            )
        self.titles = [" ".join(row).strip() for row in rows[: first if found is None else found]]
        data = [row for row in rows[first:] if not _is_comment(row)]
        if not data:
            raise TmdashError(f"{self.name} has a header but no readings.")
        self.width = len(self.header) or max(len(_trimmed(row)) for row in data)
        self.sample = [(row + [""] * self.width)[: self.width] for row in data]
        self.rows = chain(opening[first:], self.rows)

    def chunks(self, context: Context) -> Iterator[Chunk]:
        """The rows of data, each as wide as the table."""
        width, first_heading = self.width, self.header[:1]

        def usual(first_cell: str) -> bool:
            return first_cell[:1].isdigit() and [first_cell] != first_heading

        size = max(CHUNK_CELLS // width, 1)
        while batch := list(islice(self.rows, size)):
            size = min(size, LATER_CHUNK_ROWS)
            lines, rows = map(list, zip(*batch, strict=True))
            if set(map(len, rows)) == {width} and all(map(usual, set(map(itemgetter(0), rows)))):
                yield Chunk(lines, rows)
            elif kept := [
                row
                for row in batch
                if (len(row[1]) == width and usual(row[1][0])) or self._mend(row, context)
            ]:
                yield Chunk([line for line, _ in kept], [row for _, row in kept])

    def _mend(self, numbered: Row, context: Context) -> bool:
        """Fit a row to the table's width, and say whether it holds data."""
        line, row = numbered
        if not any(map(str.strip, row)) or _is_comment(row):
            return False
        if self.header and row[0].strip() == self.header[0] and _trimmed(row) == self.header:
            return False
        if row[0].strip().lower().rstrip(":") in _FOOTERS and self.header and is_time_name(self.header[0]):
            context.note(f"The row {row[0].strip()!r} is no interval, and was passed over.")
            return False
        if len(row) < self.width or any(map(str.strip, row[self.width :])):
            raise TmdashError(
                f"{self.place(line)} has {len(row)} cells where the table has {self.width}. "
                "The file may be cut short, or a cell may hold a separator without quotes."
            )
        del row[self.width :]
        return True


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)]


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and not any(map(looks_numeric, filter(None, row[1:])))


def _is_data(row: list[str]) -> bool:
    cells = [cell for cell in row[:40] if cell]
    dated = len(cells) > 1 and any(map(looks_like_date, cells)) and any(map(looks_numeric, cells))
    return dated or all(looks_numeric(cell) or looks_like_date(cell) for cell in cells)


def _is_unit_row(row: list[str]) -> bool:
    return (
        any(row[1:])
        and all(is_unit(cell.strip("()[]")) for cell in row[1:] if cell)
        and not looks_like_date(row[0])
    )


def _header_index(rows: list[list[str]], time_column: str | None) -> int | None:
    widths = [len(_trimmed(row)) for row in rows]
    width = Counter(reversed(widths)).most_common(1)[0][0]
    unnamed = None
    for index, row in enumerate(rows):
        below = rows[index + 1 : index + 2]
        if widths[index] < max(width, 2) or (row[0].startswith("#") and widths[index] > width):
            continue
        timed = any(is_time_name(cell) or (cell and cell == time_column) for cell in row)
        if timed and not any(map(looks_like_date, row[:40])):
            return index
        # As pandas writes an array: columns 0, 1, 2, and perhaps an index without a name.
        counting = width > 2 and [cell for cell in row if cell] == [
            str(n) for n in range(sum(map(bool, row)))
        ]
        if counting or (not row[0] and below and looks_like_date(below[0][0]) and index == 0):
            return index
        if _is_data(row):
            break
        unnamed = index
    return unnamed
