"""The flows of a long table: what its naming columns and its columns of values call them."""

from collections.abc import Iterable

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.labels import flow_labels, name_in, pair_label
from tmdash.traffic.files.cells.numbers import MISSING
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.cells.vocabulary import is_named, is_traffic, measure, plain, quantity
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.mapping import Mapping
from tmdash.traffic.files.infer.profile import BLANK_NODES
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.key_search import distinct
from tmdash.traffic.files.read.observations import Codes
from tmdash.traffic.files.units import Unit, is_rate, parse_unit, split_unit
from tmdash.traffic.matrix import ARROW

Key = tuple[str, ...]
"""A row's cells in the columns of the pair, the other names and the fields."""

NO_NODE = "(none)"
MOST_SUGGESTED = 12
_NO_ADDRESS = BLANK_NODES | MISSING


class Series:
    def __init__(self, sheet: Sheet, mapping: Mapping, value_names: list[str], context: Context) -> None:
        self._sheet, self._mapping, self._context = sheet, mapping, context
        self._columns = [*mapping.pair, *mapping.names, *mapping.fields]
        self._value_names = value_names
        self._remarks: list[int] = []
        self._seen: dict[str, None] = {}
        backwards = sheet.producer.find(sheet.header, "reverse") if mapping.pair else []
        self.reverse = [index in backwards for index in mapping.values]
        """For each column of values, whether its traffic goes from the destination to the origin."""

    def keys(self, chunk: Chunk) -> list[Key]:
        if not self._columns:
            return [()] * len(chunk.lines)
        columns = list(map(chunk.column, self._columns))
        for side, index in enumerate(self._mapping.other_pair):
            columns[side] = list(map(_filled_one, columns[side], chunk.column(index)))
        return list(zip(*columns, strict=True))

    def is_nameless(self, key: Key) -> bool:
        cells = [cell.strip().lower() for cell in key]
        if self._mapping.pair and not {"", "-"}.isdisjoint(cells[:2]):
            return True
        return bool(cells) and MISSING.issuperset(cells)

    def add_name(self, index: int) -> int:
        """Let another column name the flows, and give its place in a key."""
        mapping = self._mapping
        at = len(mapping.pair) + len(mapping.names)
        mapping.names.append(index)
        self._columns.insert(at, index)
        self._context.note(
            f"{quoted(self._sheet.heading(index))} tells rows of one time apart, and names their flows."
        )
        return at

    def wanted(self, chunk: Chunk) -> Chunk:
        """The rows of the fields that the user asked for."""
        wanted, columns = set(self._mapping.wanted_fields), self._mapping.fields or self._mapping.names
        if not wanted:
            return chunk
        cells = [[row[index].strip() for index in columns] for row in chunk.rows]
        self._seen |= dict.fromkeys(
            cell for row in cells for cell in row if cell in wanted or len(self._seen) < 99
        )
        return chunk.only(not wanted.isdisjoint(row) for row in cells)

    def check_wanted(self) -> None:
        wanted = self._mapping.wanted_fields
        if absent := [name for name in wanted if name not in self._seen]:
            known = some([*self._sheet.header, *self._seen], most=30)
            problem = f"{self._sheet.name} has no column or field {quoted(absent[0])}, only {known}."
            raise OptionNeededError(problem, "value_column")
        if wanted:
            self._context.note(f"Only the rows of {some(wanted)} were read.")

    def check_quantities(self, keys: Iterable[Key]) -> None:
        """Packets beside bytes would be read in one unit, and added up in every total."""
        if self._sheet.export:
            return
        for index, cells in list(zip(self._columns, zip(*keys, strict=True), strict=False))[
            len(self._mapping.pair) :
        ]:
            groups: dict[str, list[str]] = {}
            is_field = index in self._mapping.fields
            for name in dict.fromkeys(cell.strip() for cell in set(cells)):
                groups.setdefault((measure if is_field else quantity)(name), []).append(name)
            named = groups.keys() - {""}
            # One link may be called "packet-core", but not every other one.
            many_packets = 4 * len(groups.get("packets", ())) > max(sum(map(len, groups.values())), 4)
            if len(groups) > 1 and (
                is_field or many_packets or (len(named) > 1 and named & {"rate", "volume"})
            ):
                ranked = [sorted(groups[name]) for name in ("rate", "volume", "totals", "") if name in groups]
                ranked = ranked or [sorted(group) for group in groups.values()]
                problem = (
                    f"In {self._sheet.name}, the column {quoted(self._sheet.heading(index))} holds unlike "
                    f"quantities, such as {some(sorted(min(group) for group in groups.values()))}. "
                    "Choose those that are the traffic."
                )
                raise OptionNeededError(
                    problem, "value_column", *(tuple(group[:MOST_SUGGESTED]) for group in ranked)
                )

    def drop_remarks(self, keys: list[Key]) -> None:
        """In a table with one row for each time, text beside the readings need not name a flow."""
        mapping, sheet = self._mapping, self._sheet
        if (
            self._context.options.flow_column
            or sheet.export
            or not mapping.times
            or sheet.producer.find(sheet.header, "flow")
        ):
            return
        for index in mapping.names:
            heading, constant = (
                sheet.heading(index),
                len({key[self._columns.index(index)] for key in keys}) == 1,
            )
            # One host beside a column for each port adds nothing to the ports' names.
            one_device = constant and is_named(heading, "device") and len(mapping.values) > 1
            if one_device or not (constant or is_named(heading, "flow")):
                self._remark(index)

    def drop_descriptions(self, keys: list[Key], key_codes: Codes, times: Codes) -> None:
        """A port stays one flow when its description is changed."""
        if self._context.options.flow_column or len(self._mapping.names) < 2:
            return
        for at, index in enumerate(self._columns):
            if index in self._mapping.names and is_named(self._sheet.heading(index), "description"):
                numbers: dict[Key, int] = {}
                others = [numbers.setdefault(key[:at] + key[at + 1 :], len(numbers)) for key in keys]
                coarser = np.array(others, np.int32)[key_codes]
                if len(numbers) < len(keys) and distinct(times, coarser) == distinct(times, key_codes):
                    self._remark(index)

    def _remark(self, index: int) -> None:
        self._remarks.append(index)
        heading = quoted(self._sheet.heading(index))
        self._context.note(f"The column {heading} tells no flows apart, and is no part of their names.")

    def flows(
        self, keys: list[Key], lines: list[int], units: list[Unit]
    ) -> tuple[list[str], list[Unit], Codes]:
        """The labels, their units, and the number of the label for each key and column of values."""
        mapping, sheet = self._mapping, self._sheet
        # A field that never changes is no part of a pair's name, and the producer's own is of no name.
        quiet = mapping.fields if mapping.paired else sheet.producer.find(sheet.header, "field")
        shown = [
            at
            for at in range(len(mapping.pair), len(self._columns))
            if self._columns[at] not in quiet or len({key[at] for key in keys}) > 1
        ]
        shown = [at for at in shown if self._columns[at] not in self._remarks]
        nameless = not (mapping.pair or shown)
        forwards = self.reverse.count(False)
        labels: dict[str, Unit] = {}
        spellings = []
        for key, line in zip(keys, lines, strict=True):
            nodes, names = self._nodes(key, line), [name for at in shown if (name := name_in(key[at]))]
            if not (nameless or nodes or names):
                raise TmdashError(f"{sheet.place(line)} does not name its flow: the name is empty.")
            for value_name, backwards, unit in zip(self._value_names, self.reverse, units, strict=True):
                suffix = [value_name] if (forwards > 1 and not backwards) or nameless else []
                spellings.append(_label(nodes[::-1] if backwards else nodes, names + suffix))
                labels.setdefault(spellings[-1], unit)
        numbers = {label: number for number, label in enumerate(labels)}
        codes = np.array([numbers[label] for label in spellings], np.int32).reshape(len(keys), -1)
        # In "r1 xe_0" the underscore parts no nodes.
        joined = len(shown) + (forwards > 1) > 1 and any(
            "_" in label and "=" not in label for label in labels
        )
        verbatim = bool(sheet.export or mapping.pair) or (joined and not nameless)
        flows = flow_labels(list(labels), sheet.name, verbatim)
        nodes_seen = {node for flow in flows for node in flow.split(ARROW)}
        if len({node.casefold() for node in nodes_seen}) < len(nodes_seen):
            self._context.note("Some names differ only in their capitals. They count as different nodes.")
        self._note_field_units(keys, units)
        return flows, list(labels.values()), codes

    def field_unit(self, key: Key) -> Unit | None:
        """That of a field such as in_mbps. Of one called "bytes", a query may have made a rate."""
        spellings = (split_unit(cell.strip())[1] for cell in key[len(key) - len(self._mapping.fields) :])
        return next((parse_unit(spelling) for spelling in spellings if is_rate(spelling)), None)

    def _note_field_units(self, keys: list[Key], units: list[Unit]) -> None:
        fields = keys[0][len(keys[0]) - len(self._mapping.fields) :]
        if not units[0].kind and not self.field_unit(keys[0]) and any(map(is_traffic, fields)):
            self._context.note(
                "A field's name does not tell a counter from a volume or a rate. Give the unit to get bit/s."
            )

    def _nodes(self, key: Key, line: int) -> list[str]:
        nodes = []
        for index, cell in zip(self._mapping.pair, key, strict=False):
            heading, node = self._sheet.heading(index), name_in(cell)
            if self._sheet.producer.name == "tshark":
                # A packet in a tunnel has its outer address first.
                node = node.partition(",")[0]
            if not node and not (self._sheet.producer.adds or plain(heading).startswith("peer")):
                raise TmdashError(
                    f"{self._sheet.place(line)} does not name its flow: an origin or a destination is empty."
                )
            if not node:
                self._context.note(f"An empty {heading} is the node {NO_NODE}.")
            nodes.append(node or NO_NODE)
        return nodes


def _filled_one(address: str, other: str) -> str:
    return other if address.strip() in _NO_ADDRESS and other.strip() not in _NO_ADDRESS else address


def _label(nodes: list[str], names: list[str]) -> str:
    if nodes and not names:
        return pair_label(*nodes)
    # With a true arrow, the further names would become part of the destination.
    parts = ["->".join(nodes), *names] if nodes else names
    return parts[0] if len(parts) == 1 else " ".join(parts).replace(ARROW, "->")
