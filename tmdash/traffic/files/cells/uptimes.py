"""Raw NetFlow records, whose first and last packets are timed by the router's uptime in milliseconds."""

from collections.abc import Iterator
from dataclasses import replace

from tmdash.traffic.files.cells.sheet import Row, Sheet
from tmdash.traffic.files.cells.vocabulary import plain
from tmdash.traffic.files.context import Context

_HEADINGS = (("unixsecs",), ("sysuptime", "uptime"), ("first", "firstswitched"), ("last", "lastswitched"))
_WRAP = 2**32


def with_true_times(sheet: Sheet, context: Context) -> Sheet:
    """The same table with epoch times in place of those uptimes, if it has them."""
    header = [plain(heading) for heading in sheet.header[:100]]
    columns = [at for names in _HEADINGS for at, heading in enumerate(header) if heading in names]
    if len(columns) != len(_HEADINGS) or context.options.time_column:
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
