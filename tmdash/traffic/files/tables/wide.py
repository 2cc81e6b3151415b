"""Tables with a column for each flow."""

import re

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.tables.columns import plain
from tmdash.traffic.files.tables.labels import flow_labels, name_in
from tmdash.traffic.files.tables.numbers import Numbers, looks_numeric
from tmdash.traffic.files.tables.samples import Readings, counted_timeline, timeline_of
from tmdash.traffic.files.tables.sheet import Chunk, Sheet
from tmdash.traffic.files.tables.stamps import looks_like_date
from tmdash.traffic.files.units import Unit, chosen_unit, parse_unit, split_unit


def read_wide(sheet: Sheet, times: list[int], context: Context) -> Readings:
    """Without `times` it is a bare matrix."""
    columns = _flow_columns(sheet, times, context)
    context.limits.check_shape(1, len(columns), sheet.name)
    headings = [name_in(sheet.header[index]) for index in columns] if sheet.header else []
    names, spellings = _names_and_units(headings or numbered_flows(len(columns)), sheet)
    flows = flow_labels(names, sheet.name, verbatim=bool(sheet.export))
    numbers = Numbers(context, sheet.delimiter, stated_units(spellings, sheet, context), bool(sheet.export))

    def read_chunk(chunk: Chunk) -> Floats:
        def place(index: int) -> str:
            return (
                f"{sheet.place(chunk.lines[index // len(flows)])}, column {quoted(flows[index % len(flows)])}"
            )

        return numbers.read([row[index] for row in chunk.rows for index in columns], place)

    blocks, lines, texts = [], [], []
    for chunk in sheet.chunks(context):
        lines += chunk.lines
        context.limits.check_shape(len(lines), len(flows), sheet.name)
        texts += time_texts(chunk, times) if times else []
        blocks.append(read_chunk(chunk))
    if not lines:
        raise TmdashError(f"{sheet.name} has a header but no readings.")

    def place(row: int) -> str:
        return sheet.place(lines[row])

    codes = np.arange(len(lines), dtype=np.int32)
    if times:
        timeline, codes = timeline_of(texts, codes, None, place, context)
    else:
        timeline = counted_timeline(
            codes.astype(float), place, f"{sheet.name} has no column of times.", context
        )
    layout = f"{'wide table' if times else 'bare matrix'} ({sheet.kind})"
    return Readings(layout, timeline, codes, flows, numbers.units, np.concatenate(blocks))


def numbered_flows(count: int) -> list[str]:
    return [f"flow {number}" for number in range(1, count + 1)]


def time_texts(chunk: Chunk, times: list[int]) -> list[str]:
    if len(times) == 1:
        return chunk.column(times[0])
    return [
        f"{re.sub('[T ]00:00:00$', '', row[times[0]].strip())} {row[times[1]].strip()}" for row in chunk.rows
    ]


def stated_units(spellings: list[str], sheet: Sheet, context: Context) -> list[Unit | None]:
    """The user's word counts first, then each column's heading, then the lines above the header."""
    if chosen := chosen_unit(context.options):
        return [chosen] * len(spellings)
    fallback, place = sheet.title_unit, f"In the header of {sheet.name}, the unit"
    units = {spelling: parse_unit(spelling or fallback, None, place) for spelling in set(spellings)}
    return [units[spelling] for spelling in spellings]


def _names_and_units(headings: list[str], sheet: Sheet) -> tuple[list[str], list[str]]:
    if sheet.export:
        return headings, [""] * len(headings)
    parts = [split_unit(heading) for heading in headings]
    names = [name or heading for (name, _), heading in zip(parts, headings, strict=True)]
    # The same unknown unit after every name is no part of it.
    endings = {
        found[0] if (found := re.search(r"(?<=\S)\s*[(\[][^()\[\]]+[)\]]$", name)) else "" for name in names
    }
    if len(endings) == 1 and len(names) > 1:
        names = [name.removesuffix(next(iter(endings))) for name in names]
    return names if len(set(names)) == len(names) else headings, [unit for _, unit in parts]


def _flow_columns(sheet: Sheet, times: list[int], context: Context) -> list[int]:
    columns = [index for index in range(sheet.width) if index not in times]
    if sheet.header and not sheet.export:
        others = [index for index in columns if _is_no_flow(sheet, index)]
        if named := [sheet.header[index] for index in others if sheet.header[index]]:
            context.note(f"Not flows, and so passed over: the columns {some(named)}.")
        columns = [index for index in columns if index not in others]
        if nameless := [index + 1 for index in columns if not sheet.header[index]]:
            raise TmdashError(
                f"Column {nameless[0]} of {sheet.name} has readings, but no name in the header."
            )
    if not columns:
        raise TmdashError(f"{sheet.name} has times, but no column of traffic.")
    return columns


def _is_no_flow(sheet: Sheet, index: int) -> bool:
    heading, cells = sheet.header[index], [row[index] for row in sheet.sample]
    counts_rows = (
        index == 0 and cells[0] in ("0", "1") and cells == [str(int(cells[0]) + n) for n in range(len(cells))]
    )
    if not heading or plain(heading) in ("", "index", "id", "no", "row", "unnamed0"):
        return counts_rows or not (heading or any(cells))
    remarks = any(cells) and not any(re.search(r"\d", cell) or looks_numeric(cell) for cell in cells if cell)
    return remarks or looks_like_date(cells[0]) or (plain(heading) in ("total", "sum") and sheet.width > 3)
