"""A table as rows of text, and where in it the header is."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress, islice
from operator import itemgetter

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.header import Header, find_header, is_comment, trimmed
from tmdash.traffic.files.cells.numbers import looks_numeric
from tmdash.traffic.files.cells.producers import UNKNOWN_PRODUCER, Producer, producer_of
from tmdash.traffic.files.cells.stamps import looks_like_date
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.context import Context, NoReadingsError, quoted
from tmdash.traffic.files.units import unit_in

Row = tuple[int, list[str]]
"""A line's number and its cells."""

EXPORT_MARK = "# tmdash "
OPENING_ROWS = 60
CHUNK_CELLS = 200_000
# The first chunk is large, as it decides the decimal mark. Small ones spare the garbage collector.
LATER_CHUNK_ROWS = 500
# nfdump ends a table with the word Summary, a row of headings and a row of totals.
SUMMARY_LINES = 2
_FOOTER = re.compile(r"(totals?|sums?|averages?|mean|min|max)( \(.*\))?:?", re.IGNORECASE)
MOST_FOOTERS = 10
_PROSE = re.compile(
    r"[*(]? ?[^\W\d]{3,}:? [^\W\d]{2,}:? [^\W\d]"
    r"|(?i:generated|exported|created)\b|(?i:units?|source|notes?): "
)
_NUMBERED = re.compile(r"column \d+")
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)|\d+ rows? (in set|selected).*")
_SUMMARY = re.compile(r"Summary(: total flows.*)?|No match(ed|ing) flows")


def _is_rule(row: list[str]) -> bool:
    """The line that psql, MySQL and Markdown draw below a header."""
    return "---" in "".join(row[:2]) and not "".join(row).strip("-+:| ")


def _may_be_remark(cell: str) -> bool:
    return bool(_FOOTER.fullmatch(cell) or _SUMMARY.fullmatch(cell) or _PROSE.match(cell))


@dataclass(frozen=True)
class Chunk:
    lines: list[int]
    rows: list[list[str]]

    def column(self, index: int) -> list[str]:
        return list(map(itemgetter(index), self.rows))

    def cells(self, columns: list[int]) -> list[str]:
        """Row after row."""
        if len(columns) == 1:
            return self.column(columns[0])
        return list(chain.from_iterable(map(itemgetter(*columns), self.rows)))

    def only(self, keep: Iterable[bool]) -> "Chunk":
        kept = list(keep)
        return Chunk(list(compress(self.lines, kept)), list(compress(self.rows, kept)))


