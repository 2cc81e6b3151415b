"""The columns that say when a row begins and ends."""

from tmdash.traffic.files.roles.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.roles.headings import is_named, node_kind, plain
from tmdash.traffic.files.roles.profile import Column
from tmdash.traffic.files.tables.stamps import looks_like_epoch


def find_times(draft: Draft) -> None:
    mapping, first = draft.mapping, draft.free()[:FIRST_COLUMNS]
    dated = [column for column in first if column.is_dated]
    clocks = [column for column in first if column.is_clock and not is_named(column.heading, "duration")]
    if stated := draft.stated("time"):
        mapping.times = [stated[0].index]
    elif dated and clocks and ":" not in dated[0].filled[0].removesuffix("00:00:00"):
        mapping.times = [dated[0].index, clocks[0].index]
    elif column := _by_heading(draft, dated) or _by_even_steps(draft) or _elapsed(draft):
        mapping.times = [column.index]
    mapping.ending = bool(mapping.times) and is_named(draft.header[mapping.times[0]], "end")


def _by_heading(draft: Draft, dated: list[Column]) -> Column | None:
    # A start and an end that never change are the bounds of a query.
    starts = [column for column in draft.named("start") if column.is_timed and column.varies]
    ends = [column for column in draft.named("end") if column.is_timed and column.varies]
    others = draft.named("time", [column for column in draft.free() if column not in starts])
    if starts and not all(_of_one_era(starts[0], other) for other in others if other.is_timed):
        draft.set_aside(starts + ends)
    elif starts and (ends or draft.named("duration")):
        return starts[0]
    named = draft.named("time")
    if dated and not any(column.is_dated or len(column.cells[0]) > 8 for column in named):
        return dated[0]
    if named:
        return draft.only([column for column in named if column.is_timed] or named, "time")
    return ends[0] if ends else None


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
        column for column in draft.named("elapsed") if column.is_ordered or (records and column.is_numeric)
    )
    return next(fitting, None)


def find_end(draft: Draft) -> None:
    mapping = draft.mapping
    if not mapping.times:
        return
    start = draft.columns[mapping.times[0]]
    ends = draft.named("end")
    if plain(start.heading) == "from" or not draft.sheet.header:
        ends = [column for column in draft.free() if column.is_dated and plain(column.heading) in ("to", "2")]
    ends = [
        column
        for column in ends
        if column.filled and not column.is_text and column.is_timed == start.is_timed
    ]
    durations = [column for column in draft.named("duration") if not column.is_text]
    usable = [column for column in ends if (column.varies or not start.varies) and not column.is_clock]
    found = draft.stated("end") if draft.options.end_column else usable or durations
    if found and draft.options.layout != "wide":
        mapping.end = found[0].index
    # None of them is a flow, and nor is the time once more in another form.
    draft.set_aside([*ends, *durations, *filter(_repeats_the_time, draft.free()[:FIRST_COLUMNS])])


def _repeats_the_time(column: Column) -> bool:
    if is_named(column.heading, "calendar"):
        return column.is_whole and max(map(len, column.filled)) <= 4
    return is_named(column.heading, "time") and column.is_timed
