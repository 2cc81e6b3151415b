"""The columns that say when a row begins and ends."""

import re

from tmdash.traffic.files.cells.stamps import looks_like_epoch
from tmdash.traffic.files.cells.vocabulary import (
    ENDS,
    STARTS,
    is_named,
    is_traffic,
    marks_an_end,
    node_kind,
    plain,
    words,
)
from tmdash.traffic.files.context import quoted
from tmdash.traffic.files.infer.clocks import title_says_ends
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.infer.profile import Column

_PARTS = (
    r"year|yyyy|jahr",
    r"month|monat",
    r"day|dayofmonth|tag",
    r"hours?|hr|hh|hourofday|stunde",
    r"minutes?|min",
)


def find_times(draft: Draft) -> None:
    mapping, first = draft.mapping, draft.free()[:FIRST_COLUMNS]
    dated = [column for column in first if column.is_dated]
    if stated := draft.stated("time") or draft.known("time", first):
        mapping.times = [stated[0].index]
    elif parts := _in_parts(first):
        mapping.times = [column.index for column in parts]
    elif column := _by_heading(draft, dated) or _by_even_steps(draft) or _elapsed(draft):
        mapping.times = [column.index]
    if not stated:
        _question_parts_of_days(draft)
    heading = draft.header[mapping.times[0]] if mapping.times else ""
    said = title_says_ends(draft.sheet.titles) and STARTS.isdisjoint(words(heading))
    mapping.ending = bool(mapping.times) and (
        marks_an_end(heading) or said or draft.sheet.producer.stamps == "end"
    )


def _in_parts(columns: list[Column]) -> list[Column]:
    """A date, or a year, a month and a day. Then a clock, or an hour and perhaps a minute."""
    small = [column for column in columns if column.is_whole and max(map(len, column.filled)) <= 4]
    year, month, day, hour, minute = (
        [column for column in small if re.fullmatch(part, plain(column.heading))][:1] for part in _PARTS
    )
    dated = [column for column in columns if column.is_dated or _is_compact_date(column)]
    clocks = [column for column in columns if column.is_clock and not is_named(column.heading, "duration")]
    digits = [column for column in small if plain(column.heading) in ("time", "hhmm")]
    clocks += [column for column in digits if set(map(len, column.filled)) == {4}]
    clock = clocks[:1] or (hour and hour + minute)
    if not clocks and any(column.is_moment and is_named(column.heading, "time") for column in columns):
        return []
    if dated:
        return [dated[0], *clock] if clock and not dated[0].has_time_of_day else []
    return [*year, *month, *day, *clock] if year and month and day else []


def _question_parts_of_days(draft: Draft) -> None:
    """The slots of a day would be added up without a word."""
    times = [draft.columns[index] for index in draft.mapping.times]
    slots = [column for column in draft.named("elapsed") if column.is_whole and column.varies]
    if len(times) == 1 and times[0].is_dated and not times[0].is_moment and slots:
        problem = (
            f"In {draft.sheet.name}, {quoted(slots[0].heading)} seems to divide the days of "
            f"{quoted(times[0].heading)}. Write the time of day in its place, or read whole days."
        )
        raise draft.question(problem, "time", times)


def _is_compact_date(column: Column) -> bool:
    return plain(column.heading) in ("date", "day") and bool(re.fullmatch(r"20\d{6}", column.cells[0]))


def _bounds(draft: Draft, role: str, marks: set[str]) -> list[Column]:
    """The starts or the ends: by a usual heading, or by one word of any heading above times."""
    timed = [column for column in draft.columns[:FIRST_COLUMNS] if column.is_timed]
    # Some Gbit/s have as many digits as an epoch time, but hardly the same first ones.
    era = timed[0].filled[0][:3] if timed else ""
    plainly_timed = [column for column in timed if column.is_dated] or [
        column for column in timed if all(cell.startswith(era) for cell in column.filled if len(cell) > 9)
    ]
    marked = [column for column in plainly_timed if not marks.isdisjoint(words(column.heading))]
    return draft.named(role) or [
        column for column in marked if column.index not in draft.roles() and not is_traffic(column.heading)
    ]


def _by_heading(draft: Draft, dated: list[Column]) -> Column | None:
    # A start and an end that never change are the bounds of a query.
    starts = [column for column in _bounds(draft, "start", STARTS) if column.is_timed and column.varies]
    ends = [column for column in _bounds(draft, "end", ENDS) if column.is_timed and column.varies]
    others = draft.named("time", [column for column in draft.free() if column not in starts])
    if starts and not all(_of_one_era(starts[0], other) for other in others if other.is_timed):
        draft.set_aside(starts + ends)
    elif starts and (ends or draft.named("duration") or draft.named("lasted")):
        return starts[0]
    named = draft.named("time")
    if dated and not any(column.is_moment for column in named) and (finer := _finest(dated)).is_moment:
        return finer
    if dated and not any(column.is_dated or len(column.cells[0]) > 8 for column in named):
        return dated[0]
    if named and not any(column.is_timed or plain(column.heading) == "time" for column in named):
        # Beside flow-tools' unix_secs, "first" is the router's uptime.
        named = draft.named("time", [column for column in draft.free() if column.is_timed]) or named
    if named:
        return draft.only([column for column in named if column.is_timed] or named, "time")
    return ends[0] if ends else None


def _finest(dated: list[Column]) -> Column:
    """The first that is neither a mere date nor, like the time of the export, always the same."""
    return max(dated, key=lambda column: (column.is_moment, column.varies))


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
    fitting = (
        column
        for column in draft.named("elapsed")
        if column.is_ordered or column.is_stopwatch or (records and column.is_numeric)
    )
    if draft.columns[0].is_stopwatch and not draft.columns[0].heading:
        return draft.columns[0]
    return next(fitting, None) or next((column for column in draft.free()[:2] if column.counts_time), None)


def find_end(draft: Draft) -> None:
    mapping = draft.mapping
    if not mapping.times:
        return
    start = draft.columns[mapping.times[0]]
    ends = _bounds(draft, "end", ENDS)
    if not draft.sheet.header:
        ends = [column for column in draft.free() if column.is_dated and column.heading == "2"]
    clocked = [column for column in draft.named("end") if column.is_clock and len(mapping.times) == 2]
    ends = [
        column
        for column in ends
        if column.filled and not column.is_text and column.is_timed == start.is_timed
    ]
    durations = [column for column in draft.named("duration") if re.search(r"\d|^$", "".join(column.filled))]
    if start.is_timed and any(column.measures for column in draft.free()):
        # A time that has elapsed since the table began is no duration.
        durations = durations or [
            column for column in draft.named("lasted") if not (column.is_ordered and column.varies)
        ]
    usable = clocked or [
        column for column in ends if (column.varies or not start.varies) and not column.is_clock
    ]
    found = draft.stated("end") if draft.options.end_column else usable or durations
    if found and draft.options.layout != "wide":
        mapping.end, mapping.end_is_clock = found[0].index, found[0] in clocked
    # None of them is a flow, and nor is the time once more in another form.
    draft.set_aside([*ends, *durations, *filter(_repeats_the_time, draft.free()[:FIRST_COLUMNS])])


def _repeats_the_time(column: Column) -> bool:
    if is_named(column.heading, "calendar"):
        return column.is_whole and max(map(len, column.filled)) <= 4
    return is_named(column.heading, "time") and column.is_timed