@dataclass
class Sheet:
    name: str
    kind: str
    rows: Iterator[Row]
    delimiter: str = ""
    header: list[str] = field(default_factory=list)
    """Empty if there is none. A format that knows its header gives it, and `rows` is then all data."""
    titles: list[str] = field(default_factory=list)
    """The lines above the header."""
    footers: list[str] = field(default_factory=list)
    """The remarks below the header that have been read so far."""
    sample: list[list[str]] = field(default_factory=list)
    """The first rows of data."""
    width: int = 0
    producer: Producer = UNKNOWN_PRODUCER
    interval: int | None = None
    """What the file states."""
    path: str = ""
    """The file's name after those of its folders."""
    one_of_several: bool = False
    turned: bool = False
    """The file has its flows in rows, so a line here is a column there."""
    factors: Floats | None = None
    """For each column of such a table, its sampling rate."""
    _summary_line: int = 0

    def place(self, line: int, column: int | None = None) -> str:
        down, across = ("column", "row") if self.turned else ("line" if self.delimiter else "row", "column")
        return f"{self.name}, {down} {line}" + (
            "" if column is None else f", {across} {quoted(self.heading(column))}"
        )

    @cached_property
    def names(self) -> dict[str, int]:
        """Each column's index, by the name that it has in a recipe."""
        uses = Counter(self.header)
        headings = self.header or [""] * self.width
        return {
            heading
            if heading and uses[heading] == 1 and not _NUMBERED.fullmatch(heading)
            else f"column {at + 1}": at
            for at, heading in enumerate(headings)
        }

    def indexes(self, names: Iterable[str]) -> list[int]:
        return [self.names[name] for name in names]

    def heading_of(self, name: str) -> str:
        return self.heading(self.names[name])

    def heading(self, index: int) -> str:
        """A column without one goes by its number."""
        return (self.header[index] if self.header else "") or str(index + 1)

    @property
    def export(self) -> dict[str, str]:
        """What a file that tmdash wrote says of itself."""
        marks = [title for title in self.titles if title.startswith(EXPORT_MARK)]
        return dict(re.findall(r"(\w+)=(\S+)", marks[0])) if marks else {}

    @property
    def title_unit(self) -> str:
        # A label or a line about the unit goes before a title that merely mentions one.
        labels = [title for title in self.titles if re.match(r"\W*(vertical label|units?\b)", title.lower())]
        corner = [heading for heading in self.header[:1] if re.match(r"(?i)(time|date)", heading)]
        return self.export.get("unit") or unit_in(*labels) or unit_in(*self.titles) or unit_in(*corner)

    def find_header(self, context: Context) -> None:
        filled_rows = (row for row in self.rows if any(map(str.strip, row[1])) and not _is_rule(row[1]))
        opening = [(line, [cell.strip() for cell in row]) for line, row in islice(filled_rows, OPENING_ROWS)]
        rows = [row for _, row in opening]
        if not rows and not self.header:
            raise NoReadingsError(f"{self.name} is empty.")
        # What follows a summary says nothing of the table's shape.
        footed = (
            at for at in range(2, len(rows)) if _SUMMARY.fullmatch(rows[at][0]) and len(rows[at - 1]) > 3
        )
        rows = rows[: next(footed, None)]
        header = Header(self.header, 0, 0) if self.header else find_header(rows, self.name, context)
        self.header, first = header.names, header.first_data
        self.titles += [" ".join(row).strip() for row in rows[: header.top]]
        if self.producer is UNKNOWN_PRODUCER and not self.export:
            self.producer = producer_of(self.header, self.titles)
        data = [row for row in rows[first:] if not self._is_aside(row) and not self._is_footer(row)]
        if not data:
            raise NoReadingsError(f"{self.name} has a header but no readings.")
        self.width = len(self.header) or max(len(trimmed(row)) for row in data)
        self.sample = [(row + [""] * self.width)[: self.width] for row in data]
        self.rows = chain(opening[first:], self.rows)

    def chunks(self, context: Context) -> Iterator[Chunk]:
        """The rows of data, each as wide as the table."""
        width, first_heading = self.width, self.header[:1]

        def usual(first_cell: str) -> bool:
            cell = first_cell.strip()
            odd = cell[:1] in "#(*" or (cell[0].isalpha() and _may_be_remark(cell))
            return bool(cell) and not odd and [cell] != first_heading

        size = max(CHUNK_CELLS // width, 1)
        while batch := list(islice(self.rows, size)):
            size = min(size, LATER_CHUNK_ROWS)
            lines, rows = [line for line, _ in batch], [row for _, row in batch]
            if set(map(len, rows)) == {width} and all(map(usual, set(map(itemgetter(0), rows)))):
                yield Chunk(lines, rows)
            elif kept := [row for row in batch if self._mend(row, context)]:
                yield Chunk([line for line, _ in kept], [row for _, row in kept])

    def _mend(self, numbered: Row, context: Context) -> bool:
        """Fit a row to the table's width, and say whether it holds data."""
        line, row = numbered
        if not any(map(str.strip, row)):
            return False
        if self._is_aside(row):
            self._keep_remark(row, context)
            return False
        if self._is_footer(row):
            context.note(f"The row {row[0].strip()!r} is no interval, and was passed over.")
            return False
        if _SUMMARY.fullmatch(row[0]) and len(trimmed(row)) < self.width:
            self._summary_line = line
        if self._summary_line and line <= self._summary_line + SUMMARY_LINES and not looks_like_date(row[0]):
            context.note("The summary below the table was passed over.")
            return False
        if len(row) < self.width or any(map(str.strip, row[self.width :])):
            raise TmdashError(
                f"{self.place(line)} has {len(row)} cells where the table has {self.width}. "
                "The file may be cut short, or a cell may hold a separator without quotes."
            )
        del row[self.width :]
        return True

    def _keep_remark(self, row: list[str], context: Context) -> None:
        if len(self.footers) < MOST_FOOTERS and (is_comment(row) or self._is_prose(row)):
            self.footers.append(" ".join(row).strip())
            if not is_comment(row):
                context.note(f"The line {quoted(self.footers[-1])} is no row, and was passed over.")

    def _is_prose(self, row: list[str]) -> bool:
        """A sentence in the first cell, which a row that is cut short cannot be."""
        timed = len(self.header) > 1 and is_named(self.header[0], "time")
        if not (timed and _PROSE.match(row[0].strip())) or _SUMMARY.fullmatch(row[0]):
            return False
        return not (looks_like_date(row[0]) or any(map(looks_numeric, trimmed(row)[1:])))

    def _is_aside(self, row: list[str]) -> bool:
        """A comment, the header once more, or a remark of the producer's."""
        if (
            self._is_prose(row)
            or _is_rule(row)
            or (len(trimmed(row)) == 1 and _ROW_COUNT.fullmatch(row[0].strip()))
        ):
            return True
        if self.header and row[0].strip() == self.header[0] and trimmed(row) == self.header:
            return True
        return is_comment(row) or bool(self.producer.aside and re.search(self.producer.aside, " ".join(row)))

    def _is_footer(self, row: list[str]) -> bool:
        return bool(_FOOTER.fullmatch(row[0].strip()) and self.header and is_named(self.header[0], "time"))
