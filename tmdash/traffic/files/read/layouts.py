"""Handing a table to the reader of its layout."""

import re
from dataclasses import replace

from tmdash.traffic.files.cells.filenames import number_in, time_in
from tmdash.traffic.files.cells.header import first_time_heading
from tmdash.traffic.files.cells.numbers import is_reading, looks_numeric
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.square import as_records, is_square
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.uptimes import with_true_times
from tmdash.traffic.files.context import Context, Glimpse, NotTrafficError
from tmdash.traffic.files.infer.clocks import seconds_late, stated_zone
from tmdash.traffic.files.infer.draft import Draft
from tmdash.traffic.files.infer.guess import guess
from tmdash.traffic.files.infer.mapping import Mapping
from tmdash.traffic.files.infer.report import report
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.long import read_long
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.read.transposed import read_transposed
from tmdash.traffic.files.read.wide import in_footers_unit, read_wide

GLIMPSED_ROWS, GLIMPSED_COLUMNS, GLIMPSED_SIGNS = 5, 60, 40
_SAMPLING_IN_TITLE = re.compile(
    r"sampl(ing|e[ _]?rate)(?! (interval|period))\D{0,20}(1\D{1,4})?\d\d", re.IGNORECASE
)


def read_sheet(sheet: Sheet, context: Context) -> Observations:
    sheet.find_header(context)
    options, producer = context.options, sheet.producer
    glimpse = _glimpse(sheet)
    context.glimpses.append(glimpse)
    if producer.name:
        context.note(f"The columns are known as those of {producer.name}.")
    if not options.unit and any(_SAMPLING_IN_TITLE.search(title[:200]) for title in sheet.titles):
        context.doubt(
            "The title speaks of sampling. The values were not multiplied by its rate. "
            "To do so, give it with the unit, as in --unit '1000 bytes'."
        )
    if is_square(sheet, context):
        sheet = as_records(sheet, context)
        context.glimpses[-1] = replace(glimpse, roles=[])
    sheet = with_true_times(sheet, context)
    across = first_time_heading(sheet.header, sheet.sample[0]) is not None
    if (across and not options.layout) or options.layout == "flows-in-rows":
        glimpse.roles.clear()
        readings, ending = read_transposed(sheet, context), False
    elif mapping := _export_mapping(sheet, context):
        readings, ending = _read_mapped(sheet, mapping, context), False
    else:
        readings, ending = _read_guessed(sheet, glimpse, context)
    readings = in_footers_unit(readings, sheet, context)
    ending = options.stamps == "end" if options.stamps else ending or producer.stamps == "end"
    # The times of records that last were already made their starts.
    ending = ending and readings.durations is None
    stated = sheet.export.get("interval_seconds", "")
    interval = int(stated) if stated.isdecimal() and len(stated) < 10 else sheet.interval
    timeline = replace(readings.timeline, ending=ending, interval=interval or readings.timeline.interval)
    if ending and (late := seconds_late(sheet)):
        context.note(f"The rows' times are {late} s later than the title's, and were moved back.")
        timeline = replace(timeline, seconds=timeline.seconds - late)
    return replace(readings, timeline=timeline, exported=bool(stated))


def _glimpse(sheet: Sheet) -> Glimpse:
    header = sheet.header[:GLIMPSED_COLUMNS] or [""] * min(sheet.width, GLIMPSED_COLUMNS)
    rows = [[cell[:GLIMPSED_SIGNS] for cell in row[: len(header)]] for row in sheet.sample[:GLIMPSED_ROWS]]
    return Glimpse(sheet.name, [heading[:200] for heading in header], rows, [""] * len(header))


def _export_mapping(sheet: Sheet, context: Context) -> Mapping | None:
    """In what tmdash wrote, a flow may have any name."""
    if not sheet.export or len(sheet.header) < 2:
        return None
    long = sheet.export.get("layout") == "long" and sheet.width > 2
    chosen = context.options.value_column
    if not set(chosen) <= set(sheet.header):
        return None
    values = [sheet.header.index(name) for name in chosen] or ([2] if long else list(range(1, sheet.width)))
    if long:
        context.note(
            f"The values are those of the part {', '.join(sheet.header[index] for index in values)}."
        )
    return Mapping(times=[0], names=[1] if long else [], values=values, long=long)


