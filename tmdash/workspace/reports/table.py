"""A table as data: the page, the command line and the CSV export each show it in their own way."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmdash.traffic.files.cells.labels import inert
from tmdash.wording import iso


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    title: str
    values: Sequence[Any] | NDArray[Any]
    show: Callable[[Any], str] = str
    text: bool = False
    """Text is set to the left, and is first sorted upwards."""

    def shown(self, row: int) -> str:
        return "" if self.values[row] is None else self.show(self.values[row])


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def column(self, key: str) -> Column | None:
        return next((column for column in self.columns if column.key == key), None)

    def as_text(self) -> list[list[str]]:
        rows = [[column.shown(row) for column in self.columns] for row in range(len(self))]
        return [[column.title for column in self.columns], *rows]

    def as_csv(self) -> bytes:
        """With a byte-order mark, without which Excel misreads UTF-8."""
        keys = [column.key for column in self.columns]
        head = [key if re.fullmatch(r"\w+", key) else text_cell(key) for key in keys]
        rows = zip(*(map(_cell, column.values) for column in self.columns), strict=True)
        return "".join(f"{','.join(row)}\r\n" for row in (head, *rows)).encode("utf-8-sig")


def text_cell(text: str) -> str:
    """Always in quotes: where a spreadsheet splits at semicolons, one in a name must not start a formula."""
    return '"' + inert(text).replace('"', '""') + '"'


def _cell(value: object) -> str:
    if isinstance(value, np.datetime64):
        return iso(value)
    if isinstance(value, str):
        return text_cell(value)
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else str(value)
