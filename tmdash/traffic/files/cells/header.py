"""Where in a table's first rows the header is, and what it calls each column."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate, pairwise, takewhile

from tmdash.traffic.files.cells.labels import pair_label
from tmdash.traffic.files.cells.numbers import MISSING, is_address, looks_numeric
from tmdash.traffic.files.cells.stamps import looks_like_date, looks_like_epoch, looks_like_time
from tmdash.traffic.files.cells.vocabulary import (
    DIRECTIONS,
    EXTREMES,
    MEANS,
    TOTALS,
    is_named,
    is_node,
    node_kind,
    plain,
    quantity,
)
from tmdash.traffic.files.context import Context, NotTrafficError, some
from tmdash.traffic.files.options import OptionNeededError, ReadOptions
from tmdash.traffic.files.units import is_unit

Cells = list[str]
MOST_LEVELS = 4
MOST_NAMING_COLUMNS = 5
FEWEST_ROWS_TO_COMPARE = 8
_DASHES = {"-", "–", "—", "[-]", "(-)"}


@dataclass(frozen=True)
class Header:
    names: Cells
    """Empty if the table has no header."""
    top: int
    """The rows above this one are titles."""
    first_data: int


def find_header(rows: list[Cells], name: str, context: Context) -> Header:
    """A row of units is set aside for the search, so that it may stand below a header of any kind."""
    hinted = _hints(context).time_column
    if at := next((at for at in range(1, len(rows)) if _is_unit_row(rows, at, hinted)), None):
        header = _find_names(rows[:at] + rows[at + 1 :], name, context)
        if header.names and header.first_data == at:
            names = _with_units(header.names, rows[at])
            if is_named(rows[at][0], "time") and not is_named(names[0], "time"):
                names[0] = rows[at][0]
            return Header(names, header.top, at + 1)
    return _find_names(rows, name, context)


def _find_names(rows: list[Cells], name: str, context: Context) -> Header:
    if header := _times_across(rows) or _levels(rows) or _levels_beside_index(rows):
        return header
    found = _header_index(rows, _hints(context).time_column)
    if found is not None:
        return _pair_of_rows(rows, found) or _single_row(rows, found)
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None and all(map(_has_text_and_numbers, rows)):
        return Header([], 0, 0)
    if first is None:
        raise NotTrafficError(f"{name} is not a table of traffic: no row of times or numbers is in it.")
    if first and _lacks_first_heading(trimmed(rows[first - 1]), rows[first:]):
        return Header(["", *trimmed(rows[first - 1])], first - 1, first)
    if _numbers_are_headings(rows[first:], name, context):
        return Header(trimmed(rows[first]), first, first + 1)
    return Header([], first, first)


def _hints(context: Context) -> ReadOptions:
    """The user's word on the table's shape, or else that of the data set."""
    options = context.options
    return options if options.layout or options.time_column else context.remembered or options


def trimmed(row: Cells) -> Cells:
    return row[: next((end for end in range(len(row), 0, -1) if row[end - 1].strip()), 0)]


def is_comment(row: Cells) -> bool:
    return row[0].startswith("#") and not any(map(looks_numeric, filter(None, row[1:])))


def summary_columns(header: Cells) -> int:
    """How many of the last columns sum up a row."""
    sums = TOTALS | EXTREMES | MEANS
    return len(list(takewhile(lambda heading: plain(heading) in sums, reversed(header))))


def first_time_heading(header: Cells, below: Cells) -> int | None:
    """Where the times begin, in the header of a table that has a column for each time."""
    names = trimmed(header)
    names = names[: len(names) - summary_columns(names)]
    below = below[: len(names)]
    for first in range(min(len(names) - 1, MOST_NAMING_COLUMNS + 1)):
        times = names[first:]
        # A few readings of some Gbit/s may look like epoch times by chance.
        epochs = first > 0 and len(times) >= FEWEST_ROWS_TO_COMPARE and looks_like_epoch(times)
        compact = first > 0 and all(
            re.fullmatch(r"20\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d(00)?", cell) for cell in times
        )
        if epochs or compact or all(map(looks_like_date, times)):
            has_own_time = any(map(looks_like_time, [*names[:first], *below[:first]]))
            readings = all(map(looks_numeric, below[first:])) and not looks_like_epoch(below[first:])
            return first if readings and not has_own_time else None
    return None


def _times_across(rows: list[Cells]) -> Header | None:
    for index, (row, below) in enumerate(pairwise(rows[:12])):
        names = [""] * (len(trimmed(below)) == len(trimmed(row)) + 1) + trimmed(row)
        if len(below) >= len(names) and first_time_heading(names, below) is not None:
            return Header(names, index, index + 1)
    return None


def _is_data(row: Cells) -> bool:
    cells = [cell for cell in row[:40] if cell]
    numbers = sum(map(looks_numeric, cells))
    if len(cells) > 1 and numbers and any(map(looks_like_date, cells)):
        return True
    record = any(map(looks_like_time, cells)) or (numbers and sum(map(is_address, cells)) == 2)
    return (len(cells) > 2 and bool(record)) or all(
        looks_numeric(cell) or looks_like_date(cell) for cell in cells
    )


def _header_index(rows: list[Cells], time_column: tuple[str, ...]) -> int | None:
    widths = [len(trimmed(row)) for row in rows]
    width = Counter(reversed(widths)).most_common(1)[0][0]
    wide_enough = [
        index
        for index, row in enumerate(rows)
        if min(len(row), widths[index] + 1) >= width and widths[index] > 1
        if not (row[0].startswith("#") and widths[index] > width)
    ]
    # A title may hold a date or a large number, and so look like readings. It does not begin with one.
    for index in takewhile(lambda index: not looks_like_time(rows[index][0]), wide_enough):
        if _names_the_time(rows[index], rows[index + 1 : index + 3], time_column):
            return index
    above_data: list[int] = []
    for index in (index for index in wide_enough if widths[index] >= width):
        row = rows[index]
        if _numbers_columns(row, width) or (index == 0 and _heads_an_index(row, rows[1:], width)):
            return index
        if not _is_data(row):
            above_data.append(index)
        elif any(map(looks_like_date, row[:40])) or looks_numeric(row[0]) or not _has_text_and_numbers(row):
            # Records that begin with a number, as this one does, are no headings.
            others = [at for at in above_data if not rows[at][0].isdecimal()]
            return (others or above_data)[-1] if above_data else None
        else:
            # In ams,ber,1500000000 the number may be traffic, and the rows above it readings too.
            break
    headings = list(takewhile(lambda index: not _has_text_and_numbers(rows[index]), above_data))
    return headings[-1] if headings else None


def _names_the_time(row: Cells, below: list[Cells], time_column: tuple[str, ...]) -> bool:
    named = any(is_named(cell, "time") or cell in time_column for cell in row[:200])
    if not named or any(map(looks_like_time, row[:40])):
        return False
    # "Time,300" above a table of two columns is a title.
    return not _has_text_and_numbers(row) or any(
        looks_like_time(cell) for other in below for cell in other[:40]
    )


def _numbers_columns(row: Cells, width: int) -> bool:
    """As pandas writes an array: columns 0, 1, 2, and perhaps an index without a name."""
    filled = [cell for cell in row if cell]
    return width > 2 and filled == [str(number) for number in range(len(filled))]


def _heads_an_index(row: Cells, below: list[Cells], width: int) -> bool:
    """An empty corner above the rows' names shows a header, even one of numbers."""
    if row[0] or not below:
        return False
    return looks_like_time(below[0][0]) or (all(row[1:width]) and _names_rows(below))


