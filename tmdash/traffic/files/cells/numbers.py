"""Numbers as people write them: with either decimal mark, thousands separators and units."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import UNKNOWN, Kind, Unit, chosen_unit, is_unit, parse_unit

Place = Callable[[int], str]
"""Says where in the file the cell with this index is."""

MISSING = {
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "–",
    "—",
    "no data",
    "undefined",
    "\\n",
}
_SPACES = " '’\u00a0\u202f\u2009"
_CELL = re.compile(
    rf"(?P<sign>[-+−(]?)(?P<digits>[.,]?[0-9](?:[0-9.,{_SPACES}]*[0-9])?[.,]?)(?P<power>[eE][-+]?[0-9]+)?"
    r"\)?\s*(?P<unit>[^\W\d][^\d]{0,20})?"
)
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_PLAINLY_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3}( \D+)?|(?!\1)[.,]\d+( \D+)?)")
_WELL_FORMED = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}{_SPACES}][0-9]{{2,3}})*[{other}{_SPACES}][0-9]{{3}})([{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_NO_GROUPING = {
    mark: str.maketrans({mark: "."} | dict.fromkeys(other + _SPACES)) for mark, other in (".,", ",.")
}
# Grafana's unit "short", and the prefixes of units that are not traffic, such as kp/s.
_MULTIPLES = {"k": 1e3, "K": 1e3, "Mil": 1e6, "Bil": 1e9, "Tri": 1e12, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXED = re.compile(rf"({'|'.join(_MULTIPLES)})?(.*)")


def is_address(cell: str) -> bool:
    """192.0.2.1 is no number, though 192.168.100.200 may be one with its thousands marked."""
    return bool(re.fullmatch(r"\d{1,3}(\.\d{1,3}){3}", cell)) and not re.fullmatch(r"\d+(\.\d{3})+", cell)


def is_reading(cell: str) -> bool:
    """Whether it is a number, perhaps with a unit that stands close to it."""
    match = _CELL.fullmatch(cell)
    unit = match and match["unit"]
    return looks_numeric(cell) or bool(unit and (is_unit(unit) or unit in _MULTIPLES))


def looks_numeric(cell: str) -> bool:
    match = None if is_address(cell) else _CELL.fullmatch(cell)
    if match and match["unit"]:
        return f" {match['unit']}" in cell or "/" in cell or cell.lower().endswith("ps")
    return bool(match) or cell.lower() in MISSING


@dataclass
class Numbers:
    """Reads one file's cells, chunk after chunk. `units` gives each column's unit as it becomes known."""

    context: Context
    delimiter: str
    stated: list[Unit | None]
    """Each column's unit according to the header or the user."""
    negatives_allowed: bool = False
    neighbours: Sequence[list[str]] = ()
    """Whole rows, whose other columns may show the decimal mark."""
    units: list[Unit] = field(init=False)
    _mark: str | None = field(init=False)
    _families: list[str | None] = field(init=False)
    _capitals: bool = False

    def __post_init__(self) -> None:
        self._mark = {"point": ".", "comma": ","}.get(self.context.options.decimal or "")
        self.units = [unit or UNKNOWN for unit in self.stated]
        self._families = [None] * len(self.stated)

    def read(self, cells: list[str], place: Place) -> Floats:
        """Whole rows of cells, one after another, as rows × columns with each unit's factor applied."""
        text = "\n".join(cells)
        if self._mark is None and ("." in text or "," in text):
            self._mark = self._decimal_mark(cells, place)
        values = self._plain(cells, text)
        if values is None:
            values = self._one_by_one(cells, place)
        else:
            for column in np.flatnonzero(np.nan_to_num(values).any(axis=0)):
                if self._families[column] != self._family(self.stated[column]):
                    index = int(np.nan_to_num(values[:, column]).nonzero()[0][0]) * values.shape[1] + int(
                        column
                    )
                    self._expect(int(column), self._family(self.stated[column]), cells[index], place(index))
            values *= [(unit or UNKNOWN).factor for unit in self.stated]
        return checked(
            values,
            self.context,
            lambda index: f"{place(index)}: {quoted(cells[index])}",
            self.negatives_allowed,
        )

    def _plain(self, cells: list[str], text: str) -> Floats | None:
        """The quick way, for cells that hold nothing but a number."""
        if "_" in text or not text.isascii() or ("." if self._mark == "," else ",") in text:
            return None
        if self._mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        with suppress(ValueError):
            numbers = [cell or "nan" for cell in cells] if "" in cells else cells
            return np.fromiter(map(float, numbers), float, len(cells)).reshape(-1, len(self.stated))
        return None

    def _decimal_mark(self, cells: list[str], place: Place) -> str | None:
        doubtful, ungrouped = None, False
        for index, cell in enumerate(cells):
            match = _CELL.fullmatch(cell.strip())
            # A spreadsheet's own numbers come as 1.5e0, whatever the mark in its text cells.
            if not match or (match["power"] and "," not in cell):
                continue
            digits = match["digits"]
            marks = re.findall("[.,]", digits)
            if not marks:
                ungrouped |= len(digits) > 3
            elif _EITHER_WAY.fullmatch(digits):
                doubtful = doubtful or (index, marks[0])
            elif len(marks) > 1 and len(set(marks)) == 1:
                return "," if marks[0] == "." else "."
            else:
                return str(marks[-1])
        if doubtful is None:
            return None
        index, mark = doubtful
        if ungrouped or (mark == "." and self.delimiter != ";"):
            return str(mark)
        for cell in (cell for row in self.neighbours for cell in row[:60]):
            if grouped := _PLAINLY_GROUPED.fullmatch(cell):
                return "." if grouped[1] == "," else ","
        problem = f"{place(index)}: in {quoted(cells[index])} the {mark!r} could mark decimals or thousands."
        raise OptionNeededError(problem, "decimal")

    def _one_by_one(self, cells: list[str], place: Place) -> Floats:
        self._capitals = self._capitals or bool(re.search(r"[MG]b", "".join(cells)))
        values, columns = np.full(len(cells), np.nan), len(self.stated)
        suffixes: dict[str, tuple[Unit, str]] = {}
        for index, cell in enumerate(cells):
            match = _CELL.fullmatch(cell.strip())
            if not match:
                if cell.strip().lower() in MISSING:
                    continue
                raise TmdashError(f"{place(index)}: {quoted(cell)} is not a number.")
            column, suffix = index % columns, match["unit"]
            number = self._number(match)
            if math.isnan(number):
                raise self._malformed(cell, match, place(index))
            if suffix is None:
                unit, family = self.stated[column] or UNKNOWN, self._family(self.stated[column])
            else:
                unit, family = suffixes.get(suffix) or suffixes.setdefault(
                    suffix, self._suffix(suffix, place(index))
                )
            if (number or suffix) and family != self._families[column]:
                self._expect(column, family, cell, place(index))
                self.units[column] = unit if unit.kind or not self.stated[column] else self.units[column]
            scale = (self.stated[column] or UNKNOWN).factor if suffix and not unit.kind else 1
            values[index] = number * unit.factor * scale
        return values.reshape(-1, columns)

    def _malformed(self, cell: str, match: re.Match[str], place: str) -> TmdashError:
        name, other_name, other = ("comma", "point", ".") if self._mark == "," else ("point", "comma", ",")
        if not _WELL_FORMED[other].fullmatch(match["digits"]):
            return TmdashError(f"{place}: {quoted(cell)} is not a number.")
        problem = f"{place}: {quoted(cell)} is not a number with a decimal {name}."
        return OptionNeededError(problem, "decimal", other_name)

    def _number(self, match: re.Match[str]) -> float:
        digits = match["digits"]
        mark = "." if match["power"] and "," not in digits else self._mark or "."
        if not _WELL_FORMED[mark].fullmatch(digits):
            return math.nan
        number = float(digits.translate(_NO_GROUPING[mark]) + (match["power"] or ""))
        return -number if match["sign"] in ("-", "−", "(") else number

    def _suffix(self, suffix: str, place: str) -> tuple[Unit, str]:
        unit = parse_unit(suffix, chosen_unit(self.context.options), f"{place}: the unit")
        if unit:
            self.context.note("The cells state their own units.")
            # Beside Mb/s, mb/s is Grafana's millibit.
            milli = self._capitals and suffix.startswith("mb")
            return Unit(unit.kind, unit.factor * (1e-9 if milli else 1)), unit.kind.name
        prefix, base = (_PREFIXED.findall(suffix))[0]
        return Unit(Kind.UNKNOWN, _MULTIPLES.get(prefix, 1.0)), base.strip() or self._family(self.stated[0])

    @staticmethod
    def _family(unit: Unit | None) -> str:
        """Cells of one family can share a column."""
        return unit.kind.name if unit and unit.kind else ""

    def _expect(self, column: int, family: str, cell: str, place: str) -> None:
        if self._families[column] is not None:
            problem = f"{place}: {quoted(cell)} is not in the same kind of unit as the cells above it."
            families = {family, self._families[column]}
            if families in ({"", "RATE"}, {"", "VOLUME"}) and not self.context.options.unit:
                problem += " Give the unit of the cells that state none."
                raise OptionNeededError(problem, "unit", "bit/s" if "RATE" in families else "bytes")
            raise TmdashError(problem)
        self._families[column] = family


def checked(values: Floats, context: Context, describe: Place, negatives_allowed: bool = False) -> Floats:
    """The values, once none is infinite and the user has decided about negative ones."""
    if np.isinf(values).any():
        raise TmdashError(f"{describe(int(np.isinf(values).argmax()))} is not a finite number.")
    choice, negative = context.options.negatives, values < 0
    if negative.any():
        if choice == "missing":
            context.note("Negative values count as missing.")
            values[negative] = np.nan
        elif not (choice or negatives_allowed):
            problem = f"{describe(int(negative.argmax()))} is negative, which traffic cannot be."
            raise OptionNeededError(problem, "negatives")
    return values
