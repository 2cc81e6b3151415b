"""CSV and its relatives."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, repeat
from operator import add, attrgetter

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.numbers import is_reading
from tmdash.traffic.files.cells.sheet import OPENING_ROWS, Row, Sheet
from tmdash.traffic.files.context import NotTrafficError
from tmdash.traffic.files.formats.aligned import RULE, at_spaces, header_and_body, spaced_rows, splitter

# In this order, because a comma can also stand inside the numbers between the others.
_KINDS = {"\t": "TSV", ";": "CSV", "|": "CSV", ",": "CSV", " ": "text"}
_BOXES = str.maketrans(dict.fromkeys(map(chr, range(0x2500, 0x2580)), "-") | dict.fromkeys("│┃║", "|"))
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_SENTENCE = re.compile(r"(?:\b[^\W\d_]+,? ){4}[^\W\d_]")
# The time of day of a row, and then another cell before the first bar.
_UNBARRED = re.compile(r"(?m)^[^|\n]*\d:\d\d {2,}\d[^|\n]*\|")


def delimited_sheet(name: str, lines: Iterator[str]) -> Sheet:
    # Zeek names the columns in a comment, after a cell of its own.
    first = [line.removeprefix("#fields\t") for line in islice(lines, OPENING_ROWS)]
    if declared := first and re.fullmatch(r'"?sep=(.)"?[,;]*\s*', first[0], re.IGNORECASE):
        first[0], delimiter = "\n", declared[1]
    else:
        if re.search("[│┃║\x1b]", "".join(first)):
            first, lines = _respelt(first, lines, lambda line: _COLOURS.sub("", line).translate(_BOXES))
        delimiter = _delimiter(first)
        if delimiter == "|" and _UNBARRED.search("".join(first)):
            (first, lines), delimiter = _respelt(first, lines, lambda line: line.replace("|", " ")), " "
    if _is_prose(first, delimiter):
        raise NotTrafficError(f"{name} is not a table of traffic: it is running text.")
    if delimiter == " ":
        first, lines = _respelt(first, lines, lambda line: line.replace("\xa0", " "))
        rows = spaced_rows(chain(first, lines), splitter(name, *header_and_body(first)))
    else:
        rows = _rows(name, chain(first, lines), delimiter)
    return Sheet(name, _KINDS.get(delimiter, "CSV"), rows, delimiter)


def _respelt(
    first: list[str], rest: Iterator[str], spell: Callable[[str], str]
) -> tuple[list[str], Iterator[str]]:
    return list(map(spell, first)), map(spell, rest)


def _delimiter(lines: list[str]) -> str:
    filled = [re.sub(r'"[^"]*"', "", line.strip("\n ")) for line in lines if line.strip() and line[0] != "#"]
    filled = [line for line in filled if not RULE.fullmatch(line)]
    body = filled[len(filled) // 2 :]
    for delimiter in _KINDS if body else ():
        usual = Counter(line.count(delimiter) for line in body).most_common(1)[0][0]
        if usual and not (delimiter == "," and _has_commas_within_cells(filled, body)):
            return delimiter
    return " "


def _has_commas_within_cells(lines: list[str], body: list[str]) -> bool:
    if all(re.fullmatch(r"[\d,]+( +[\d,]+)+", line) for line in body):
        return ", " not in body[0]
    if not all("  " in line and not re.search(r",  | ,", line) for line in body[:3]):
        return False
    header = header_and_body(lines)[0]
    return "  " in header and "," not in header


def _is_prose(lines: list[str], delimiter: str) -> bool:
    """It is mostly words, and no three lines have numbers in the same places."""
    filled = [line[:1000] for line in lines if line.strip() and line[0] != "#"]
    plain = [part.strip(".,:;!?").isalpha() for line in filled for part in line.split()]
    if 3 * sum(plain) < 2 * len(plain) or not any(map(_SENTENCE.search, filled)):
        return False
    rows = (at_spaces(line) if delimiter == " " else line.split(delimiter) for line in filled)
    shapes = [tuple(is_reading(cell.strip('" \n') or "x") for cell in row) for row in rows]
    ends_in_short_table = len(shapes) > 1 and shapes[-1][-1] and len(shapes[-1]) == len(shapes[-2])
    return not (ends_in_short_table or any(any(shape) and shapes.count(shape) > 2 for shape in shapes))


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        # The lines read so far are counted before each row, and without a loop in Python.
        lines_before = map(attrgetter("line_num"), repeat(reader))
        yield from zip(map(add, lines_before, repeat(1)), reader, strict=False)
    except csv.Error as error:
        raise TmdashError(
            f"{name}, line {reader.line_num} cannot be read: a quote may be unclosed."
        ) from error
