"""A whole table in compact form: its numbers as an array, and its text as codes."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from operator import itemgetter
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Bools, Floats
from tmdash.traffic.files.cells.filenames import number_in, time_in
from tmdash.traffic.files.cells.multipliers import sampling_rates
from tmdash.traffic.files.cells.numbers import MISSING, Numbers, Place
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.cells.stamps import between_clocks, has_time_of_day, joined_times
from tmdash.traffic.files.cells.vocabulary import BLANK_NODES
from tmdash.traffic.files.context import Context, NoReadingsError, quoted, some
from tmdash.traffic.files.options import LimitError, OptionNeededError
from tmdash.traffic.files.recipe import Recipe

Codes = NDArray[np.int32]
Hashes = NDArray[np.int64]
Key = tuple[str, ...]
Level = TypeVar("Level")

MOST_CANDIDATES = 8
MOST_CANDIDATE_NAMES = 10_000
_NO_ADDRESS = BLANK_NODES | MISSING


@dataclass(frozen=True, eq=False)
class Factor(Generic[Level]):
    """A column whose cell in each row is `levels[codes[row]]`."""

    levels: list[Level]
    codes: Codes

    def only(self, keep: Bools | slice) -> "Factor[Level]":
        used, codes = np.unique(self.codes[keep], return_inverse=True)
        return Factor([self.levels[level] for level in used], codes.astype(np.int32))


def combined(factors: list[Factor[str]], rows: int) -> Factor[Key]:
    """The distinct combinations of their cells."""
    levels: list[Key] = [()]
    codes = np.zeros(rows, np.int32)
    for factor in factors:
        size = len(factor.levels)
        pairs = np.multiply(codes, size, dtype=np.intp)
        pairs += factor.codes
        if len(levels) * size <= rows:  # counting is quicker than sorting
            present = np.bincount(pairs) > 0
            used, codes = np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[pairs]
        else:
            used, inverse = np.unique(pairs, return_inverse=True)
            codes = inverse.astype(np.int32)
        levels = [(*levels[pair // size], factor.levels[pair % size]) for pair in used.tolist()]
    return Factor(levels, codes)


@dataclass(frozen=True, eq=False)
class Columns:
    sheet: Sheet
    lines: Codes
    values: Floats
    """Rows × columns of values. A unit within a cell is applied, and no other."""
    families: NDArray[np.int16] | None
    """As `Numbers.read` gives them. None if no cell has a unit."""
    numbers: Numbers
    times: Factor[str] | None
    texts: dict[str, Factor[str]]
    """The columns that name the flows or may do so, and that of the ends."""
    details: Hashes | None
    _keys: dict[Key, Factor[Key]] = field(default_factory=dict)

    def place(self, row: int) -> str:
        return self.sheet.place(int(self.lines[row]))

    def place_of(self, factor: Factor[str]) -> Place:
        """Says where each of its levels first stands."""
        return lambda level: self.place(int((factor.codes == level).argmax()))

    def keys(self, names: tuple[str, ...]) -> Factor[Key]:
        if names not in self._keys:
            self._keys[names] = combined([self.texts[name] for name in names], len(self.lines))
        return self._keys[names]

    def only(self, keep: Bools | slice) -> "Columns":
        return Columns(
            self.sheet,
            self.lines[keep],
            self.values[keep],
            None if self.families is None else self.families[keep],
            self.numbers,
            self.times and self.times.only(keep),
            {name: factor.only(keep) for name, factor in self.texts.items()},
            None if self.details is None else self.details[keep],
        )


class _Factorizer:
    def __init__(self) -> None:
        self.numbers: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes: list[Codes] = []

    def add(self, cells: list[str]) -> None:
        self._codes.append(np.fromiter(map(self.numbers.__getitem__, cells), np.int32, len(cells)))

    def factor(self) -> Factor[str]:
        return Factor(list(self.numbers), np.concatenate(self._codes))


def gather(sheet: Sheet, recipe: Recipe, context: Context) -> Columns:
    """The one pass over the rows. It keeps the columns that the recipe has a use for."""
    long, ends = recipe.layout == "long", [recipe.end_column] if recipe.end_column else []
    # Beside mere dates, an unused column may turn out to be the hour.
    days = not any(has_time_of_day(sheet.sample[-1][at]) for at in sheet.indexes(recipe.time_column))
    unused = recipe.detail_column if days and not recipe.events else ()
    candidates = (recipe.key_candidates or unused)[:MOST_CANDIDATES] if long else ()
    texts = {name: _Factorizer() for name in (*recipe.time_column, *recipe.keys, *ends, *candidates)}
    value_columns, detail_columns = sheet.indexes(recipe.value_column), sheet.indexes(recipe.detail_column)
    numbers = Numbers(context, sheet.delimiter, sheet.sample)
    lines, blocks, families, details = [], [], [], []
    for chunk in _wanted_chunks(sheet, recipe, context):
        values, family = _values(chunk, value_columns, numbers, sheet, recipe, context)
        lines.append(np.array(chunk.lines, np.int32))
        blocks.append(values)
        families.append(family)
        for name, factorizer in list(texts.items()):
            factorizer.add(_texts(chunk, name, sheet, recipe))
            if name in recipe.keys:
                context.limits.check_shape(1, len(factorizer.numbers), sheet.name)
            elif name in candidates and len(factorizer.numbers) > MOST_CANDIDATE_NAMES:
                del texts[name]
        if detail_columns:
            details.append(np.fromiter(map(hash, map(itemgetter(*detail_columns), chunk.rows)), np.int64))
    if not blocks:
        raise NoReadingsError(f"{sheet.name} has a header but no readings.")
    factors, values = {name: own.factor() for name, own in texts.items()}, np.concatenate(blocks)
    columns = Columns(
        sheet,
        np.concatenate(lines),
        values,
        np.concatenate(families) if numbers.suffixes else None,
        numbers,
        _times([factors[name] for name in recipe.time_column], len(values), sheet, recipe),
        factors,
        np.concatenate(details) if details else None,
    )
    if long:
        return _without_empty_records(columns, recipe, context)
    return _without_padding(columns, context) if sheet.producer.per_second else columns


def _wanted_chunks(sheet: Sheet, recipe: Recipe, context: Context) -> Iterator[Chunk]:
    """Within the limits, and only the rows of the fields that were asked for."""
    wanted, columns = set(recipe.wanted_fields), sheet.indexes(recipe.field_column or recipe.flow_column)
    seen: dict[str, None] = {}
    rows, width, limits = 0, len(recipe.value_column), context.limits
    for chunk in sheet.chunks(context):
        rows += len(chunk.lines)
        if recipe.layout == "long" and rows * width > limits.cells:
            raise LimitError(f"{sheet.name} has more than the limit of {limits.cells:,} records.")
        limits.check_shape(rows, width, sheet.name)
        if wanted:
            cells = [[row[index].strip() for index in columns] for row in chunk.rows]
            seen |= dict.fromkeys(cell for row in cells for cell in row if cell in wanted or len(seen) < 99)
            chunk = chunk.only(not wanted.isdisjoint(row) for row in cells)
        if chunk.lines:
            yield chunk
    absent = [name for name in recipe.wanted_fields if name not in seen]
    # A data set's next file may have only some of its fields.
    if absent and (context.options.value_column or len(absent) == len(wanted)):
        known = some([*sheet.header, *seen], most=30)
        problem = f"{sheet.name} has no column or field {quoted(absent[0])}, only {known}."
        raise OptionNeededError(problem, "value_column")
    if wanted:
        context.note(f"Only the rows of {some(list(recipe.wanted_fields))} were read.")


def _values(
    chunk: Chunk, columns: list[int], numbers: Numbers, sheet: Sheet, recipe: Recipe, context: Context
) -> tuple[Floats, NDArray[np.int16]]:
    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        return sheet.place(chunk.lines[row], None if recipe.layout == "long" else columns[column])

    cells = chunk.cells(columns)
    if recipe.unit_column:
        units = chunk.cells(sheet.indexes([recipe.unit_column]) * len(columns))
        cells = [
            f"{cell} {unit}" if re.search(r"\d", cell) else cell
            for cell, unit in zip(cells, units, strict=True)
        ]
    values, families = numbers.read(cells, len(columns), place)
    if recipe.sampling_column:
        values *= sampling_rates(chunk, sheet.names[recipe.sampling_column], sheet, context)[:, None]
    return values if sheet.factors is None else values * sheet.factors[columns], families


def _texts(chunk: Chunk, name: str, sheet: Sheet, recipe: Recipe) -> list[str]:
    cells = chunk.column(sheet.names[name])
    if name == recipe.end_column and recipe.end_is_clock:
        return list(map(between_clocks, chunk.column(sheet.names[recipe.time_column[-1]]), cells))
    if recipe.ipv6_pair and name in recipe.pair:
        others = chunk.column(sheet.names[recipe.ipv6_pair[recipe.pair.index(name)]])
        cells = list(map(_filled_one, cells, others))
    if sheet.producer.tunnels and name in recipe.pair:  # the outer address comes first
        cells = [cell.partition(",")[0] for cell in cells]
    return cells


def _filled_one(address: str, other: str) -> str:
    return other if address.strip() in _NO_ADDRESS and other.strip() not in _NO_ADDRESS else address


def _times(parts: list[Factor[str]], rows: int, sheet: Sheet, recipe: Recipe) -> Factor[str] | None:
    if recipe.name_gives:
        stamp = (number_in if recipe.name_gives == "step" else time_in)(sheet.path) or ""
        parts = [Factor([stamp[:10] if parts else stamp], np.zeros(rows, np.int32)), *parts]
    if len(parts) < 2:
        return parts[0] if parts else None
    together = combined(parts, rows)
    return Factor(joined_times(together.levels), together.codes)


def _without_padding(columns: Columns, context: Context) -> Columns:
    known = np.flatnonzero(~np.isnan(columns.values).all(axis=1))
    if not known.size or known[-1] - known[0] + 1 == len(columns.values):
        return columns
    context.note("Rows of unknown values before the first reading and after the last were passed over.")
    return columns.only(slice(known[0], known[-1] + 1))


def _without_empty_records(columns: Columns, recipe: Recipe, context: Context) -> Columns:
    """A record that says "no data" is no flow. A poll without a value is a gap, and stays."""
    values = columns.values
    if (values > 0).all():
        return columns
    keys, active = columns.keys(recipe.keys), np.nan_to_num(values).any(axis=1)

    def is_nameless(key: Key, busy: bool) -> bool:
        cells = [cell.strip().lower() for cell in key]
        blank = [cell in ("", "-") for cell in cells]
        # A node may well be called NA, and then it has traffic too.
        missing = bool(cells) and MISSING.issuperset(cells) and (any(blank) or not busy)
        return missing or any(blank[: len(recipe.pair)])

    busy = np.bincount(keys.codes[active], minlength=len(keys.levels)) > 0
    nameless = np.array(list(map(is_nameless, keys.levels, busy)))[keys.codes] & ~active
    empty = nameless | (np.isnan(values).all(axis=1) & recipe.events)
    if empty.all():
        raise NoReadingsError(f"{columns.sheet.name} has a header but no readings.")
    if not empty.any():
        return columns
    context.note("Records without data were passed over.")
    return columns.only(~empty)
