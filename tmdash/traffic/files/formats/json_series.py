"""Finding the series in a JSON document, wherever it nests them. They are known by shape, not by producer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.numbers import is_reading
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, is_named, is_traffic, quantity
from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.formats.json_records import Record, flat, has_reading, nested_key
from tmdash.traffic.files.formats.json_scope import (
    Scope,
    are_times,
    is_plain,
    is_time,
    names_a_time,
    times_key,
)
from tmdash.traffic.files.formats.objects import as_text

DEEPEST = 16
PROBED = 5
TIME_AND_VALUE = ["time", "value"]
UNNAMED = "unnamed value"


@dataclass(frozen=True, eq=False)
class Series:
    scope: Scope
    columns: list[str]
    """Empty if the points are objects. A column without a heading is not used."""
    points: Sequence[Any]


def series_in(node: object, scope: Scope, depth: int = 0) -> Iterator[Series]:
    if node and depth < DEEPEST:
        if isinstance(node, dict):
            yield from _in_object(node, scope, depth + 1)
        elif isinstance(node, list):
            yield from _in_list(node, scope, depth + 1)


def time_keys(record: Record) -> list[str]:
    """Those of a flat record's times."""
    timed = (key for key, member in islice(record.items(), 200) if is_time(member))
    return [key for key in timed if names_a_time(key) or not is_reading(str(record[key]))]


def heading(column: object) -> object:
    """pandas writes the levels of a heading as a list, and databases write a name and a type."""
    if isinstance(column, dict):
        return next((column[key] for key in ("name", "text", "label", "type") if key in column), "")
    return tuple(column) if isinstance(column, list) else column


def _is_number(cell: object) -> bool:
    return type(cell) in (int, float) or (isinstance(cell, str) and is_reading(cell))


def _are_numbers(cells: object) -> bool:
    return isinstance(cells, list) and all(cell is None or _is_number(cell) for cell in cells[:20])


def _in_object(node: Record, scope: Scope, depth: int) -> Iterator[Series]:
    if all(map(is_time, islice(node, 20))):
        if all(map(_are_numbers, node.values())):
            rows = [[time, *values] for time, values in node.items()]
            yield from _in_rows(rows, len(rows[0]), scope)
        else:
            yield _by_time(node, scope)
        return
    if all(map(is_plain, node.values())):
        return
    scope = scope.inside(node)
    yield from _along_axis(node, scope)
    for key, member in node.items():
        if key == "value" and _are_numbers(member) and len(member) == 2 and is_time(member[0]):
            yield Series(scope, TIME_AND_VALUE, [member])
        elif not is_plain(member):
            yield from series_in(member, scope.under(key), depth)


def _along_axis(node: Record, scope: Scope) -> Iterator[Series]:
    """The lists of values that take their times from another list, or from a start and a step."""
    if scope.axis is None:
        return
    own_times = times_key(node)
    lists = {
        key: member
        for key, member in node.items()
        if isinstance(member, list) and member and is_plain(member[0]) and key != own_times
    }
    numbers = [key for key, member in lists.items() if _are_numbers(member)]
    fitting = [key for key in numbers if scope.axis(len(lists[key]))]
    for key in numbers:
        if key not in fitting and (key.lower() in ("data", "values", "y") or is_traffic(key)):
            raise TmdashError(
                f"In {scope.file}, the values under {quoted(key)} are not as many as their times."
            )
    if fitting:
        count = len(lists[fitting[0]])
        keys = [key for key in (lists if own_times else fitting) if len(lists[key]) == count]
        points = list(zip(scope.axis(count) or (), *(lists[key] for key in keys), strict=True))
        if len(keys) == 1:
            yield Series(scope.under(keys[0]), TIME_AND_VALUE, points)
        else:
            yield Series(scope, ["time", *(key.removesuffix("_data") for key in keys)], points)


def _by_time(node: Record, scope: Scope) -> Series:
    first = next((member for member in node.values() if member), None)
    if is_plain(first):
        return Series(scope, TIME_AND_VALUE, list(node.items()))
    if not isinstance(first, dict) or not all(isinstance(row, dict) for row in first.values()):
        return Series(scope, [], [{"time": time} | _as_object(member) for time, member in node.items()])
    cells = [
        (time, origin, destination, value)
        for time, rows in node.items()
        for origin, row in _as_object(rows or {}).items()
        for destination, value in _as_object(row).items()
    ]
    ends = {cell[2] for cell in cells}
    are_fields = all(quantity(end) or is_named(end, "value") or end in DIRECTIONS for end in ends)
    names = ["series", "field"] if are_fields else ["origin", "destination"]
    return Series(scope, ["time", *names, "value"], cells)


def _as_object(member: object) -> Record:
    return member if isinstance(member, dict) else {"value": member}