def _has_text_and_numbers(row: Cells) -> bool:
    """As a record without a time has: ams,ber,9000."""
    cells = trimmed(row)
    return len(cells) > 1 and looks_numeric(cells[-1])


def _names_rows(rows: list[Cells]) -> bool:
    """Whether the first cells are text, or numbers that rise as an index does."""
    cells = [row[0] for row in rows]
    if not any(map(looks_numeric, cells)):
        return True
    if not all(re.fullmatch(r"\d+(\.\d+)?", cell) for cell in cells):
        return False
    return len(cells) > 2 and all(float(earlier) < float(later) for earlier, later in pairwise(cells))


def _pair_of_rows(rows: list[Cells], index: int) -> Header | None:
    """Origins above destinations, in a table without an index."""
    upper, lower = trimmed(rows[index - 1]), trimmed(rows[index])
    stacked = index > 0 and len(upper) == len(lower) and all(upper + lower) and upper != lower
    if not stacked or len(set(upper) & set(lower)) < 2 or any(is_named(cell, "time") for cell in lower[:200]):
        return None
    return Header(list(map(pair_label, upper, lower)), index - 1, index + 1)


def _single_row(rows: list[Cells], index: int) -> Header:
    """The last column may lack a heading, and the first may follow a comment's sign."""
    names, below = trimmed(rows[index]), trimmed(rows[index + 1]) if rows[index + 1 :] else []
    if len(rows[index]) > len(names) == len(below) - 1 and below[-1].isdecimal():
        names.append("")
    return Header([re.sub(r"^#[:\s]*(?=\w)", "", names[0]), *names[1:]], index, index + 1)


