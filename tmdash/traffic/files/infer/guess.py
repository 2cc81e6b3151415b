"""A first recipe, from the top of a table.

The user's word counts first, then the data set's, the producer's, usual headings and the first rows.
"""

import re
from dataclasses import replace

from tmdash.traffic.files.cells.filenames import time_in
from tmdash.traffic.files.cells.header import first_time_heading
from tmdash.traffic.files.cells.numbers import is_reading, looks_numeric
from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.reshape import as_records, is_square, turned, with_true_times
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import looks_like_time
from tmdash.traffic.files.cells.vocabulary import is_named
from tmdash.traffic.files.context import Context, Glimpse, NotTrafficError
from tmdash.traffic.files.formats.arrays import Array
from tmdash.traffic.files.infer.clocks import with_clock
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, OUTER_COLUMNS, Draft
from tmdash.traffic.files.infer.flows import find_names, find_pair
from tmdash.traffic.files.infer.memory import corrected, first_recipe, recall_roles
from tmdash.traffic.files.infer.sampling import find_sampling
from tmdash.traffic.files.infer.times import find_end, find_times, is_end_clock, names_in_rows, time_of_name
from tmdash.traffic.files.infer.values import find_values
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import is_unit

GLIMPSED_ROWS, GLIMPSED_COLUMNS, GLIMPSED_SIGNS = 5, 60, 40
_SAMPLING_IN_TITLE = re.compile(
    r"sampl(ing|e[ _]?rate)(?! (interval|period))\D{0,20}(1\D{1,4})?\d\d", re.IGNORECASE
)


def guess(sheet: Sheet, context: Context) -> tuple[Sheet, Recipe]:
    """The table as a plain wide or long one, and how to read that."""
    options, earlier = context.options, context.remembered
    sheet.one_of_several |= bool(earlier and earlier.name_gives)
    sheet.find_header(context)
    glimpse = _glimpse(sheet)
    context.glimpses.append(glimpse)
    if sheet.producer.name:
        context.note(f"The columns are known as those of {sheet.producer.name}.")
    if not options.unit and any(_SAMPLING_IN_TITLE.search(title[:200]) for title in sheet.titles):
        context.doubt(
            "The title speaks of sampling. The values were not multiplied by its rate. "
            "To do so, give it with the unit, as in --unit '1000 bytes'."
        )
    if is_square(sheet, context):
        sheet, glimpse.roles = as_records(sheet, context), []
    elif _has_flows_in_rows(sheet, context):
        sheet, glimpse.roles = turned(sheet, context), []
    if sheet.width > context.limits.flows and not options.value_column:
        readings = sum(is_reading(cell) for cell in sheet.sample[0]) - sheet.sample[0][0].isdecimal()
        context.limits.check_shape(1, readings, sheet.name)
    sheet = with_true_times(sheet, context)
    if recipe := _of_export(sheet, context):
        return sheet, recipe
    sheet = _with_header(sheet, context)
    draft = Draft(sheet, context)
    try:
        return sheet, _guessed(draft)
    finally:
        show_roles(context, {role: [column.index for column in found] for role, found in draft.roles.items()})


def show_roles(context: Context, roles: dict[str, list[int]]) -> None:
    shown = context.glimpses[-1].roles
    for role, indexes in roles.items():
        for index in (index for index in indexes if index < len(shown)):
            shown[index] = "flow" if role == "field" else role


def _glimpse(sheet: Sheet) -> Glimpse:
    header = sheet.header[:GLIMPSED_COLUMNS] or [""] * min(sheet.width, GLIMPSED_COLUMNS)
    rows = [[cell[:GLIMPSED_SIGNS] for cell in row[: len(header)]] for row in sheet.sample[:GLIMPSED_ROWS]]
    return Glimpse(sheet.name, [heading[:200] for heading in header], rows, [""] * len(header))


def _has_flows_in_rows(sheet: Sheet, context: Context) -> bool:
    earlier = context.remembered
    layout = context.options.layout or (earlier and earlier.is_bare and not sheet.export and earlier.layout)
    if layout:
        return layout == "flows-in-rows"
    return first_time_heading(sheet.header, sheet.sample[0]) is not None