def _in_list(items: list[Any], scope: Scope, depth: int) -> Iterator[Series]:
    first = next(filter(None, items), None)
    if isinstance(first, list) and all(map(is_plain, first)):
        yield from _in_rows(items, len(first), scope)
    elif not is_plain(first):
        within = scope.in_list(items)
        inner = (series_in(item, within, depth) for item in items)
        probed = list(chain.from_iterable(islice(inner, PROBED)))
        if isinstance(items[0], dict) and _are_points(items, probed):
            yield Series(scope, [], items)
        else:
            yield from chain(probed, chain.from_iterable(inner))


def _are_points(items: list[Any], inner: list[Series]) -> bool:
    """An object that holds a series may have a start and an end too, but hardly one time."""
    times = time_keys(first := flat(items[0]))
    holds_own = has_reading(first) or not any(series.columns for series in inner)
    if inner and not (holds_own and {"time", "timestamp", "ts"} & set(times)):
        return False
    records = (flat(item) for item in items if isinstance(item, dict))
    return (bool(times) or "date.year" in first) and any(
        nested_key(record) or any(_is_number(cell) for key, cell in record.items() if key not in times)
        for record in records
    )


def _in_rows(rows: list[Any], width: int, scope: Scope) -> Iterator[Series]:
    probed = (row for row in rows[:50] if isinstance(row, list) and len(row) == width)
    columns = list(zip(*probed, strict=True))
    timed = _time_column(columns, scope)
    legend = scope.legends.get(width, [])
    if width == 2 and timed is not None and legend and not names_a_time(str(heading(legend[timed]))):
        legend = []
    first = rows[0] if isinstance(rows[0], list) else []
    own_axis = are_times(first, named=len(rows) in scope.legends and (timed is None or width != len(rows)))
    if own_axis and (timed is None or (width > 2 and not legend)):
        yield from _in_columns(rows, scope)
    elif legend:
        if scope.axis and timed is None and (times := scope.axis(len(rows))):
            rows = [[at, *row] if isinstance(row, list) else row for at, row in zip(times, rows, strict=True)]
            legend = ["time", *legend]
        yield Series(scope, _headings(legend), rows)
    elif timed == 0 and width > 2 and width - 1 in scope.legends:
        yield Series(scope, _headings(["time", *scope.legends[width - 1]]), rows)
    elif timed is not None and width > 1:
        yield Series(scope, _guessed_headings(columns, timed), rows)
    elif scope.axis and (times := scope.axis(width)):
        yield from _in_columns([times, *rows], scope)


def _headings(legend: list[Any]) -> list[str]:
    return [str(heading(column)) for column in legend]


def _time_column(columns: list[tuple[Any, ...]], scope: Scope) -> int | None:
    found = [at for at, column in enumerate(columns) if are_times(column, named=True)]
    if len(found) > 1:
        found = [at for at in found if are_times(columns[at], named=False)] or found
    key = scope.keys[-1] if scope.keys else ""
    if found:
        # Graphite puts the value first.
        return found[-1] if key == "datapoints" and len(columns) == 2 else found[0]
    counts = len(columns) == 2 and all(type(cell) in (int, float) for cell in columns[0])
    usual = key in ("data", "values") or (len(scope.keys) == 1 and not scope.listed)
    return 0 if counts and usual and all(a < b for a, b in pairwise(columns[0])) else None


def _guessed_headings(columns: list[tuple[Any, ...]], timed: int) -> list[str]:
    """A point may state the length of its interval, or its end, beside its value."""
    values = [at for at in range(len(columns)) if at != timed]
    if len(values) > 1:
        times = [str(time)[:10] for time in columns[timed]]
        steps = [abs(int(b) - int(a)) for a, b in pairwise(times)] if all(map(str.isdecimal, times)) else []
        lengths = {str(step * scale) for step in steps for scale in (1, 1000)}
        values = [at for at in values if not lengths.issuperset(map(as_text, columns[at]))]
        values = [at for at in values if not are_times(columns[at], named=False)]
    headings = {at: "value" if len(values) == 1 else f"{UNNAMED} {at + 1}" for at in values}
    return ["time" if at == timed else headings.get(at, "") for at in range(len(columns))]


def _in_columns(columns: list[Any], scope: Scope) -> Iterator[Series]:
    """A list of the times, and then a list for each series."""
    times, *others = (column if isinstance(column, list) else [] for column in columns)
    legend = scope.legends.get(len(columns), [""])[1:] or scope.legends.get(len(others), [{}] * len(others))
    if not all(map(_are_numbers, others)):
        yield Series(scope, _headings(["time", *legend]), list(zip(times, *others, strict=False)))
        return
    for about, values in zip(legend, others, strict=True):
        own = scope.in_list(columns).inside(about if isinstance(about, dict) else {"name": about})
        yield Series(own, TIME_AND_VALUE, list(zip(times, values, strict=False)))
