"""The columns that say when a row begins and ends."""

import re
from collections.abc import Sequence
from typing import Literal

from tmdash.traffic.files.cells.filenames import number_in, time_in
from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import SPELT_CLOCK, has_time_of_day, looks_like_date, looks_like_epoch
from tmdash.traffic.files.cells.vocabulary import ENDS, STARTS, is_named, node_kind, plain
from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.options import OptionNeededError

_PARTS = (
    r"year|yyyy|jahr",
    r"month|monat",
    r"day|dayofmonth|tag",
    r"(start|local|utc)?(hours?|hr)(of(the)?day|no|nr|number|id|start|beginning|ending|utc)?|hh|stunde|std|hora|heure",
    r"minutes?|min",
)
_HOUR = 3
_SLOTS_OF_A_DAY = (24, 48, 96, 144, 288)


def find_times(draft: Draft) -> None:
    first = draft.free()[:FIRST_COLUMNS]
    if draft.layout == "matrix":
        draft.roles["time"] = []
    elif draft.roles["time"] or draft.sheet.turned:
        draft.roles["time"].sort(key=_size_of_part)
    elif found := draft.known("time", first)[:1] or _in_parts(first):
        draft.roles["time"] = found
    elif column := _by_heading(draft, first) or _by_even_steps(draft) or _elapsed(draft):
        draft.roles["time"] = [column]
        _question_parts_of_days(draft, column)


def _size_of_part(column: Column) -> int:
    """Dates and years come first, and minutes last."""
    sizes = (size for size, part in enumerate(_PARTS) if re.fullmatch(part, plain(column.heading)))
    return 0 if column.is_dated or column.is_compact_date else next(sizes, _HOUR)


def _in_parts(columns: list[Column]) -> list[Column]:
    """A date, or a year, a month and a day. Then a clock, or an hour and perhaps a minute."""
    small = [column for column in columns if column.is_whole and max(map(len, column.filled)) <= 4]
    year, month, day, hour, minute = (
        [column for column in small if re.fullmatch(part, plain(column.heading))][:1] for part in _PARTS
    )
    dated = [column for column in columns if column.is_dated]
    dated += [column for column in columns if column.is_compact_date and not column.measures]
    clocks = [column for column in columns if column.is_clock and not is_named(column.heading, "duration")]
    clocks += filter(_is_headed_clock, columns if dated or year else ())
    clock = clocks[:1] or (hour and hour + minute)
    moments = (column for column in columns if column.is_timed and is_named(column.heading, "time"))
    if not clocks and any(column.has_time_of_day or not column.is_dated for column in moments):
        return []
    if dated:
        return [dated[0], *clock] if clock and not dated[0].has_time_of_day else []
    return [*year, *month, *day, *clock] if year and month and day else []


def _is_headed_clock(column: Column) -> bool:
    """Such as 1430 or 2 PM, which only a heading shows to be a time of day."""
    name = plain(column.heading)
    if re.fullmatch("time|hhmm(ss)?|clock|(uhr)?zeit|uhr", name) and column.is_whole:
        return max(map(len, column.filled)) <= 6
    if re.fullmatch(_PARTS[_HOUR], name) and name != "hours":
        # A cell that is no hour is then refused by its line.
        return bool(column.filled) and not column.is_whole
    named = re.fullmatch("time|clock|(uhr)?zeit|uhr|period|interval|slot|hours", name)
    spelt = named and column.filled and all(map(SPELT_CLOCK.fullmatch, column.filled))
    return bool(spelt) and not column.is_whole


def _question_parts_of_days(draft: Draft, day: Column) -> None:
    """The slots of a day would be added up without a word."""
    if day.has_time_of_day:
        return
    slots = [column for column in draft.named("elapsed") if column.is_whole and column.varies]
    if slots and (day.is_dated or day.is_compact_date) and (day.repeats or not day.is_moment):
        problem = (
            f"In {draft.sheet.name}, {quoted(slots[0].heading)} seems to divide the days of "
            f"{quoted(day.heading)}. Read whole days, or name it too if it is the hour. "
            "Else write the time of day in its place."
        )
        raise OptionNeededError(problem, "time_column", day.name, (day.name, slots[0].name))
    for column in draft.free()[:FIRST_COLUMNS] if day.repeats else ():
        question_hours(draft.sheet, day.name, day.filled, column.name, column.cells)


def question_hours(sheet: Sheet, dates: str, days: Sequence[str], name: str, cells: Sequence[str]) -> None:
    """Beside mere dates, a column that counts to 24 or 96 under an unknown heading names no flow."""
    numbers = sorted({int(cell) if cell.strip().isdecimal() and len(cell) < 9 else -1 for cell in cells})
    counts = numbers[0] in (0, 1) and numbers[-1] - numbers[0] < len(numbers)
    dated = looks_like_date(days[0]) or len(days[0]) == len("20260105")
    divides_days = counts and dated and len(numbers) in _SLOTS_OF_A_DAY
    if divides_days and not is_named(name, "flow") and not any(map(has_time_of_day, set(days))):
        problem = f"In {sheet.name}, {quoted(name)} could be the hour or a like part of {quoted(dates)}."
        raise OptionNeededError(problem, "time_column", *[(dates, name)] * (len(numbers) == 24), dates)


def _bounds(draft: Draft, role: str, marks: set[str]) -> list[Column]:
    """The starts or the ends: by a usual heading, or by one word of any heading above times."""
    timed = [column for column in draft.columns[:FIRST_COLUMNS] if column.is_timed]
    # Some Gbit/s have as many digits as an epoch time, but hardly the same first ones.
    era = timed[0].filled[0][:3] if timed else ""
    plainly_timed = [column for column in timed if column.is_dated] or [
        column for column in timed if all(cell.startswith(era) for cell in column.filled if len(cell) > 9)
    ]
    marked = [column for column in plainly_timed if not marks.isdisjoint(column.words)]
    taken = set().union(*draft.roles.values())
    return draft.named(role) or [column for column in marked if column not in taken and not column.is_traffic]


