"""Numbers as people write them: with either decimal mark, thousands separators and units."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Bools, Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import Kind, chosen_unit, is_unit, parse_unit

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
MARKS = {"point": ".", "comma": ","}
_SPACES = " '’\u00a0\u202f\u2009"
_CELL = re.compile(
    rf"(?P<sign>[-+−(]?)(?P<digits>[.,]?[0-9](?:[0-9.,{_SPACES}]*[0-9])?[.,]?)(?P<power>[eE][-+]?[0-9]+)?"
    r"(\)|(?P<minus>-$))?\s*(?P<unit>[^\W\d][^\d]{0,20})?"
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
    if cell.isascii() and cell.isdecimal():
        return True
    match = _CELL.fullmatch(cell)
    unit = match and match["unit"]
    return looks_numeric(cell) or bool(unit and (is_unit(unit) or unit in _MULTIPLES))


def looks_numeric(cell: str) -> bool:
    match = None if is_address(cell) else _CELL.fullmatch(cell)
    if match and match["unit"]:
        return f" {match['unit']}" in cell or "/" in cell or cell.lower().endswith("ps")
    return bool(match) or cell.lower() in MISSING


class Numbers:
    """Reads one file's cells, chunk after chunk, and keeps what they show of their spelling."""

    def __init__(self, context: Context, delimiter: str, neighbours: Sequence[list[str]]) -> None:
        """`neighbours` are whole rows, whose other columns may show the decimal mark."""
        self._context, self._delimiter, self._neighbours = context, delimiter, neighbours
        self._capitals = False
        self._families = {"": 0}
        self.mark = MARKS.get(context.options.decimal or "")
        self.suffixes: dict[str, tuple[float, int]] = {}
        """For each text after a number, its factor and its family."""
        self.first_negative = ""

    def read(self, cells: list[str], width: int, place: Place) -> tuple[Floats, NDArray[np.int16]]:
        """Rows of cells as rows × columns, and each one's family.

        That is the `Kind` of the cell's own unit, which is applied, or a higher number for any other suffix.
        """
        text = "\n".join(cells)
        if self.mark is None and ("." in text or "," in text):
            self.mark = self._decimal_mark(cells, place)
        values, families = self._plain(cells, text), np.zeros(len(cells), np.int16)
        if values is None:
            values = self._one_by_one(cells, families, place)
        if np.isinf(values).any():
            index = int(np.isinf(values).argmax())
            raise TmdashError(f"{place(index)}: {quoted(cells[index])} is not a finite number.")
        if not self.first_negative and (values < 0).any():
            index = int((values < 0).argmax())
            self.first_negative = f"{place(index)}: {quoted(cells[index])}"
        return values.reshape(-1, width), families.reshape(-1, width)

    def _plain(self, cells: list[str], text: str) -> Floats | None:
        """The quick way, for cells that hold nothing but a number."""
        if "_" in text or not text.isascii() or ("." if self.mark == "," else ",") in text:
            return None
        if self.mark == ",":
            cells = [cell.replace(",", ".") for cell in cells]
        with suppress(ValueError):
            numbers = [cell or "nan" for cell in cells] if "" in cells else cells
            return np.fromiter(map(float, numbers), float, len(cells))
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
        if not ungrouped and (earlier := self._context.recall("decimal")):
            return MARKS[earlier]
        if ungrouped or (mark == "." and self._delimiter != ";"):
            return str(mark)
        for cell in (cell for row in self._neighbours for cell in row[:60]):
            if grouped := _PLAINLY_GROUPED.fullmatch(cell):
                return "." if grouped[1] == "," else ","
        problem = f"{place(index)}: in {quoted(cells[index])} the {mark!r} could mark decimals or thousands."
        raise OptionNeededError(problem, "decimal")

    def _one_by_one(self, cells: list[str], families: NDArray[np.int16], place: Place) -> Floats:
        self._capitals = self._capitals or bool(re.search(r"[MG]b", "".join(cells)))
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            match = _CELL.fullmatch(cell.strip())
            if not match:
                if cell.strip().lower() in MISSING:
                    continue
                raise TmdashError(f"{place(index)}: {quoted(cell)} is not a number.")
            number = self._number(match, place, index)
            if suffix := match["unit"]:
                if suffix not in self.suffixes:
                    self.suffixes[suffix] = self._suffix(suffix, place(index))
                factor, families[index] = self.suffixes[suffix]
                # Beside Mb/s, mb/s is Grafana's millibit.
                number *= factor * (1e-9 if self._capitals and suffix.startswith("mb") else 1)
            values[index] = number
        return values

    def _number(self, match: re.Match[str], place: Place, index: int) -> float:
        digits = match["digits"]
        mark = "." if match["power"] and "," not in digits else self.mark or "."
        if not _WELL_FORMED[mark].fullmatch(digits):
            name, other = ("comma", "point") if self.mark == "," else ("point", "comma")
            problem = f"{place(index)}: {quoted(match[0])} is not a number"
            if _WELL_FORMED[MARKS[other]].fullmatch(digits):
                raise OptionNeededError(f"{problem} with a decimal {name}.", "decimal", other)
            raise TmdashError(f"{problem}.")
        number = float(digits.translate(_NO_GROUPING[mark]) + (match["power"] or ""))
        return -number if match["sign"] in ("-", "−", "(") or match["minus"] else number

    def _suffix(self, suffix: str, place: str) -> tuple[float, int]:
        earlier = self._context.remembered.unit if self._context.remembered else None
        hint = chosen_unit(self._context.options) or parse_unit(earlier or "")
        if unit := parse_unit(suffix, hint, f"{place}: the unit"):
            self._context.note("The cells state their own units.")
            return unit.factor, unit.kind
        prefix, base = _PREFIXED.findall(suffix)[0]
        family = self._families.setdefault(base.strip(), min(len(self._families) + max(Kind), 999))
        return _MULTIPLES.get(prefix, 1.0), family


def never_positive(values: Floats, owners: NDArray[np.int32], flows: int) -> Bools:
    """The flows with negative values and no positive one. `owners` has the flow of each cell."""
    negative, positive = (
        np.bincount(owners[cells], minlength=flows) > 0 for cells in (values < 0, values > 0)
    )
    return np.asarray(negative & ~positive)