def _of_export(sheet: Sheet, context: Context) -> Recipe | None:
    """In what tmdash wrote, a flow may have any name."""
    names, chosen = tuple(sheet.names), context.options.value_column
    if not sheet.export or sheet.turned or len(sheet.header) < 2 or not set(chosen) <= set(names):
        return None
    long = sheet.export.get("layout") == "long" and sheet.width > 2
    return replace(
        first_recipe(context, exported=True),
        layout="long" if long else "wide",
        time_column=names[:1],
        flow_column=names[1:2] if long else (),
        value_column=chosen or (names[2:3] if long else names[1:]),
    )


def _with_header(sheet: Sheet, context: Context) -> Sheet:
    """A table with text needs one, unless its columns are given by number or can mean only one thing."""
    first, earlier = sheet.sample[0], context.remembered
    numbered = earlier and earlier.keys and sheet.names.keys() >= set(earlier.keys)
    if sheet.header or context.options.names_columns or numbered:
        return sheet
    timed = [index for index, cell in enumerate(first[:FIRST_COLUMNS]) if looks_like_time(cell)]
    words = [cell for cell in first if not (looks_numeric(cell) or looks_like_time(cell) or ":" in cell)]
    dated = sheet.one_of_several and time_in(sheet.path)
    if len(words) == 2 == len(first) - 1 and looks_numeric(first[2]) and dated:
        context.note("Each row of a file is an origin, a destination and a value.")
        return replace(sheet, header=["origin", "destination", "value"])
    if timed and words:
        problem = (
            f"{sheet.name} has no header to say what its columns hold. Export it with one, as nfdump -o csv "
            "does without -q, or give the columns by their numbers, the time first."
        )
        raise OptionNeededError(problem, "time_column", str(timed[0] + 1))
    if words and len(first) > 4 and all(map(looks_numeric, first[1:])):
        raise names_in_rows(sheet)
    if words:
        raise NotTrafficError(f"{sheet.name} is not a table of traffic: it has text, but no column of times.")
    return sheet


def _guessed(draft: Draft) -> Recipe:
    sheet, roles = draft.sheet, draft.roles
    draft.take_stated()
    if sheet.turned:
        draft.settle("time", draft.columns[: sheet.header[0] == "time"])
    misfit = recall_roles(draft)
    find_times(draft)
    counts = _set_counts_aside(draft)
    find_end(draft)
    question = find_sampling(draft)
    if draft.layout not in ("wide", "matrix"):
        find_pair(draft)
        find_names(draft)
    long = draft.layout == "long" or bool(draft.names("origin", "flow", "field", "unit"))
    if question := misfit if long and misfit else question:
        raise question
    if draft.wanted_fields and not draft.names("flow", "field"):
        raise draft.no_such_column(draft.wanted_fields[0], "value")
    find_values(draft, long)
    # Records that last need the reader of long tables, even if they are all of one flow.
    long |= bool(roles["end"])
    named_rows = sheet.width > 4 and not any(is_reading(row[0]) for row in sheet.sample)
    if named_rows and not (roles["time"] or long or draft.layout):
        raise names_in_rows(sheet)
    recipe = _recipe(draft, long)
    return with_clock((_with_record_keys if long else _with_advice)(recipe, draft, counts), draft)


def _set_counts_aside(draft: Draft) -> list[Column]:
    """Those of the rows or the time. Gives the ones that may yet turn out to number the flows."""
    # Among the rows of one time, a count may number the ports.
    free, crowded = draft.free() if draft.sheet.header else [], draft.is_crowded
    outer = dict.fromkeys(free[:FIRST_COLUMNS] + free[-5:])
    counts = [column for column in outer if column.numbers_rows or (not crowded and column.keeps_count)]
    draft.set_aside([*counts, *(column for column in outer if column.annotates and not crowded)])
    return [column for column in counts if column.heading]


