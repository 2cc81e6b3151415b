"""Telling wide tables, long tables and bare matrices apart."""

import re
from dataclasses import replace

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, NotTrafficError
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.tables.columns import candidates, find_column
from tmdash.traffic.files.tables.long import read_long
from tmdash.traffic.files.tables.numbers import looks_numeric
from tmdash.traffic.files.tables.samples import Readings
from tmdash.traffic.files.tables.sheet import Sheet
from tmdash.traffic.files.tables.stamps import looks_like_date, looks_like_epoch
from tmdash.traffic.files.tables.wide import read_wide

_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)


def read_sheet(sheet: Sheet, context: Context) -> Readings:
    sheet.find_header(context)
    times = [] if context.options.layout == "matrix" else _time_columns(sheet, context)
    long = _is_long(sheet, context)
    if not times and (long or context.options.layout == "wide"):
        raise OptionNeededError(f"No column of {sheet.name} looks like the time.", "time_column", "NAME")
    if not times and not all(map(looks_numeric, sheet.sample[0])):
        raise NotTrafficError(f"{sheet.name} is not a table of traffic: it has text, but no column of times.")
    if long and not sheet.header:
        raise TmdashError(f"{sheet.name} needs a header to be a long table: time,origin,destination,value.")
    readings = (read_long if long else read_wide)(sheet, times, context)
    if stated := sheet.export.get("interval_seconds", ""):
        timeline = replace(readings.timeline, interval=int(stated) if stated.isdecimal() else None)
        return replace(readings, timeline=timeline, exported=True)
    return readings


def _time_columns(sheet: Sheet, context: Context) -> list[int]:
    """The column of times, or those of the date and of the clock."""
    if sheet.export:
        return [0]
    first, chosen = sheet.sample[0], context.options.time_column
    dated = [index for index, cell in enumerate(first[:40]) if looks_like_date(cell)]
    clocks = [index for index, cell in enumerate(first[:40]) if _CLOCK.fullmatch(cell)]
    named = candidates(sheet.header, "time")
    if dated and clocks and not chosen and re.fullmatch(r"[^:]*([T ]00:00:00)?", first[dated[0]]):
        return [dated[0], clocks[0]]
    if not chosen and dated and not any(index in dated or len(first[index]) > 8 for index in named):
        return dated[:1]
    found = find_column(sheet.header, "time", chosen, sheet.name)
    if found is None and looks_like_epoch([row[0] for row in sheet.sample]):
        context.note("The first column steps evenly through epoch times, and was taken for the time.")
        return [0]
    return [] if found is None else [found]


def _is_long(sheet: Sheet, context: Context) -> bool:
    options, header = context.options, sheet.header
    if options.layout:
        return options.layout == "long"
    if options.origin_column or options.destination_column or options.value_column:
        return True
    if sheet.export:
        return sheet.export.get("layout") == "long"
    if candidates(header, "origin") and candidates(header, "destination"):
        return True
    texts = [
        index
        for index, column in enumerate(zip(*sheet.sample, strict=True))
        if not any(
            looks_numeric(cell) or looks_like_date(cell) or _CLOCK.fullmatch(cell) for cell in column if cell
        )
        and any(column)
    ]
    times = {
        tuple(cell for cell in row[:40] if looks_like_date(cell) or _CLOCK.fullmatch(cell))
        for row in sheet.sample
    }
    named = bool(set(texts) & set(candidates(header, "flow")))
    return named or (bool(texts) and len(times) < len(sheet.sample) and times != {()})
