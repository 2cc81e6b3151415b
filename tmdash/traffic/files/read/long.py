"""Tables with a row for each reading: its time, its flow and its value."""

import re
from dataclasses import replace
from itertools import compress
from operator import itemgetter

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.labels import name_in
from tmdash.traffic.files.cells.numbers import Numbers
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.cells.vocabulary import candidates, is_named, is_other_quantity
from tmdash.traffic.files.context import Context, NoReadingsError
from tmdash.traffic.files.infer.mapping import Mapping
from tmdash.traffic.files.options import LimitError
from tmdash.traffic.files.read.durations import between_clocks, durations_of
from tmdash.traffic.files.read.factorize import Numbering
from tmdash.traffic.files.read.key_search import Spares, combined
from tmdash.traffic.files.read.multipliers import sampling_rates
from tmdash.traffic.files.read.observations import Codes, Hashes, Observations
from tmdash.traffic.files.read.series import Key, Series
from tmdash.traffic.files.read.timelines import timeline_of
from tmdash.traffic.files.read.wide import names_and_units, stated_units, time_texts, value_spellings
from tmdash.traffic.files.units import UNKNOWN


def read_long(sheet: Sheet, mapping: Mapping, context: Context) -> Observations:
    table = _LongTable(sheet, mapping, context)
    for chunk in sheet.chunks(context):
        table.add(chunk)
    return table.readings()