def _read_mapped(sheet: Sheet, mapping: Mapping, context: Context) -> Observations:
    return (read_long if mapping.long else read_wide)(sheet, mapping, context)


def _read_guessed(sheet: Sheet, glimpse: Glimpse, context: Context) -> tuple[Observations, bool]:
    """The readings, and whether their heading says that the times are ends."""
    _check_headless(sheet, context)
    draft = Draft(sheet, context)
    try:
        guess(draft)
        _complete_times(draft)
        first_note = len(context.notes)
        zone = context.options.timezone or stated_zone(draft)
        zoned = replace(context, options=replace(context.options, timezone=zone))
        readings = _read_mapped(sheet, draft.mapping, zoned)
    finally:
        roles = draft.roles()
        glimpse.roles[:] = [roles.get(index, "") for index in range(len(glimpse.header))]
    # Only the whole table shows every column that names a flow.
    context.notes[first_note:first_note] = [note for note in report(draft) if note not in context.notes]
    return readings, draft.mapping.ending


def _complete_times(draft: Draft) -> None:
    mapping, sheet, context = draft.mapping, draft.sheet, draft.context
    named_rows = sheet.width > 4 and not any(is_reading(row[0]) for row in sheet.sample)
    if named_rows and not (mapping.times or mapping.long or context.options.layout):
        raise _names_in_rows(sheet)
    if not mapping.times and mapping.long:
        mapping.time_in_name = _time_of_name(sheet, mapping, context)
    elif (
        len(mapping.times) == 1 and draft.columns[mapping.times[0]].is_clock and (day := time_in(sheet.path))
    ):
        mapping.time_in_name = day[:10] if not day.isdecimal() else ""
        context.note("Each file's name gives its date.")


def _check_headless(sheet: Sheet, context: Context) -> None:
    first = sheet.sample[0]
    if sheet.header or context.options.names_columns:
        return
    timed = [index for index, cell in enumerate(first[:GLIMPSED_COLUMNS]) if looks_like_time(cell)]
    words = [cell for cell in first if not (looks_numeric(cell) or looks_like_time(cell) or ":" in cell)]
    if (
        len(words) == 2 == len(first) - 1
        and looks_numeric(first[2])
        and sheet.one_of_several
        and time_in(sheet.path)
    ):
        sheet.header = ["origin", "destination", "value"]
        context.note("Each row of a file is an origin, a destination and a value.")
        return
    if timed and words:
        problem = (
            f"{sheet.name} has no header to say what its columns hold. Export it with one, as nfdump -o csv "
            "does without -q, or give the columns by their numbers, the time first."
        )
        raise OptionNeededError(problem, "time_column", str(timed[0] + 1))
    if words and len(first) > 4 and all(map(looks_numeric, first[1:])):
        raise _names_in_rows(sheet)
    if words:
        raise NotTrafficError(f"{sheet.name} is not a table of traffic: it has text, but no column of times.")


def _names_in_rows(sheet: Sheet) -> OptionNeededError:
    problem = f"{sheet.name} has no times, and a name at the start of each row."
    return OptionNeededError(problem, "layout", "flows-in-rows")


def _time_of_name(sheet: Sheet, mapping: Mapping, context: Context) -> str:
    """For a table of one interval."""
    time = time_in(sheet.path)
    stamp = time or (number_in(sheet.path) if sheet.one_of_several else None)
    if stamp is None and len(mapping.values) > 4:
        raise _names_in_rows(sheet)
    if stamp is None:
        problem = f"No column of {sheet.name} looks like the time, and nor does the file's name."
        raise OptionNeededError(problem, "time_column")
    context.note("Each file's name gives its time." if time else "The files' numbers count the intervals.")
    return stamp
