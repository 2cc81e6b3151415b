"""What rrdtool's `xport` and `fetch` write. A time there ends its interval."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.producers import RRDTOOL
from tmdash.traffic.files.cells.sheet import Row, Sheet
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.formats.objects import as_text, sheet_of
from tmdash.traffic.files.formats.xml import parse_xml
from tmdash.traffic.files.members import SourceFile


def is_xport(opening: str) -> bool:
    return opening.startswith("<") and "<xport>" in opening[:500]


def is_fetch(opening: str) -> bool:
    return bool(re.match(r"[\w \t-]+[\r\n]+ *\d{9,10}: ", opening))


def is_graph_table(opening: str) -> bool:
    """That of `rrdtool graph -a CSV`."""
    return bool(re.match(r'"time"[,;\t]".*[\r\n]+\d{9,10}[,;\t]"(NaN|\d[.,]\d{10}e[-+]\d\d)"', opening))


def fetch_sheet(name: str, lines: Iterator[str]) -> Sheet:
    filled = ((number, line.split()) for number, line in enumerate(lines, start=1) if line.strip())
    header = ["time", *next(filled, (0, []))[1]]
    rows: Iterator[Row] = ((number, [cells[0].removesuffix(":"), *cells[1:]]) for number, cells in filled)
    return Sheet(name, "rrdtool fetch", rows, " ", header, producer=RRDTOOL)


def xport_sheet(source: SourceFile, context: Context) -> Sheet:
    xml = source.stream.read(context.limits.unpacked_bytes // 10 + 1)
    context.limits.check_document(len(xml), source.name)
    context.limits.check_shape(xml.count(b"<") // 2, 1, source.name)
    root = parse_xml(xml, source.name)
    meta = {key: root.findtext(f"meta/{key}") for key in ("start", "end", "step")}
    legend = [entry.text or "" for entry in root.iterfind("meta/legend/entry")]
    rows = [[cell.text for cell in row] for row in root.iterfind("data/row")]
    return xport_table(source.name, meta | {"legend": legend}, rows)


def xport_table(name: str, meta: dict[str, Any], rows: Sequence[Sequence[object]]) -> Sheet:
    """From either XML or JSON. The rows begin with their times in old versions, and with --showtime."""
    try:
        start, end, step = (int(meta[key]) for key in ("start", "end", "step"))
        legend = [
            as_text(entry).strip() or f"flow {number}" for number, entry in enumerate(meta["legend"], 1)
        ]
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise TmdashError(
            f"{name} lacks the start, end, step or legend that rrdtool xport writes."
        ) from error
    if not 0 < step < 10**9:
        raise TmdashError(f"{name} has the impossible step {step}.")
    # Some versions state the start of the first interval, and others its end.
    first = start + step if end - start == len(rows) * step else start
    timed = (row if len(row) > len(legend) else [first + at * step, *row] for at, row in enumerate(rows))
    return replace(sheet_of(name, "rrdtool xport", ["time", *legend], timed), producer=RRDTOOL, interval=step)
