"""CSV and its relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat
from operator import add, attrgetter

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.sheet import OPENING_ROWS, Row, Sheet

# In this order, because a comma can also stand inside the numbers between the others.
_KINDS = {"\t": "TSV", ";": "CSV", "|": "CSV", ",": "CSV", " ": "text"}


def delimited_sheet(name: str, lines: Iterator[str]) -> Sheet:
    first = list(islice(lines, OPENING_ROWS))
    # Zeek names the columns in a comment, after a cell of its own.
    first = [line.removeprefix("#fields\t") for line in first]
    declared = re.fullmatch(r'"?sep=(.)"?[,;]*\s*', first[0], re.IGNORECASE) if first else None
    if declared:
        first[0] = "\n"
    delimiter = declared[1] if declared else _delimiter(first)
    return Sheet(name, _KINDS.get(delimiter, "CSV"), _rows(name, chain(first, lines), delimiter), delimiter)


def _spaced_cells(line: str) -> list[str]:
    cells: list[str] = re.findall(r'"[^"]*"|\d{4}-\d\d-\d\d \d\d:\S+|\S+', line)
    return [cell.strip('"') for cell in cells] if '"' in line else cells


def _delimiter(lines: list[str]) -> str:
    filled = [re.sub(r'"[^"]*"', "", line.strip("\n ")) for line in lines if line.strip() and line[0] != "#"]
    body = filled[len(filled) // 2 :]
    for delimiter in _KINDS if body else ():
        usual = Counter(line.count(delimiter) for line in body).most_common(1)[0][0]
        # A header shows whether the commas of "1,5 2,5" separate anything.
        spaced = delimiter == "," and all(re.fullmatch(r"[\d,]+( +[\d,]+)+", line) for line in body)
        if usual and not (spaced and ", " not in body[0]):
            return delimiter
    return " "


def _rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(lines, start=1):
            yield number, [line.strip()] if line.startswith("#") else _spaced_cells(line)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        # The lines read so far are counted before each row, and without a loop in Python.
        lines_before = map(attrgetter("line_num"), repeat(reader))
        yield from zip(map(add, lines_before, repeat(1)), reader, strict=False)
    except csv.Error as error:
        raise TmdashError(
            f"{name}, line {reader.line_num} cannot be read: a quote may be unclosed."
        ) from error
