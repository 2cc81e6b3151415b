"""Tables with a row for each reading: its time, its flow and its value."""

from collections import defaultdict
from itertools import count
from typing import TypeVar

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.options import LimitError, OptionNeededError
from tmdash.traffic.files.tables.columns import candidates, find_column
from tmdash.traffic.files.tables.labels import flow_labels, name_in, pair_label
from tmdash.traffic.files.tables.numbers import Numbers
from tmdash.traffic.files.tables.samples import Codes, Readings, timeline_of
from tmdash.traffic.files.tables.sheet import Chunk, Sheet
from tmdash.traffic.files.tables.wide import stated_units, time_texts
from tmdash.traffic.files.units import split_unit
from tmdash.traffic.matrix import ARROW

Key = TypeVar("Key")


class Numbering(defaultdict[Key, int]):
    """Numbers the distinct cells of a column, and remembers the line where each first stands."""

    def __init__(self) -> None:
        super().__init__(count().__next__)
        self.lines: list[int] = []
        self._codes: list[Codes] = []

    def add(self, cells: list[Key], lines: list[int]) -> None:
        codes = np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))
        if len(self) > len(self.lines):
            distinct, firsts = np.unique(codes, return_index=True)
            self.lines += [lines[first] for first in firsts[distinct >= len(self.lines)]]
        self._codes.append(codes)

    def codes(self) -> Codes:
        return np.concatenate(self._codes)


def read_long(sheet: Sheet, times: list[int], context: Context) -> Readings:
    naming = _naming_columns(sheet, context)
    value = _value_column(sheet, [*times, *naming], context)
    unit = next(iter(candidates(sheet.header, "unit")), None)
    if unused := [
        name
        for index, name in enumerate(sheet.header)
        if name and index not in (*times, *naming, value, unit)
    ]:
        context.note(f"The values are those of {quoted(sheet.header[value])}. Not used: {some(unused)}.")
    stated = stated_units([split_unit(sheet.header[value])[1]], sheet, context)
    numbers = Numbers(context, sheet.delimiter, stated, bool(sheet.export))

    def read_chunk(chunk: Chunk) -> Floats:
        cells = chunk.column(value)
        if unit is not None and not context.options.unit:
            cells = [
                f"{cell} {row[unit]}" if any(map(str.isdigit, cell)) else cell
                for cell, row in zip(cells, chunk.rows, strict=True)
            ]
        return numbers.read(cells, lambda index: sheet.place(chunk.lines[index]))[:, 0]

    stamps: Numbering[str] = Numbering()
    names: Numbering[tuple[str, ...]] = Numbering()
    blocks, records = [], 0
    for chunk in sheet.chunks(context):
        stamps.add(time_texts(chunk, times), chunk.lines)
        names.add(list(zip(*map(chunk.column, naming), strict=True)), chunk.lines)
        blocks.append(read_chunk(chunk))
        records += len(chunk.lines)
        context.limits.check_shape(1, len(names), sheet.name)
        if records > context.limits.cells:
            raise LimitError(f"{sheet.name} has more than the limit of {context.limits.cells:,} records.")
    if not records:
        raise TmdashError(f"{sheet.name} has a header but no readings.")

    flows, renumbering = _flows(names, sheet)
    nodes = {node for flow in flows for node in flow.split(ARROW)}
    if len({node.casefold() for node in nodes}) < len(nodes):
        context.note("Some names differ only in their capitals. They count as different nodes.")
    flow_codes = renumbering[names.codes()]
    lines = stamps.lines
    timeline, codes = timeline_of(
        list(stamps), stamps.codes(), flow_codes, lambda at: sheet.place(lines[at]), context
    )
    units = numbers.units * len(flows)
    return Readings(
        f"long table ({sheet.kind})", timeline, codes, flows, units, np.concatenate(blocks), flow_codes
    )


def _naming_columns(sheet: Sheet, context: Context) -> list[int]:
    """Those of the origin and the destination, or the one of the flow."""
    options = context.options
    origin = find_column(sheet.header, "origin", options.origin_column, sheet.name)
    destination = find_column(sheet.header, "destination", options.destination_column, sheet.name)
    if origin is not None and destination is not None:
        return [origin, destination]
    if origin is None and destination is None and (flows := candidates(sheet.header, "flow")):
        return flows[:1]
    role = "origin" if origin is None else "destination"
    problem = f"{sheet.name} looks like a long table, but none of {some(sheet.header)} is plainly the {role}."
    raise OptionNeededError(problem, f"{role}_column", "NAME")


def _value_column(sheet: Sheet, taken: list[int], context: Context) -> int:
    header = ["" if index in taken else name for index, name in enumerate(sheet.header)]
    chosen = context.options.value_column or (header[2] if sheet.export and len(header) > 2 else None)
    found = find_column(header, "value", chosen, sheet.name)
    others = [index for index, name in enumerate(header) if name]
    if found is None and len(others) != 1:
        problem = f"In the header of {sheet.name}, none of {some(sheet.header)} is plainly the traffic."
        raise OptionNeededError(problem, "value_column", "NAME")
    return others[0] if found is None else found


def _flows(names: Numbering[tuple[str, ...]], sheet: Sheet) -> tuple[list[str], Codes]:
    """The labels, and for each distinct spelling the number of its label."""
    labels = []
    for cells, line in zip(names, names.lines, strict=True):
        nodes = [name_in(cell) for cell in cells]
        if not all(nodes):
            raise TmdashError(
                f"{sheet.place(line)} does not name its flow: an origin or a destination is empty."
            )
        labels.append(pair_label(*nodes) if len(nodes) == 2 else nodes[0])
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    verbatim = bool(sheet.export) or len(next(iter(names))) == 2
    return flow_labels(list(numbers), sheet.name, verbatim), np.array(
        [numbers[label] for label in labels], np.int32
    )
