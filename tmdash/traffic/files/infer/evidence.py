"""Inferring anew with what only the whole table shows."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Columns, Factor, Key
from tmdash.traffic.files.cells.labels import flow_labels, flow_names, flows_of, name_in, numbered_flows
from tmdash.traffic.files.cells.numbers import MARKS, never_positive
from tmdash.traffic.files.cells.stamps import END_OF_DAY, date_order
from tmdash.traffic.files.cells.vocabulary import DIRECTIONS, words
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS
from tmdash.traffic.files.infer.guess import show_roles
from tmdash.traffic.files.infer.keys import with_keys
from tmdash.traffic.files.infer.units import with_units
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import split_unit


def conclude(recipe: Recipe, columns: Columns, context: Context) -> Recipe:
    """The recipe that is applied."""
    sheet, first_note = columns.sheet, len(context.notes)
    decimal = next((name for name, mark in MARKS.items() if mark == columns.numbers.mark), None)
    recipe = replace(recipe, decimal=decimal)
    if columns.times:
        recipe = _with_times(recipe, columns.times, columns, context)
    if recipe.layout == "long":
        recipe = with_keys(recipe, columns, context)
        roles = {"origin": recipe.pair[:1], "destination": recipe.pair[1:], "flow": recipe.flow_column}
        show_roles(context, {role: sheet.indexes(names) for role, names in roles.items()})
    keys = columns.keys(recipe.keys)
    recipe = replace(recipe, value_names=_value_names(recipe, columns, context))
    recipe = _with_labels(recipe, keys, columns, context)
    recipe = with_units(recipe, columns, keys, context)
    if columns.numbers.first_negative and not (recipe.negatives or recipe.exported):
        recipe = _with_signs(recipe, keys, columns, context)
    context.notes[first_note:first_note] = [note for note in _report(recipe) if note not in context.notes]
    return recipe


def _with_times(recipe: Recipe, times: Factor[str], columns: Columns, context: Context) -> Recipe:
    dates = recipe.dates or date_order(times.levels, columns.place_of(times), context)
    to_the_end = len(recipe.time_column) > 1 and any(map(END_OF_DAY.search, times.levels))
    if to_the_end and not recipe.stamps and not any(" 00:00" in text for text in times.levels):
        context.note("The days run to 24:00 and have no 0:00, so a time is the end of its interval.")
        recipe = replace(recipe, stamps="end")
    return replace(recipe, dates=dates)


def _value_names(recipe: Recipe, columns: Columns, context: Context) -> dict[str, str]:
    sheet, earlier = columns.sheet, context.remembered or Recipe()
    names = headings = [name_in(sheet.heading_of(name)) for name in recipe.value_column]
    if not sheet.header and recipe.layout != "long":
        names = numbered_flows(len(headings))
    elif not recipe.exported:
        names = [split_unit(heading)[0] or heading for heading in headings]
        # The same unknown unit after every name is no part of it.
        ending = re.search(r"(?<=\S)\s*[(\[][^()\[\]]+[)\]]$", names[0])
        if ending and len(names) > 1 and all(name.endswith(ending[0]) for name in names):
            names = [name.removesuffix(ending[0]) for name in names]
        names = names if len(set(names)) == len(names) else headings
    known = {} if recipe.exported else earlier.value_names
    return {column: known.get(column, name) for column, name in zip(recipe.value_column, names, strict=True)}


def _with_labels(recipe: Recipe, keys: Factor[Key], columns: Columns, context: Context) -> Recipe:
    if recipe.pair:
        return recipe
    names = [name for key in keys.levels for name in flow_names(key, recipe)]
    names = labels = list(dict.fromkeys(names)) if recipe.keys else names
    shown = len(set(recipe.keys) - recipe.implied.keys())
    # In "r1 xe_0" the underscore parts no nodes.
    joined = shown and shown + (len(recipe.value_column) > 1) > 1
    if not (recipe.exported or (joined and any("_" in name and "=" not in name for name in names))):
        # A flow keeps its label, whatever the flows beside it in this file.
        known = (context.remembered or Recipe()).labels
        guessed = flow_labels(names, underscores=not any(name == label for name, label in known.items()))
        labels = [known.get(name, label) for name, label in zip(names, guessed, strict=True)]
        recipe = replace(recipe, labels=dict(zip(names, labels, strict=True)))
    if len(set(labels)) < len(labels):
        twice = quoted(max(labels, key=Counter(labels).__getitem__))
        problem = f"{columns.sheet.name} names the flow {twice} twice."
        raise TmdashError(f"{problem} Give each column its own name.")
    return recipe


def _with_signs(recipe: Recipe, keys: Factor[Key], columns: Columns, context: Context) -> Recipe:
    """Dashboards draw one direction below the axis. A constant such as -1 is rather a mark for no reading."""
    flows, numbers = flows_of(keys.levels, recipe)
    owners, values = numbers[keys.codes], columns.values
    below = never_positive(values, owners, len(flows))
    if not (values > 0).any() or len(np.unique(values[below[owners] & (values < 0)])) < 2:
        return recipe
    names = [flow for flow, flipped in zip(flows, below, strict=True) if flipped]
    if any(DIRECTIONS.isdisjoint(words(name)) for name in names):
        context.doubt(
            f"{some(names)} may be traffic that was drawn below the axis, or no traffic at all. "
            "To leave a column out, choose the others with --value-column."
        )
    return replace(recipe, negatives="flip")


def _report(recipe: Recipe) -> list[str]:
    """Which columns were used, and which were not."""
    unused = some(list(recipe.unused), most=FIRST_COLUMNS)
    if recipe.layout != "long":
        lines = "rows" if recipe.layout == "flows-in-rows" else "columns"
        return [f"Not flows, and so passed over: the {lines} {unused}."] if unused else []
    values, naming = some(list(recipe.value_column)), some([*recipe.keys, *recipe.ipv6_pair])
    if recipe.exported:
        return [f"The values are those of the part {', '.join(recipe.value_column)}."]
    used = f"The values are those of {values}" + (f", by {naming}." if naming else ".")
    return [used, f"Not used: {unused}."] if unused else [used]
