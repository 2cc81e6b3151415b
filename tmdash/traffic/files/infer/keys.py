"""Which columns name the flows of a long table, by all of its rows."""

import re
from dataclasses import replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes, Columns, Factor
from tmdash.traffic.files.cells.labels import NO_NODE, name_in
from tmdash.traffic.files.cells.stamps import parse_stamps
from tmdash.traffic.files.cells.vocabulary import candidates, is_named, measure, pair_order, plain, quantity
from tmdash.traffic.files.cells.zones import both_readings
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.times import question_hours
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.recipe import Recipe

MOST_SUGGESTED = 12


def with_keys(recipe: Recipe, columns: Columns, context: Context) -> Recipe:
    times, earlier = columns.times, context.remembered or Recipe()
    if recipe.exported or not times:
        return recipe
    recipe = _with_hidden_keys(recipe, columns, times, context)
    for name in recipe.keys[len(recipe.pair) :]:
        _check_quantities(name, name in recipe.field_column, columns)
    # What the user or an earlier file has made a part of the flows' names stays one.
    guessed = [name for name in recipe.keys if name not in earlier.keys]
    implied = {name: cell for name, cell in earlier.implied.items() if name in recipe.keys}
    recipe = replace(recipe, implied=implied)
    if "flow_column" not in recipe.given:
        if len(recipe.time_column) == 1 and "time_column" not in recipe.given:
            known = {*earlier.keys, *earlier.unused, *recipe.pair, *recipe.time_column}
            for name, cells in columns.texts.items():
                if name not in known:
                    question_hours(columns.sheet, recipe.time_column[0], times.levels, name, cells.levels)
        recipe = _without_remarks(recipe, guessed, columns, times, context)
        recipe = _with_pair(recipe, guessed, columns, context)
    recipe = _with_implied_fields(recipe, guessed, columns)
    _check_names(recipe, columns, context)
    return recipe


def _with_implied_fields(recipe: Recipe, guessed: list[str], columns: Columns) -> Recipe:
    """A field that never changes is no part of a pair's name, and the producer's own is of no name."""
    firsts = {name: name_in(factor.levels[0]) for name, factor in columns.texts.items()}
    paired = recipe.pair or any(re.search("→|[-=]>", firsts[name]) for name in recipe.flow_column)
    constant = {name for name in guessed if len(columns.texts[name].levels) == 1}
    fields = [name for name in recipe.field_column if name in constant]
    implied = fields if paired else [fields[at] for at in columns.sheet.producer.find(fields, "field")]
    return replace(recipe, implied={**recipe.implied, **{name: firsts[name] for name in implied}})


def _with_hidden_keys(recipe: Recipe, columns: Columns, times: Factor[str], context: Context) -> Recipe:
    """The unused columns without which rows of one time would be one series."""
    sizes = {name: len(columns.texts[name].levels) for name in recipe.key_candidates if name in columns.texts}
    varying = sorted((name for name, size in sizes.items() if size > 1), key=sizes.__getitem__)
    if not varying:
        return recipe
    chosen: tuple[str, ...] = ()
    keys, rows = columns.keys(recipe.keys), len(columns.lines)
    slots = _slots(times, keys.codes)
    for name in varying if slots < rows else ():
        finer = columns.keys((*recipe.keys, *chosen, name))
        more, series = _slots(times, finer.codes), len(finer.levels)
        # A series lasts, whereas a measurement or an export's number is soon another.
        if more - slots >= max((series - len(keys.levels)) * len(times.levels) / 4, 2) and more >= 2 * series:
            chosen, keys, slots = (*chosen, name), finer, more
    if slots < 0.9 * rows:
        return recipe
    for name in chosen:
        context.note(f"{quoted(name)} tells rows of one time apart, and names their flows.")
    unused = tuple(name for name in recipe.unused if name not in chosen)
    return replace(recipe, flow_column=recipe.flow_column + chosen, unused=unused)


def _slots(times: Factor[str], keys: Codes) -> int:
    """The number of distinct pairs of a time and a key."""
    return int(np.count_nonzero(np.diff(np.sort(keys.astype(np.intp) * len(times.levels) + times.codes)))) + 1


def _check_quantities(column: str, is_field: bool, columns: Columns) -> None:
    """Packets beside bytes would be read in one unit, and added up in every total."""
    groups: dict[str, list[str]] = {}
    for name in dict.fromkeys(map(str.strip, columns.texts[column].levels)):
        groups.setdefault((measure if is_field else quantity)(name), []).append(name)
    named = groups.keys() - {""}
    # One link may be called "packet-core", but not every other one.
    many_packets = 4 * len(groups.get("packets", ())) > max(sum(map(len, groups.values())), 4)
    if len(groups) > 1 and (is_field or many_packets or (len(named) > 1 and named & {"rate", "volume"})):
        ranked = [groups[name] for name in ("rate", "volume", "totals", "") if name in groups]
        problem = (
            f"In {columns.sheet.name}, the column {quoted(column)} holds unlike quantities, such as "
            f"{some(sorted(map(min, groups.values())))}. Choose those that are the traffic."
        )
        choices = (tuple(sorted(group)[:MOST_SUGGESTED]) for group in ranked or groups.values())
        raise OptionNeededError(problem, "value_column", *choices)