def _is_unit_row(rows: list[Cells], at: int, time_column: tuple[str, ...]) -> bool:
    """A column without a unit may show nothing there, or a dash or the like."""
    above, corner, below = rows[at - 1], rows[at][0], rows[at + 1 : at + 3]
    if corner[:1].isdecimal() or not len(above) >= len(trimmed(rows[at])) > 1:
        return False
    cells = [cell.strip("()[]") for cell in rows[at][1 : max(len(trimmed(above)), len(trimmed(rows[at])))]]
    units = [cell for cell in cells if cell.lower() not in MISSING]
    if not all(map(is_unit, units)) or looks_like_date(corner) or is_node(corner):
        return False
    if _names_the_time(above, below, time_column):
        return bool(units) or is_named(above[0], "time") or corner.lower() in MISSING
    # Otherwise dashes may be a missing interval, GB a node, and units that all differ the header itself.
    is_indexed = not (corner or above[0])
    if not units:
        return corner.lower() in MISSING and (is_indexed or any(looks_like_date(row[0]) for row in below))
    return min(map(len, units)) > 2 and (is_indexed or len(set(units)) < len(cells))


def _with_units(names: Cells, cells: Cells) -> Cells:
    units = [cell.strip("()[]") for cell in cells] + [""] * len(names)
    return [f"{name} ({unit})" if is_unit(unit) else name for name, unit in zip(names, units, strict=False)]


def _lacks_first_heading(names: Cells, data: list[Cells]) -> bool:
    """R gives its rows' names no heading, and some versions of Grafana give the times none."""
    if len(names) < 2 or len(names) + 1 != max(len(trimmed(row)) for row in data) or is_comment(names):
        return False
    if is_named(names[0], "time"):
        return len(data[0]) > 1 and looks_like_time(data[0][1]) and not looks_like_time(data[0][0])
    counts_rows = all(row[0].isdecimal() and len(row[0]) < 9 for row in data) and _names_rows(data)
    return looks_like_time(data[0][0]) or counts_rows


def _numbers_are_headings(rows: list[Cells], name: str, context: Context) -> bool:
    """Whether a first row such as 501,502,503 names the columns, as the indexes of interfaces do."""
    first, layout = trimmed(rows[0]), _hints(context).layout
    if not all(cell.isdecimal() and len(cell) < 10 for cell in first) or len(set(first)) < len(first):
        return False
    if layout or len(rows) <= FEWEST_ROWS_TO_COMPARE or len(first) < 2:
        return layout == "wide" and not _hints(context).time_column
    try:
        columns = [[float(row[index] or "nan") for row in rows[1:]] for index in range(len(first))]
    except (ValueError, IndexError):
        return False
    numbers = [int(cell) for cell in first]
    unlike = [
        not min(column) / 10 <= number <= 10 * max(column) or not any(map(float.is_integer, column))
        for number, column in zip(numbers, columns, strict=True)
    ]
    if sum(unlike) < 0.8 * len(unlike):
        return False
    if len(numbers) < 3 or numbers != sorted(numbers):
        problem = f"The first row of {name}, {some(first)}, could be a header (wide) or readings (matrix)."
        raise OptionNeededError(problem, "layout", "wide", "matrix")
    context.note(f"The first row, {some(first)}, is unlike the rest, and was taken for the header.")
    return True


