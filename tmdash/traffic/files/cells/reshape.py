"""Tables of other shapes, rewritten as plain wide or long ones."""

from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.filenames import time_in
from tmdash.traffic.files.cells.header import MOST_NAMING_COLUMNS, first_time_heading, summary_columns
from tmdash.traffic.files.cells.labels import name_in, pair_label
from tmdash.traffic.files.cells.multipliers import sampling_rates
from tmdash.traffic.files.cells.numbers import looks_numeric
from tmdash.traffic.files.cells.profile import profiles
from tmdash.traffic.files.cells.sheet import OPENING_ROWS, Row, Sheet
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named, is_node, pair_order, plain
from tmdash.traffic.files.context import Context, some
from tmdash.traffic.files.options import NO_COLUMN
from tmdash.traffic.files.units import unit_in

_UPTIME_HEADINGS = (
    ("unixsecs",),
    ("sysuptime", "uptime"),
    ("first", "firstswitched"),
    ("last", "lastswitched"),
)
_WRAP = 2**32


def is_square(sheet: Sheet, context: Context) -> bool:
    """Whether it is one interval, with a row for each origin and a column for each destination."""
    if context.options.layout or context.options.names_columns:
        return False
    if sheet.header:
        nodes, rows = sheet.header[1:], [row[0] for row in sheet.sample]
        # pandas counts both the rows and the columns of any array from 0.
        if nodes[:2] == ["0", "1"] and not (sheet.one_of_several or time_in(sheet.path)):
            return False
        return len(rows) >= min(len(nodes), OPENING_ROWS // 2) > 1 and rows == nodes[: len(rows)]
    # Without the nodes' names, only a time in the file's name tells it from a short bare matrix.
    timed = sheet.one_of_several and time_in(sheet.path) is not None
    return (
        timed
        and len(sheet.sample) == sheet.width
        and looks_numeric(sheet.sample[0][0])
        and not all(looks_like_time(row[0]) for row in sheet.sample)
    )


def as_records(sheet: Sheet, context: Context) -> Sheet:
    nodes = sheet.header[1:] or [str(number) for number in range(1, sheet.width + 1)]
    context.limits.check_shape(1, len(nodes) ** 2, sheet.name)
    context.note("In each file, a row is an origin and a column a destination.")

    def records() -> Iterator[Row]:
        rows = (pair for chunk in sheet.chunks(context) for pair in zip(chunk.lines, chunk.rows, strict=True))
        for number, (line, row) in enumerate(rows):
            if number == len(nodes):
                raise TmdashError(f"{sheet.place(line)}: the matrix has more rows than columns.")
            origin = row[0] if sheet.header else nodes[number]
            for destination, cell in zip(nodes, row[-len(nodes) :], strict=True):
                yield line, [origin, destination, cell]

    table = replace(sheet, header=["origin", "destination", "value"], rows=records())
    table.find_header(context)
    return table


def turned(sheet: Sheet, context: Context) -> Sheet:
    """A table with a row for each flow, as one with a column for each."""
    dated = first_time_heading(sheet.header, sheet.sample[0])
    columns = profiles(sheet)[: MOST_NAMING_COLUMNS + 1]
    labelled = [column.is_text or bool(sheet.header and _heads_names(column.heading)) for column in columns]
    first = [*labelled, False].index(False) if dated is None else dated
    last = sheet.width - summary_columns(sheet.header)
    if last <= first:
        raise TmdashError(f"{sheet.name} has no column of traffic.")
    if last < sheet.width:
        context.note(f"Not intervals, and so passed over: the columns {some(sheet.header[last:])}.")
    naming = [column for column in columns[:first] if not column.numbers_rows] or columns[:first]
    rates = next((column for column in naming if is_named(column.heading, "sampling")), None)
    naming = [column for column in naming if column is not rates]
    keys, series, factors = [], [], []
    for chunk in sheet.chunks(context):
        keys += [[name_in(row[column.index]) for column in naming] for row in chunk.rows]
        context.limits.check_shape(last - first, len(keys), sheet.name)
        # As separate strings, the cells would take ten times the memory.
        series += [_as_lines(row[first:last]) for row in chunk.rows]
        sampled = rates and context.options.sampling_column != NO_COLUMN
        factors += list(sampling_rates(chunk, rates.index, sheet, context)) if rates and sampled else []
    headings = [column.heading for column in naming]
    # pandas puts the names of the index on a row of their own, below a header of two levels.
    if len(keys) > 1 and naming and set(series[0].split()) == {b"nan"} and all(map(_heads_names, keys[0])):
        headings, keys, series, factors = keys[0], keys[1:], series[1:], factors[1:]
    cells = [map(str.strip, map(bytes.decode, BytesIO(row))) for row in series]
    times = [] if dated is None else [sheet.header[first:last]]
    table = replace(
        sheet,
        header=["time"] * len(times) + _row_names(keys, headings),
        rows=enumerate(map(list, zip(*times, *cells, strict=True)), start=first + 1),
        titles=[f"unit: {unit}"] if (unit := unit_in(*sheet.header[:first])) else sheet.titles,
        turned=True,
        factors=np.array([1.0] * len(times) + factors) if factors else None,
    )
    table.find_header(context)
    return table


def _as_lines(cells: list[str]) -> bytes:
    """An interval of empty cells must not look like an empty row."""
    return "".join((cell.strip().replace("\n", " ") or "nan") + "\n" for cell in cells).encode()


def _heads_names(heading: str) -> bool:
    return not heading or is_node(heading) or is_named(heading, "flow") or is_named(heading, "sampling")


def _row_names(keys: list[list[str]], headings: list[str]) -> list[str]:
    if len(headings) == 2 and (order := pair_order(headings, keys)):
        return [pair_label(*key[::order]) for key in keys]
    return [" ".join(filter(None, key)) or f"flow {number}" for number, key in enumerate(keys, start=1)]


def with_true_times(sheet: Sheet, context: Context) -> Sheet:
    """Raw NetFlow times a record's first and last packet by the router's uptime in milliseconds."""
    header = [plain(heading) for heading in sheet.header[:100]]
    columns = [at for names in _UPTIME_HEADINGS for at, heading in enumerate(header) if heading in names]
    if len(columns) != len(_UPTIME_HEADINGS) or context.options.time_column:
        return sheet

    def mended(row: list[str]) -> list[str]:
        cells = [row[at].strip() for at in columns if at < len(row)]
        if len(cells) < len(columns) or not all(cell.isdecimal() and len(cell) < 11 for cell in cells):
            return row
        (exported, uptime, *bounds), row = map(int, cells), list(row)
        for at, bound in zip(columns[2:], bounds, strict=True):
            age = (uptime - bound + _WRAP // 2) % _WRAP - _WRAP // 2
            row[at] = f"{exported - age / 1000:.3f}"
        return row

    sample = list(map(mended, sheet.sample))
    exported, first = sheet.sample[0][columns[0]], sheet.sample[0][columns[2]]
    # Some collectors have made true times of them already.
    if sample == sheet.sample or first[:5] == exported[:5]:
        return sheet
    context.note("The records' first and last times are uptimes, and were dated by the time of their export.")
    rows: Iterator[Row] = ((line, mended(row)) for line, row in sheet.rows)
    return replace(sheet, rows=rows, sample=sample)
