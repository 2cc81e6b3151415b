"""A table of links, and one of the nodes' places. See docs/formats.md."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.header import trimmed
from tmdash.traffic.files.cells.labels import name_in
from tmdash.traffic.files.cells.numbers import Numbers
from tmdash.traffic.files.cells.sheet import OPENING_ROWS, Row, Sheet
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.units import split_unit
from tmdash.traffic.network.draft import (
    MOST_LINKS,
    Draft,
    bits_per_second,
    check_size,
    node_name,
    number_and_unit,
    place,
)
from tmdash.traffic.network.model import Link, Network

_END = r"(node )?({})( (node|router|device))?"
LINK_COLUMNS = {
    "source": _END.format("source|src|from|origin|a"),
    "target": _END.format("target|dst|dest|destination|to|b|z"),
    "capacity": "(link )?(capacity|bandwidth|speed|bw)",
    "metric": "((igp|ospf|is ?is|link) )?(metric|cost|weight)",
    "name": "((link|circuit) )?name",
    "series": "series",
}
PLACE_COLUMNS = {
    "node": "node|name|node name|router|id",
    "latitude": "lat|latitude",
    "longitude": "lon|long|lng|longitude",
}
_BRACKETED = re.compile(r"\s*[(\[]([^)\]]*)[)\]]$")


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    """Its rows go on below the header."""
    line: int
    headings: list[str]
    roles: list[str | None]
    """For each heading."""

    @classmethod
    def find(cls, sheet: Sheet) -> "Table | None":
        """Of links or of places, below any titles."""
        for line, row in islice(sheet.rows, OPENING_ROWS):
            headings = trimmed([cell.strip() for cell in row])
            for columns, needed in (LINK_COLUMNS, {"source", "target"}), (PLACE_COLUMNS, set(PLACE_COLUMNS)):
                roles = [_role(heading, columns) for heading in headings]
                if needed <= set(roles):
                    return cls(sheet, line, headings, roles)
        return None

    @property
    def has_links(self) -> bool:
        return "source" in self.roles

    def heading(self, role: str) -> str:
        return self.headings[self.roles.index(role)] if role in self.roles else ""

    def records(self, context: Context) -> Iterator[tuple[str, dict[str, str]]]:
        """Where each row is, and its cells by role."""
        by_role = list(zip(self.roles, self.headings, strict=True))
        for role in filter(None, self.roles):
            if len(rivals := [heading for other, heading in by_role if other == role]) > 1:
                raise TmdashError(
                    f"{self.sheet.place(self.line)}: the columns {some(rivals)} could each be the {role}. "
                    "Rename all but one."
                )
        if unused := [heading for role, heading in by_role if heading and not role]:
            context.doubt(f"These columns of {self.sheet.name} are not used: {some(unused)}.")
        for line, row in filter(_is_filled, self.sheet.rows):
            cells, where = trimmed([cell.strip() for cell in row]), self.sheet.place(line)
            if len(cells) > len(self.headings):
                raise TmdashError(
                    f"{where} has {len(cells)} cells under {len(self.headings)} headings. "
                    "Put quotes around a cell that holds the separator."
                )
            if cells != self.headings:
                yield where, {role: cell for role, cell in zip(self.roles, cells, strict=False) if role}


def read_links(table: Table, context: Context) -> Network:
    draft = Draft(table.sheet.name, context)
    records = list(islice(table.records(context), MOST_LINKS + 1))
    check_size(table.sheet.name, links=len(records))
    wheres = [where for where, _ in records]

    def column(role: str) -> list[str]:
        return [cells.get(role, "") for _, cells in records]

    def numbers(role: str, cells: list[str]) -> list[float | None]:
        reader = Numbers(context, table.sheet.delimiter, [column("capacity"), column("metric")])
        values, _ = reader.read(cells, 1, lambda row: f"{wheres[row]}, {role}")
        for where, cell in zip(wheres, cells, strict=True):
            if number_and_unit(cell)[1]:
                raise TmdashError(f"{where}, {role}: {quoted(cell)} is not a number.")
        if reader.mark == "," and (example := next((cell for cell in cells if "," in cell), None)):
            context.note(f"The comma in a {role} such as {quoted(example)} is read as a decimal mark.")
        return [None if math.isnan(value) else float(value) for value in values.flat]

    amounts = [number_and_unit(cell) for cell in column("capacity")]
    sizes, metrics = numbers("capacity", [size for size, _ in amounts]), numbers("metric", column("metric"))
    usual_unit = _name_and_unit(table.heading("capacity"))[1]
    ends = list(zip(map(node_name, column("source")), map(node_name, column("target")), strict=True))
    given = set(ends)
    for row, (where, cells) in enumerate(records):
        (source, target), size = ends[row], sizes[row]
        capacity = size and size * bits_per_second(amounts[row][1] or usual_unit, where)
        name, series = (name_in(cells.get(role, "")) for role in ("name", "series"))
        link = Link(source, target, capacity, metrics[row], name, series)
        draft.add_link(link, where, both_ways=(target, source) not in given)
    return draft.network()


def read_places(table: Table, context: Context) -> dict[str, tuple[float, float]]:
    places: dict[str, tuple[float, float]] = {}
    for where, cells in table.records(context):
        # No coordinate has thousands, so a comma can only mark decimals.
        longitude, latitude = (
            cells.get(role, "").replace(",", ".").replace("−", "-") for role in ("longitude", "latitude")
        )
        node, at = node_name(cells.get("node", "")), place(longitude, latitude, where)
        if not node:
            raise TmdashError(f"{where}: a node has no name.")
        if at and places.setdefault(node, at) != at:
            raise TmdashError(f"{where}: {quoted(node)} has another place on an earlier line.")
    if not places:
        raise TmdashError(f"{table.sheet.name} has no places.")
    return places


def _is_filled(row: Row) -> bool:
    cells = trimmed(row[1])
    return bool(cells) and not cells[0].startswith("#")


def _name_and_unit(heading: str) -> tuple[str, str]:
    if bracketed := _BRACKETED.search(heading):
        return heading[: bracketed.start()], bracketed[1].strip().removeprefix("in ")
    return split_unit(heading)


def _role(heading: str, columns: dict[str, str]) -> str | None:
    words = " ".join(re.findall(r"[^\W_]+", _name_and_unit(name_in(heading[:100]))[0].lower()))
    return next((role for role, pattern in columns.items() if re.fullmatch(pattern, words)), None)