def _without_remarks(
    recipe: Recipe, guessed: list[str], columns: Columns, times: Factor[str], context: Context
) -> Recipe:
    """Without text that tells no flows apart."""
    names = [name for name in recipe.flow_column if name in guessed]
    may_be_one = names and recipe.time_column and not columns.sheet.producer.find(names, "flow")
    one_series = may_be_one and _is_one_series(recipe, columns, times, context)
    for name in names:
        cells, others = columns.texts[name].levels, tuple(key for key in recipe.flow_column if key != name)
        without = replace(recipe, flow_column=others, unused=(*recipe.unused, name))
        if one_series and len(cells) > 1 and not is_named(name, "flow"):
            recipe = without
        elif one_series and len(cells) == 1 and is_named(name, "device") and len(recipe.value_column) > 1:
            # One host beside a column for each port adds nothing to the ports' names.
            recipe = replace(recipe, implied={**recipe.implied, name: name_in(cells[0])})
        elif others and is_named(name, "description"):
            # A port stays one flow when its description is changed.
            coarse, fine = columns.keys(without.keys), columns.keys(recipe.keys)
            same_slots = _slots(times, coarse.codes) == _slots(times, fine.codes)
            recipe = without if same_slots and len(coarse.levels) < len(fine.levels) else recipe
        if name in recipe.implied or name not in recipe.flow_column:
            context.note(f"The column {quoted(name)} tells no flows apart, and is no part of their names.")
    return recipe


def _is_one_series(recipe: Recipe, columns: Columns, times: Factor[str], context: Context) -> bool:
    """Whether time runs one way through the rows, and their names seldom change."""
    keys, quiet = columns.keys(recipe.keys).codes, replace(context, options=recipe, notes=[])
    if 4 * np.count_nonzero(np.diff(keys)) >= len(keys):
        return False
    place = columns.place_of(times)
    stamps = parse_stamps(times.levels, place, quiet)
    both = [stamps.seconds] * 2 if stamps.relative else both_readings(stamps, place, quiet)
    first, second = np.array(both)[:, times.codes]
    repeats = not np.diff(times.codes).all()
    return not repeats and bool((second[1:] > first[:-1]).all() or (first[1:] < second[:-1]).all())


def _with_pair(recipe: Recipe, guessed: list[str], columns: Columns, context: Context) -> Recipe:
    """Two columns that hold the same names are an origin and a destination, whatever their headings."""
    names = recipe.flow_column
    if recipe.pair or len(names) != 2 or not set(names) <= set(guessed):
        return recipe
    keys = [tuple(map(name_in, key)) for key in columns.keys(names).levels]
    # Slots and ports share their numbers by chance.
    numbered = any(all(key[side].isdecimal() for key in keys) for side in (0, 1))
    device_and_port = all(is_named(name, "flow") for name in names) and len(candidates(names, "device")) == 1
    if numbered or device_and_port or not all(map(all, keys)) or not (order := pair_order(names, keys)):
        return recipe
    origin, destination = names[::order]
    context.note(
        f"{quoted(origin)} and {quoted(destination)} hold the same names, so they are origin and destination."
    )
    return replace(recipe, origin_column=origin, destination_column=destination, flow_column=())


def _check_names(recipe: Recipe, columns: Columns, context: Context) -> None:
    shown = recipe.pair or tuple(name for name in recipe.keys if name not in recipe.implied)
    blank = {name: np.array([not name_in(cell) for cell in columns.texts[name].levels]) for name in shown}
    nameless = {name: cells[columns.texts[name].codes] for name, cells in blank.items() if cells.any()}
    for name in nameless if recipe.pair else ():
        if not (columns.sheet.producer.adds or plain(name).startswith("peer")):
            place = columns.place(int(nameless[name].argmax()))
            raise TmdashError(f"{place} does not name its flow: an origin or a destination is empty.")
        context.note(f"An empty {name} is the node {NO_NODE}.")
    unnamed = np.all([*nameless.values()], axis=0)
    if shown and len(nameless) == len(shown) and not recipe.pair and unnamed.any():
        place = columns.place(int(unnamed.argmax()))
        raise TmdashError(f"{place} does not name its flow: the name is empty.")
    nodes = {name_in(cell) for name in shown for cell in columns.texts[name].levels}
    if len({node.casefold() for node in nodes}) < len(nodes):
        context.note("Some names differ only in their capitals. They count as different nodes.")