def _levels(rows: list[Cells]) -> Header | None:
    """A header of several rows, such as origins above destinations, or ports above In and Out."""
    first = next((index for index, row in enumerate(rows) if looks_like_time(row[0]) or row[0] == "0"), 0)
    if first < 2:
        return None
    width = max(len(trimmed(row)) for row in rows[first:])
    # pandas puts the name of the index on a row of its own.
    index_row = len(trimmed(rows[first - 1])) == 1 and len(rows[first - 1]) >= width
    bottom = top = first - index_row
    while top > max(bottom - MOST_LEVELS, 0) and _may_be_level(rows[top - 1], width):
        top -= 1
    levels = [row[:width] for row in rows[top:bottom]]
    if len(levels) < 2 or width < 3 or not all(levels[-1][1:]):
        return None
    corners, lowest = [level[0] for level in levels], levels[-1][1:]
    sided = any(node_kind(corner, "origin") is not None for corner in corners)
    if not (
        index_row or sided or not corners[-1] or corners[-1] == corners[-2] or len(set(lowest)) < len(lowest)
    ):
        return None
    filled = [_unmerged(level[1:]) for level in levels]
    time = next((cell for cell in (rows[first - 1][0], *corners) if is_named(cell, "time")), "")
    return Header([time, *joined_levels(corners, filled)], top, first)


def _levels_beside_index(rows: list[Cells]) -> Header | None:
    """After groupby and agg, pandas writes the values' levels, and below them the names of the index."""
    for depth, row in enumerate(rows[2 : MOST_LEVELS + 1], start=2):
        index, levels = trimmed(row), rows[:depth]
        fits = 1 < len(index) < len(row) and all(len(level) == len(row) for level in levels)
        if fits and all(index) and any(is_named(name, "time") for name in index):
            if any(cell for level in levels for cell in level[: len(index)]):
                return None
            parts = zip(*(_unmerged(level[len(index) :]) for level in levels), strict=True)
            return Header([*index, *map(" ".join, parts)], 0, depth + 1)
    return None


def _unmerged(cells: Cells) -> Cells:
    """A merged cell is empty but for its first column."""
    return list(accumulate(cells, lambda left, cell: cell or left, initial=""))[1:]


def _may_be_level(row: Cells, width: int) -> bool:
    fits = len(row) >= width >= len(trimmed(row)) and bool(row[1:2] and row[1])
    named = not row[0] or not (row[0].startswith("#") or looks_numeric(row[0]))
    return fits and named and not any(map(looks_like_date, row[:40]))


def joined_levels(corners: Cells, levels: list[Cells]) -> Cells:
    units = next((level for level in levels if all(is_unit(cell) and len(cell) > 2 for cell in level)), None)
    named = [(corner, level) for corner, level in zip(corners, levels, strict=True) if level is not units]
    measures = next((level for _, level in named if len(named) > 2 and all(map(quantity, level))), None)
    if measures and not units:
        units, named = measures, [(corner, level) for corner, level in named if level is not measures]
    if len(named) > 2:
        named = [(corner, level) for corner, level in named if len(set(level)) > 1] or named
    if nodes := _origins_and_destinations(named):
        names = list(map(pair_label, *nodes))
    else:
        columns = zip(*(level for _, level in named), strict=True)
        names = [" ".join(part for part in parts if part not in _DASHES) for parts in columns]
    return [f"{name} ({unit})" for name, unit in zip(names, units, strict=True)] if units else names


def _origins_and_destinations(named: list[tuple[str, Cells]]) -> tuple[Cells, Cells] | None:
    if len(named) != 2:
        return None
    (upper_name, upper), (lower_name, lower) = named
    if node_kind(upper_name, "destination") is not None and node_kind(lower_name, "origin") is not None:
        return lower, upper
    if node_kind(upper_name, "origin") is not None or node_kind(lower_name, "destination") is not None:
        return upper, lower
    if is_named(lower_name, "flow") or {cell.lower() for cell in lower} <= DIRECTIONS:
        return None
    return (upper, lower) if set(upper) & set(lower) else None
