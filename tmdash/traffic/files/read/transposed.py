"""Tables with a row for each flow and a column for each time."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.header import MOST_NAMING_COLUMNS, first_time_heading, summary_columns
from tmdash.traffic.files.cells.labels import flow_labels, name_in, pair_label
from tmdash.traffic.files.cells.numbers import Numbers
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.cells.vocabulary import is_named, is_other_quantity, node_kind
from tmdash.traffic.files.context import Context, NoReadingsError, some
from tmdash.traffic.files.infer.profile import Column
from tmdash.traffic.files.options import NO_COLUMN
from tmdash.traffic.files.read.multipliers import sampling_rates
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.read.timelines import counted_timeline, timeline_of
from tmdash.traffic.files.read.wide import names_and_units, numbered_flows, stated_units
from tmdash.traffic.files.units import UNKNOWN, unit_in


def read_transposed(sheet: Sheet, context: Context) -> Observations:
    dated = first_time_heading(sheet.header, sheet.sample[0])
    columns = [
        Column(index, sheet.header[index] if sheet.header else "", tuple(row[index] for row in sheet.sample))
        for index in range(min(sheet.width, MOST_NAMING_COLUMNS + 1))
    ]
    labelled = [column.is_text or bool(sheet.header and _heads_names(column.heading)) for column in columns]
    first = dated if dated is not None else [*labelled, False].index(False)
    naming = [column for column in columns[:first] if not column.numbers_rows] or columns[:first]
    rates = next((column for column in naming if is_named(column.heading, "sampling")), None)
    naming = [column for column in naming if column is not rates]
    last = sheet.width - summary_columns(sheet.header)
    if last < sheet.width:
        context.note(f"Not intervals, and so passed over: the columns {some(sheet.header[last:])}.")
    intervals = last - first
    if intervals <= 0:
        raise TmdashError(f"{sheet.name} has no column of traffic.")
    numbers = Numbers(context, sheet.delimiter, [None])

    def read_chunk(chunk: Chunk) -> Floats:
        cells = [cell for row in chunk.rows for cell in row[first:last]]
        values = numbers.read(cells, lambda index: sheet.place(chunk.lines[index // intervals]))
        values = values.reshape(-1, intervals)
        if rates and context.options.sampling_column != NO_COLUMN:
            values *= sampling_rates(chunk, rates.index, sheet, context)[:, None]
        return values

    blocks, keys = [], []
    for chunk in sheet.chunks(context):
        keys += [[name_in(row[column.index]) for column in naming] for row in chunk.rows]
        context.limits.check_shape(intervals, len(keys), sheet.name)
        blocks.append(read_chunk(chunk))
    if not keys:
        raise NoReadingsError(f"{sheet.name} has a header but no readings.")
    # pandas puts the names of the index on a row of their own, below a header of two levels.
    if len(keys) > 1 and naming and np.isnan(blocks[0][0]).all() and all(map(_heads_names, keys[0])):
        naming = [
            Column(column.index, name, column.cells) for column, name in zip(naming, keys[0], strict=True)
        ]
        keys, blocks[0] = keys[1:], blocks[0][1:]
    headings = _headings(keys, naming)
    kept = [at for at, name in enumerate(headings) if not _is_no_flow(name)] or list(range(len(keys)))
    if len(kept) < len(keys):
        context.note(f"Not flows, and so passed over: the rows {some(list(filter(_is_no_flow, headings)))}.")
    names, spellings = names_and_units([headings[at] for at in kept], sheet)
    values, units = np.concatenate(blocks)[kept].T.copy(), numbers.units * len(kept)
    if not numbers.units[0].kind:
        corner = unit_in(*sheet.header[:first])
        spellings = [spelling or corner for spelling in spellings]
        units = [unit or UNKNOWN for unit in stated_units(spellings, sheet, context)]
        values *= [unit.factor for unit in units]

    def place(index: int) -> str:
        return f"{sheet.name}, column {first + index + 1}"

    codes = np.arange(intervals, dtype=np.int32)
    if dated is None:
        timeline = counted_timeline(codes.astype(float), place, f"{sheet.name} has no times.", context)
    else:
        timeline, codes = timeline_of(sheet.header[first:last], codes, None, place, context)
    layout = f"{'bare matrix' if dated is None else 'table'} with flows in rows ({sheet.kind})"
    return Observations(
        layout, timeline, codes, flow_labels(names, sheet.name, verbatim=False), units, values
    )


def _heads_names(heading: str) -> bool:
    sided = any(node_kind(heading, role) is not None for role in ("origin", "destination"))
    return not heading or sided or is_named(heading, "flow") or is_named(heading, "sampling")


def _is_no_flow(name: str) -> bool:
    return name.lower() in ("total", "sum") or is_other_quantity(name)


def _headings(keys: list[list[str]], naming: list[Column]) -> list[str]:
    if not naming:
        return numbered_flows(len(keys))
    origins, destinations = (
        [at for at, column in enumerate(naming) if node_kind(column.heading, role) is not None]
        for role in ("origin", "destination")
    )
    if len(naming) == 2 and len(origins) == len(destinations) == 1:
        return [pair_label(key[origins[0]], key[destinations[0]]) for key in keys]
    if len(naming) == 2 and {key[0] for key in keys} & {key[1] for key in keys}:
        return [pair_label(*key) for key in keys]
    return [" ".join(filter(None, key)) or f"flow {number}" for number, key in enumerate(keys, start=1)]
