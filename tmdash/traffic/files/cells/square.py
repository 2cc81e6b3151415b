"""A file for each interval, with a row for each origin and a column for each destination."""

from collections.abc import Iterator
from dataclasses import replace

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.filenames import time_in
from tmdash.traffic.files.cells.numbers import looks_numeric
from tmdash.traffic.files.cells.sheet import OPENING_ROWS, Row, Sheet
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.context import Context


def is_square(sheet: Sheet, context: Context) -> bool:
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
