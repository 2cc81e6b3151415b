"""Tables with a column for each flow."""

import re
from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.labels import flow_labels, name_in
from tmdash.traffic.files.cells.numbers import Numbers
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.cells.stamps import joined_time
from tmdash.traffic.files.cells.vocabulary import is_counter
from tmdash.traffic.files.context import Context, NoReadingsError, quoted
from tmdash.traffic.files.infer.mapping import Mapping
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.multipliers import sampling_rates
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.read.timelines import counted_timeline, timeline_of
from tmdash.traffic.files.units import Kind, Unit, chosen_unit, is_rate, parse_unit, split_unit, unit_in


def read_wide(sheet: Sheet, mapping: Mapping, context: Context) -> Observations:
    """Without a column of times it is a bare matrix."""
    columns, times = mapping.values, mapping.times
    context.limits.check_shape(1, len(columns), sheet.name)
    headings = [name_in(sheet.heading(index)) for index in columns] if sheet.header else []
    names, spellings = names_and_units(headings or numbered_flows(len(columns)), sheet)
    flows = flow_labels(names, sheet.name, verbatim=bool(sheet.export))
    stated = stated_units(value_spellings(spellings, columns, sheet, context), sheet, context)
    numbers = Numbers(context, sheet.delimiter, stated, bool(sheet.export), sheet.sample)

    def read_chunk(chunk: Chunk) -> Floats:
        def place(index: int) -> str:
            return (
                f"{sheet.place(chunk.lines[index // len(flows)])}, column {quoted(flows[index % len(flows)])}"
            )

        values = numbers.read(chunk.cells(columns), place)
        if mapping.sampling is not None:
            values *= sampling_rates(chunk, mapping.sampling, sheet, context)[:, None]
        return values

    blocks, lines, texts = [], [], []
    for chunk in sheet.chunks(context):
        lines += chunk.lines
        context.limits.check_shape(len(lines), len(flows), sheet.name)
        texts += time_texts(chunk, mapping) if times else []
        blocks.append(read_chunk(chunk))
    if not lines:
        raise NoReadingsError(f"{sheet.name} has a header but no readings.")
    values = np.concatenate(blocks)
    if sheet.producer.per_second:
        known = _without_padding(values, context)
        values, lines, texts = values[known], lines[known], texts[known]

    def place(row: int) -> str:
        return sheet.place(lines[row])

    codes = np.arange(len(lines), dtype=np.int32)
    if times:
        timeline, codes = timeline_of(texts, codes, None, place, context, sheet.heading(times[0]))
    else:
        timeline = counted_timeline(
            codes.astype(float), place, f"{sheet.name} has no column of times.", context
        )
    layout = f"{'wide table' if times else 'bare matrix'} ({sheet.kind})"
    namers = tuple(sheet.heading(index) for index in mapping.namers)
    return Observations(layout, timeline, codes, flows, numbers.units, values, namers=namers)


def _without_padding(values: Floats, context: Context) -> slice:
    known = np.flatnonzero(~np.isnan(values).all(axis=1))
    if not known.size or known[-1] - known[0] + 1 == len(values):
        return slice(None)
    context.note("Rows of unknown values before the first reading and after the last were passed over.")
    return slice(known[0], known[-1] + 1)


def numbered_flows(count: int) -> list[str]:
    return [f"flow {number}" for number in range(1, count + 1)]


def time_texts(chunk: Chunk, mapping: Mapping) -> list[str]:
    if not mapping.times:
        return [mapping.time_in_name] * len(chunk.lines)
    columns = [chunk.column(index) for index in mapping.times]
    if mapping.time_in_name:
        columns.insert(0, [mapping.time_in_name] * len(chunk.lines))
    return columns[0] if len(columns) == 1 else list(map(joined_time, *columns))


def value_spellings(spellings: list[str], columns: list[int], sheet: Sheet, context: Context) -> list[str]:
    """The headings' units, but the producer's for the columns that are known to be its traffic."""
    producer = sheet.producer
    known = {*producer.find(sheet.header, "value"), *producer.find(sheet.header, "reverse")}

    def spelt(spelling: str, index: int) -> str:
        if producer.unit and index in known:
            return producer.unit
        options = context.options
        if not spelling or is_rate(spelling) or options.counters == "difference" or options.unit:
            return spelling
        if is_counter(sheet.heading(index)) and not producer.per_second:
            context.note("A counter's name does not tell a volume from a rate. Give the unit to get bit/s.")
            return ""
        return spelling

    return list(map(spelt, spellings, columns))


def stated_units(spellings: list[str], sheet: Sheet, context: Context) -> list[Unit | None]:
    """The user's word counts first, then each column's heading, then the lines above the header."""
    if chosen := chosen_unit(context.options):
        return [chosen] * len(spellings)
    fallback, place = sheet.title_unit, f"In the header of {sheet.name}, the unit"
    units = {spelling: parse_unit(spelling or fallback, None, place) for spelling in set(spellings)}
    if all(unit and unit.kind == Kind.VOLUME for unit in units.values()) and not sheet.producer.unit:
        units = {spelling: _under_title(unit, sheet, context) for spelling, unit in units.items() if unit}
    for spelling, unit in units.items():
        if unit and unit.kind == Kind.VOLUME and sheet.producer.per_second:
            context.note(
                f"{sheet.producer.name} keeps rates, so {quoted(spelling or fallback)} are per second."
            )
            units[spelling] = replace(unit, kind=Kind.RATE, name=unit.name.replace("s per interval", "/s"))
    return [units[spelling] for spelling in spellings]


def _under_title(volume: Unit, sheet: Sheet, context: Context) -> Unit:
    """A heading such as bytes_in may only name the counter whose rate the title states."""
    rate = parse_unit(sheet.title_unit, volume) if is_rate(sheet.title_unit) else None
    if rate and (rate.factor == volume.factor or any("octets" in name.lower() for name in sheet.header)):
        context.note(f"The values are in {rate.name}, as the title says, though their headings name volumes.")
        return rate
    said = rate or any(re.search(r"(?i)\bper sec(ond)?\b", title) for title in sheet.titles)
    if said and not sheet.producer.per_second:
        problem = f"The title of {sheet.name} speaks of a rate, and its header of {volume.name}."
        amount = volume.name.removesuffix("s per interval")
        raise OptionNeededError(problem, "unit", sheet.title_unit if rate else f"{amount}/s", f"{amount}s")
    return volume


def in_footers_unit(readings: Observations, sheet: Sheet, context: Context) -> Observations:
    """A line below the table is only seen once its values are read."""
    spelling = unit_in(*sheet.footers)
    if context.options.unit or not spelling:
        return readings
    unit = parse_unit(spelling, None, f"Below the table in {sheet.name}, the unit")
    kinds = {own.kind for own in readings.units}
    if unit and kinds == {Kind.UNKNOWN}:
        return replace(readings, values=readings.values * unit.factor, units=[unit] * len(readings.units))
    if unit and unit.kind == Kind.RATE and Kind.VOLUME in kinds and not readings.events:
        context.doubt(f"The values were read as volumes, though a line below the table says {spelling}.")
    return readings


def names_and_units(headings: list[str], sheet: Sheet) -> tuple[list[str], list[str]]:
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