def _by_heading(draft: Draft, first: list[Column]) -> Column | None:
    dated = [column for column in first if column.is_dated]
    # A start and an end that never change are the bounds of a query.
    starts = [column for column in _bounds(draft, "start", STARTS) if column.is_timed and column.varies]
    ends = [column for column in _bounds(draft, "end", ENDS) if column.is_timed and column.varies]
    others = draft.named("time", [column for column in draft.free() if column not in starts])
    if starts and not all(_of_one_era(starts[0], other) for other in others if other.is_timed):
        draft.set_aside(starts + ends)
    elif starts and (ends or draft.named("duration") or draft.named("lasted")):
        return starts[0]
    named = draft.named("time")
    moments = [column for column in dated if column.is_moment]
    if moments and not any(column.is_moment for column in named):
        # The time of the export is always the same.
        return max(moments, key=lambda column: column.varies)
    if dated and not any(column.is_dated or len(column.cells[0]) > 8 for column in named):
        return dated[0]
    if named and not any(column.is_timed or plain(column.heading) == "time" for column in named):
        # Beside flow-tools' unix_secs, "first" is the router's uptime.
        named = draft.named("time", [column for column in draft.free() if column.is_timed]) or named
    if named:
        return draft.only([column for column in named if column.is_timed] or named, "time")[0]
    compact = [column for column in first[:1] if column.is_compact_date and len(column.filled) > 2]
    return next(iter(ends + compact), None)


def _of_one_era(start: Column, time: Column) -> bool:
    """NetFlow's "first" may be a router's uptime, which only looks like an epoch time."""
    return start.is_dated or time.is_dated or start.cells[0][:4] == time.cells[0][:4]


def _by_even_steps(draft: Draft) -> Column | None:
    for place, column in enumerate(draft.free()[: 5 if draft.sheet.header else 1]):
        # Traffic of some Gbit/s has as many digits, so a later column must show more than a few steps.
        plausible = place == 0 or (column.is_whole and len(set(column.cells)) > 5)
        if plausible and not column.measures and looks_like_epoch(list(dict.fromkeys(column.cells))):
            draft.context.note(
                f"Column {column.index + 1} steps evenly through epoch times, and was taken for the time."
            )
            return column
    return None


def _elapsed(draft: Draft) -> Column | None:
    # Records need not be in order, whereas a wide table's "hours" may be a flow.
    records = any(node_kind(heading, "origin") is not None for heading in draft.header[:FIRST_COLUMNS])
    if draft.columns[0].is_stopwatch and not draft.columns[0].heading:
        return draft.columns[0]
    for column in draft.named("elapsed"):
        if column.is_ordered or column.is_stopwatch or (records and column.is_numeric):
            return column
    return next((column for column in draft.free()[:2] if column.counts_time), None)


def find_end(draft: Draft) -> None:
    if not draft.roles["time"] or draft.sheet.turned:
        return
    start = draft.roles["time"][0]
    ends = _bounds(draft, "end", ENDS)
    if not draft.sheet.header:
        ends = [column for column in draft.free() if column.is_dated and column.heading == "2"]
    clocked = [column for column in draft.named("end") if is_end_clock(column, draft)]
    ends = [end for end in ends if end.filled and not end.is_text and end.is_timed == start.is_timed]
    durations = [column for column in draft.named("duration") if re.search(r"\d|^$", "".join(column.filled))]
    if not durations and start.is_timed and any(column.measures for column in draft.free()):
        # A time that has elapsed since the table began is no duration.
        durations = [column for column in draft.named("lasted") if not (column.is_ordered and column.varies)]
    usable = clocked or [end for end in ends if (end.varies or not start.varies) and not end.is_clock]
    found = draft.roles["end"] if "end" in draft.settled else usable or durations
    draft.roles["end"] = found[:1] if draft.layout != "wide" else []
    # None of them is a flow, and nor is the time once more in another form.
    draft.set_aside([*ends, *durations, *filter(_repeats_the_time, draft.free()[:FIRST_COLUMNS])])


def _repeats_the_time(column: Column) -> bool:
    if is_named(column.heading, "calendar"):
        return column.is_whole and max(map(len, column.filled)) <= 4
    return is_named(column.heading, "time") and column.is_timed


def is_end_clock(column: Column, draft: Draft) -> bool:
    return column.is_clock and len(draft.roles["time"]) == 2 and is_named(column.heading, "end")


def time_of_name(draft: Draft, long: bool) -> Literal["time", "date", "step"] | None:
    """What the file's name must add: the date of a clock, or the time of a table of one interval."""
    sheet, times, time = draft.sheet, draft.roles["time"], time_in(draft.sheet.path)
    if len(times) == 1 and times[0].is_clock and time and not time.isdecimal():
        draft.context.note("Each file's name gives its date.")
        return "date"
    if times or not long:
        return None
    if time:
        draft.context.note("Each file's name gives its time.")
        return "time"
    if sheet.one_of_several and number_in(sheet.path):
        draft.context.note("The files' numbers count the intervals.")
        return "step"
    if len(draft.roles["value"]) > 4:
        raise names_in_rows(sheet)
    problem = f"No column of {sheet.name} looks like the time, and nor does the file's name."
    raise OptionNeededError(problem, "time_column")


def names_in_rows(sheet: Sheet) -> OptionNeededError:
    problem = f"{sheet.name} has no times, and a name at the start of each row."
    return OptionNeededError(problem, "layout", "flows-in-rows")
