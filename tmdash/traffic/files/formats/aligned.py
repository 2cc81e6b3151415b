"""Tables for the screen: spaces part the columns, and may also stand within headings and cells."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import Row
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.units import is_unit

Splitter = Callable[[str], list[str]]

_CLOCK = r"\d\d?:\d\d\S*(?: [AP]M\b)?(?: (?:UTC|GMT|[-+]\d\d:?\d\d)\b)?"
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*"
_SPELT_DATE = rf"(?:[A-Z][a-z]{{2}},? )?(?:\d\d? {_MONTH}|{_MONTH} +\d\d?,?) \d{{4}}"
_DATE = rf"\d+[-/.]\w+[-/.]\d+|{_SPELT_DATE}"
_NUMBER = r"-?\d[\d.,]*(?:[eE][-+]?\d+)?"
_UNIT = r"(?i:[kmgt]?i?(?:bits?|bytes?|b)(?:ps|/s|/sec)?|[kmg]?p(?:ps|/s)|%)|[kKMGT]"
_WORD = re.compile(rf'"[^"]*"|\d{{4}}-\d\d-\d\d \d\d:\S+|{_SPELT_DATE},? {_CLOCK}|\S+')
# A time and a number with its unit are one cell each, whatever spaces they hold.
_PHRASE = re.compile(rf'"[^"]*"|(?:{_DATE}),? {_CLOCK}|{_CLOCK}|{_NUMBER} (?:{_UNIT})(?!\S)|\S+')
_READING = re.compile(rf"{_NUMBER}( ?({_UNIT}))?")
_TWO_READINGS = re.compile(rf"(?<!\S){_READING.pattern} {_READING.pattern}(  |$)")
RULE = re.compile(r"[-=+|: ]*(--|==)[-=+|: ]*\n?")


def at_spaces(line: str) -> list[str]:
    cells: list[str] = _WORD.findall(line)
    return [cell.strip('"') for cell in cells] if '"' in line else cells


def _at_phrases(line: str) -> list[str]:
    return [cell.strip('"') for cell in _PHRASE.findall(line)]


def spaced_rows(lines: Iterable[str], split: Splitter) -> Iterator[Row]:
    """A date on a line of its own is that of the times of day below it."""
    day = ""
    for number, line in enumerate(lines, start=1):
        cells = [] if RULE.fullmatch(line) else [line.strip()] if line.startswith("#") else split(line)
        if len(cells) == 1 and re.fullmatch(_DATE, cells[0]):
            day, cells = cells[0], []
        elif day and cells and re.fullmatch(_CLOCK, cells[0]):
            cells[0] = f"{day} {cells[0]}"
        yield number, cells


def header_and_body(opening: list[str]) -> tuple[str, list[str]]:
    """The longest run of rows among the first lines, and the line above it."""
    filled = [line for line in opening if len(line.split()) > 1 and not RULE.fullmatch(line)]
    is_row = _has_time if 2 * sum(map(_has_time, filled)) >= len(filled) else _has_reading
    runs = [(are_rows, list(run)) for are_rows, run in groupby(filled, is_row)]
    below = [at for at in range(1, len(runs)) if runs[at][0]]
    if not below:
        return "", []
    longest = max(below, key=lambda at: len(runs[at][1]))
    above = [line for line in runs[longest - 1][1] if not _holds_units(line)]
    return above[-1] if above else "", runs[longest][1]


def _has_time(line: str) -> bool:
    return any(looks_like_time(cell) or re.fullmatch(_CLOCK, cell) for cell in _at_phrases(line[:400]))


def _has_reading(line: str) -> bool:
    return any(map(_READING.fullmatch, _at_phrases(line[:400])))


def _holds_units(line: str) -> bool:
    first, *others = line.split()
    return not is_named(first, "time") and all(is_unit(word.strip("()[]")) for word in others)


def splitter(name: str, header: str, body: list[str]) -> Splitter:
    """The plainest way to part the rows that gives each cell a heading."""

    def fits(split: Splitter) -> bool:
        return {len(split(line)) for line in body} == {len(split(header))}

    if not header or fits(at_spaces):
        return at_spaces
    by_place = _by_place(header, body) if "  " in header else None
    # Wide gaps need not line up. Where they do, a later row's empty cell is known only by its place.
    if "  " in header and fits(_at_wide_gaps) and not any(map(_TWO_READINGS.search, body)):
        lines_up = by_place and all(by_place(line) == _at_wide_gaps(line) for line in (header, *body))
        by_place = by_place if lines_up else _at_wide_gaps
    if split := next(filter(fits, filter(None, [_at_phrases, by_place, str.split])), None):
        return split
    # R gives its rows' names no heading, and one odd row is better named by its line.
    odd = [line for line in body if len(at_spaces(line)) - len(at_spaces(header)) not in (0, 1)]
    if len(odd) > 1 and any(is_named(word, "time") for word in at_spaces(header)[:40]) and header[0] != "#":
        raise TmdashError(
            f"In {name}, the columns do not line up with their headings, and spaces do not tell where a "
            f"cell ends, as in {quoted(odd[0].strip())}. Export it as CSV."
        )
    return at_spaces


def _at_wide_gaps(line: str) -> list[str]:
    return re.split(r"\s{2,}", line.strip())


def _by_place(header: str, body: list[str]) -> Splitter | None:
    """Columns are parted by the places that are blank in every line."""
    above, below = _covered([header]), _covered(body)
    numbered = all(line.split()[0].isdecimal() for line in body)
    columns: list[range] = []

    def is_whole(column: range) -> bool:
        return not (above.isdisjoint(column) or below.isdisjoint(column))

    for _, run in groupby(enumerate(sorted(above | below)), lambda counted: counted[1] - counted[0]):
        places = [place for _, place in run]
        column = range(places[0], places[-1] + 1)
        # Words without a heading, and headings without cells, belong to the column that they touch.
        touches = len(columns) > numbered and column.start - columns[-1].stop == 1
        if touches and not (is_whole(column) and is_whole(columns[-1])):
            column = range(columns.pop().start, column.stop)
        columns.append(column)
    starts = [column.start for column in columns]

    def split(line: str) -> list[str]:
        cells: list[list[str]] = [[] for _ in columns]
        for phrase in _PHRASE.finditer(line):
            at = max(bisect_right(starts, phrase.end() - 1) - 1, 0)
            crowded = cells[at] and _READING.fullmatch(phrase[0]) and _READING.fullmatch(cells[at][-1])
            if crowded or (at and phrase.start() < columns[at - 1].stop):
                # A title, or a row whose cells have outgrown their columns.
                return _at_wide_gaps(line)
            cells[at].append(phrase[0].strip('"'))
        texts = list(map(" ".join, cells))
        if any(texts[1:]):
            return texts
        # pandas names the index on a line of its own.
        return [] if is_named(texts[0], "time") else texts[:1] if re.fullmatch(_DATE, texts[0]) else texts

    return split if len(columns) > 1 and all(split(header)[1:]) else None


def _covered(lines: list[str]) -> set[int]:
    return {place for line in lines for phrase in _PHRASE.finditer(line) for place in range(*phrase.span())}