def _recipe(draft: Draft, long: bool) -> Recipe:
    def one(role: str) -> str | None:
        return next(iter(draft.names(role)), None)

    sheet, used = draft.sheet, set().union(*draft.roles.values())
    wide = "flows-in-rows" if sheet.turned else "wide" if sheet.header or draft.roles["time"] else "matrix"
    unused = [column for column in draft.columns if column not in used and (column.heading or column.filled)]
    replies = draft.known("reverse", draft.roles["value"]) if draft.is_paired else []
    return replace(
        first_recipe(draft.context),
        layout="long" if long else wide,
        time_column=draft.names("time"),
        name_gives=time_of_name(draft, long),
        end_column=one("end"),
        end_is_clock=any(is_end_clock(column, draft) for column in draft.roles["end"]),
        origin_column=one("origin"),
        destination_column=one("destination"),
        ipv6_pair=draft.names("ipv6"),
        flow_column=draft.names("flow"),
        field_column=draft.names("field"),
        wanted_fields=tuple(draft.wanted_fields),
        value_column=draft.names("value"),
        reverse_column=tuple(column.name for column in replies),
        sampling_column=one("sampling"),
        unit_column=None if draft.options.unit else one("unit"),
        unused=tuple(column.name for column in unused),
    )


def _with_record_keys(recipe: Recipe, draft: Draft, counts: list[Column]) -> Recipe:
    """What the unused columns of a long table can still tell: records apart, and perhaps flows."""
    producer, earlier = draft.sheet.producer, draft.context.remembered or Recipe()
    free = [column for column in draft.free() if not (column.measures or is_named(column.heading, "value"))]
    details = [name for name in earlier.detail_column if name in recipe.unused]
    details += [column.name for column in free]
    # Only flow records have the ports of TCP and UDP, and only packets a length.
    ports = draft.named("port", draft.columns[:OUTER_COLUMNS]) if draft.is_paired else []
    has_ports = any(column.cells[0].isdecimal() for column in ports)
    events = producer.events or has_ports or bool(draft.named("length", draft.roles["value"]))
    adds = events or producer.adds
    # Rows of one pair add up, and so do those that the user has named.
    paired = draft.is_paired or any(column.holds_pairs for column in draft.roles["flow"])
    settled = paired or adds or "flow_column" in recipe.given
    candidates = () if settled else (*(column.name for column in counts), *details)
    return replace(recipe, events=events, adds=adds, detail_column=tuple(details), key_candidates=candidates)


def _with_advice(recipe: Recipe, draft: Draft, counts: list[Column]) -> Recipe:
    """The columns to suggest if a table that was taken for wide has several rows for one time."""
    serving = draft.names("time", "sampling")
    others = [column for column in draft.columns[:FIRST_COLUMNS] if column.name not in serving]
    few = [column for column in others if len(others) > 1 and (column.is_text or column.holds_few_numbers)]
    ranked = dict.fromkeys(sorted(few, key=lambda column: not column.is_text) + counts)
    return replace(recipe, key_candidates=tuple(draft.sheet.heading(column.index) for column in ranked))


def array_recipe(array: Array, context: Context) -> Recipe:
    recipe = first_recipe(context, exported=array.seconds is not None)
    if recipe.exported:
        return replace(recipe, layout=None, unit=recipe.unit or (array.unit if is_unit(array.unit) else None))
    for option in ("unit", "counters", "stamps", "timezone"):
        recipe = corrected(recipe, option, "", context)
    layout = "flows-in-rows" if (recipe.layout or context.recall("layout")) == "flows-in-rows" else "matrix"
    return replace(recipe, layout=layout, unit=recipe.unit or context.recall("unit"))


def snapshot_recipe(context: Context) -> Recipe:
    """For the research formats with a file for each interval, which state their unit."""
    recipe = corrected(first_recipe(context), "unit", "snapshots", context)
    recipe = corrected(recipe, "stamps", "snapshots", context)
    return replace(recipe, layout=None, timezone=recipe.timezone or context.recall("timezone"))