class _LongTable:
    def __init__(self, sheet: Sheet, mapping: Mapping, context: Context) -> None:
        self._sheet, self._mapping, self._context = sheet, mapping, context
        headings = [name_in(sheet.heading(index)) for index in mapping.values]
        value_names, spellings = names_and_units(headings, sheet)
        stated = stated_units(value_spellings(spellings, mapping.values, sheet, context), sheet, context)
        self._numbers = Numbers(context, sheet.delimiter, stated, bool(sheet.export), sheet.sample)
        self._series = Series(sheet, mapping, value_names, context)
        self._events = sheet.producer.events or (bool(mapping.pair) and _has_port_numbers(sheet))
        self._events |= any(is_named(heading, "length") for heading in headings)
        # Rows of one pair add up, and so do those that the user or the producer has named.
        settled = mapping.paired or context.options.flow_column or sheet.producer.adds or self._events
        self._spares = Spares([] if settled else mapping.spares)
        self._stamps: Numbering[str] = Numbering()
        self._ends: Numbering[str] = Numbering()
        self._names: Numbering[tuple[str, ...]] = Numbering()
        self._values: list[Floats] = []
        self._details: list[Hashes] = []
        self._records, self._had_empty = 0, False

    def add(self, chunk: Chunk) -> None:
        mapping, limits, name = self._mapping, self._context.limits, self._sheet.name
        self._records += len(chunk.lines) * len(mapping.values)
        if self._records > limits.cells:
            raise LimitError(f"{name} has more than the limit of {limits.cells:,} records.")
        chunk = self._series.wanted(chunk)
        if not chunk.lines:
            return
        chunk, values = self._without_empty_records(chunk, self._read_values(chunk))
        if not chunk.lines:
            return
        if mapping.sampling is not None:
            values *= sampling_rates(chunk, mapping.sampling, self._sheet, self._context)[:, None]
        self._values.append(values)
        self._stamps.add(time_texts(chunk, mapping), chunk.lines)
        self._spares.add(chunk)
        self._names.add(self._series.keys(chunk), chunk.lines)
        limits.check_shape(1, len(self._names), name)
        if mapping.end is not None:
            ends = chunk.column(mapping.end)
            if mapping.end_is_clock:
                ends = list(map(between_clocks, chunk.column(mapping.times[-1]), ends))
            self._ends.add(ends, chunk.lines)
        if mapping.details:
            self._details.append(
                np.fromiter(map(hash, map(itemgetter(*mapping.details), chunk.rows)), np.int64)
            )

    def _read_values(self, chunk: Chunk) -> Floats:
        columns, unit = self._mapping.values, self._mapping.unit
        if unit is not None and not self._context.options.unit:
            # Unlike units are better explained by the fields that they belong to.
            self._series.check_quantities([*self._names, *set(self._series.keys(chunk))])
            cells = [
                f"{row[index]} {row[unit]}" if re.search(r"\d", row[index]) else row[index]
                for row in chunk.rows
                for index in columns
            ]
        else:
            cells = chunk.cells(columns)
        return self._numbers.read(cells, lambda index: self._sheet.place(chunk.lines[index // len(columns)]))

    def _without_empty_records(self, chunk: Chunk, values: Floats) -> tuple[Chunk, Floats]:
        """A record that says "no data" is no flow. A poll without a value is a gap, and stays."""
        if (values > 0).all():
            return chunk, values
        empty = np.asarray(np.isnan(values).all(axis=1))
        active = np.asarray(np.nan_to_num(values).any(axis=1))
        idle = np.flatnonzero(~active)
        nameless = np.zeros(len(values), bool)
        keys = self._series.keys(chunk)
        if blank := set(filter(self._series.is_nameless, {keys[row] for row in idle})):
            # A node may well be called NA, and then it has traffic too.
            busy = {
                *filter(self._names.__contains__, blank),
                *compress(keys, active),
            }
            blank -= {key for key in blank & busy if all(cell.strip() not in ("", "-") for cell in key)}
            nameless[idle] = [keys[row] in blank for row in idle]
        empty = nameless | (empty & self._events)
        if not empty.any():
            return chunk, values
        self._had_empty = True
        return chunk.only(~empty), values[~empty]

    def _keys(self) -> tuple[list[Key], Codes, list[int]]:
        """The distinct keys, each record's among them, and the line where each first stands."""
        keys, codes, lines = list(self._names), self._names.codes(), self._names.lines
        for index, cells in self._spares.telling_apart(self._stamps.codes(), codes).items():
            at, texts, own = self._series.add_name(index), list(cells), cells.codes()
            finer = combined(codes, own)
            firsts = np.unique(finer, return_index=True)[1]
            parts = list(zip(codes[firsts].tolist(), own[firsts].tolist(), strict=True))
            keys = [(*keys[key][:at], texts[cell], *keys[key][at:]) for key, cell in parts]
            codes, lines = finer, [max(lines[key], cells.lines[cell]) for key, cell in parts]
            self._context.limits.check_shape(1, len(keys), self._sheet.name)
        return keys, codes, lines

    def readings(self) -> Observations:
        sheet, mapping, context = self._sheet, self._mapping, self._context
        self._series.check_wanted()
        if not self._values:
            raise NoReadingsError(f"{sheet.name} has a header but no readings.")
        if self._had_empty:
            context.note("Records without data were passed over.")
        (keys, key_codes, key_lines), lines = self._keys(), self._stamps.lines
        self._series.check_quantities(keys)
        heading = sheet.heading(mapping.times[0]) if mapping.times else "step"
        timeline, codes = timeline_of(
            list(self._stamps),
            self._stamps.codes(),
            key_codes,
            lambda at: sheet.place(lines[at]),
            context,
            heading,
            self._events,
        )
        if _is_one_series(timeline.seconds[codes], key_codes):
            self._series.drop_remarks(keys)
        self._series.drop_descriptions(keys, key_codes, codes)
        flows, units, numbers = self._series.flows(keys, key_lines, self._numbers.units)
        durations = None
        if mapping.end is not None:
            timeline, codes, durations = durations_of(
                list(self._ends),
                self._ends.codes(),
                self._ends.lines,
                timeline,
                codes,
                sheet,
                mapping,
                context,
            )
        width, values = len(mapping.values), np.concatenate(self._values)
        if mapping.fields and not any(unit.kind for unit in units) and not context.options.unit:
            own_units = [self._series.field_unit(key) or UNKNOWN for key in keys]
            values *= np.array([unit.factor for unit in own_units])[key_codes, None]
            for own_flows, unit in zip(numbers.tolist(), own_units, strict=True):
                for flow in own_flows:
                    units[flow] = unit
        readings = Observations(
            f"long table ({sheet.kind})",
            timeline,
            codes.repeat(width),
            flows,
            units,
            values.ravel(),
            numbers[key_codes].ravel(),
            durations=None if durations is None else durations.repeat(width),
            details=np.concatenate(self._details).repeat(width) if self._details else None,
            events=self._events,
            adds=sheet.producer.adds or self._events,
            other_quantity=all(is_other_quantity(sheet.heading(index)) for index in mapping.values),
        )
        return (
            _without_silent_replies(readings, self._series.reverse) if any(self._series.reverse) else readings
        )


def _is_one_series(seconds: Floats, key_codes: Codes) -> bool:
    """Whether time runs one way through the rows, and their names seldom change."""
    if 4 * np.count_nonzero(np.diff(key_codes)) >= len(key_codes):
        return False
    steps = np.diff(seconds)
    return bool((steps > 0).all() or (steps < 0).all())


def _has_port_numbers(sheet: Sheet) -> bool:
    """Those of TCP and UDP, which only flow records have."""
    return any(sheet.sample[0][index].isdecimal() for index in candidates(sheet.header, "port"))


def _without_silent_replies(readings: Observations, reverse: list[bool]) -> Observations:
    """A record whose way back is empty does not make that way a flow."""
    replies = np.tile(reverse, len(readings.values) // len(reverse))
    keep = (readings.values > 0) | (~replies & ~np.isnan(readings.values))
    if not keep.any():
        return readings
    used, flow_codes = np.unique(np.asarray(readings.flow_codes)[keep], return_inverse=True)
    return replace(
        readings.only(keep),
        flows=[readings.flows[number] for number in used],
        units=[readings.units[number] for number in used],
        flow_codes=flow_codes.astype(np.int32),
    )
