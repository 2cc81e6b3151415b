"""The unit of the values whose cells state none."""

import re
from dataclasses import replace

import numpy as np

from tmdash.traffic.files.cells.columns import Columns, Factor, Key
from tmdash.traffic.files.cells.labels import flows_of
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.vocabulary import is_counter, is_other_quantity, is_traffic
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.memory import corrected
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import (
    UNKNOWN,
    Kind,
    Unit,
    chosen_unit,
    is_rate,
    is_unit,
    parse_unit,
    split_unit,
    unit_in,
)


def with_units(recipe: Recipe, columns: Columns, keys: Factor[Key], context: Context) -> Recipe:
    """The user's word, else the headings', the title's, the fields', a footer's, and last the data set's."""
    sheet = columns.sheet
    spellings, title = _spellings(recipe, sheet), sheet.title_unit
    cells = [cell.strip() for name in recipe.field_column for cell in columns.texts[name].levels]
    # Of a field called "bytes", a query may have made a rate.
    fields = {cell: spelling for cell in cells if is_rate(spelling := split_unit(cell)[1])}
    footer = unit_in(*sheet.footers)
    other = not any(spellings) and all(map(is_other_quantity, recipe.value_column))
    said = {*(spelling or title for spelling in spellings), *fields.values(), footer, "other" * other}
    for option in ("unit", "counters"):
        recipe = corrected(recipe, option, " ".join(sorted(said - {""})), context)
    if recipe.unit:
        _doubt_if_unused(columns, context)
        return recipe
    if recipe.counters != "difference" and not sheet.producer.per_second and not sheet.producer.unit:
        spellings = _without_counters(spellings, recipe, context)
    units = np.array([_of_header(spellings, title, sheet, context)], object)
    own = any(family in (Kind.RATE, Kind.VOLUME) for _, family in columns.numbers.suffixes.values())
    if fields and not (own or units.any()):
        found = [next(filter(None, map(fields.get, map(str.strip, key[::-1]))), "") for key in keys.levels]
        units = np.array([[(parse_unit(spelling) or UNKNOWN).name] for spelling in found], object)
    if footer and not (own or units.any()):
        unit = parse_unit(footer, None, f"Below the table in {sheet.name}, the unit")
        return replace(recipe, unit=unit.name if unit else None)
    if is_rate(footer) and not recipe.events and any(name and not is_rate(name) for name in units.flat):
        context.doubt(f"The values were read as volumes, though a line below the table says {footer}.")
    if len(set(units.flat)) > 1:
        flows, numbers = flows_of(keys.levels, recipe)
        named = zip(numbers.flat, np.broadcast_to(units, numbers.shape).flat, strict=True)
        return replace(recipe, units={flows[number]: name for number, name in named if name})
    if units.any() or own or other or recipe.exported:
        return replace(recipe, unit=units.flat[0] or None)
    if not (unit_name := context.recall("unit")) and any(map(is_traffic, cells)):
        context.note(
            "A field's name does not tell a counter from a volume or a rate. Give the unit to get bit/s."
        )
    return replace(recipe, unit=unit_name)


def _spellings(recipe: Recipe, sheet: Sheet) -> list[str]:
    """The headings' units, but the producer's for the columns that are known to be its traffic."""
    producer = sheet.producer
    known = {*producer.find(sheet.header, "value"), *producer.find(sheet.header, "reverse")}
    return [
        "" if recipe.exported else (index in known and producer.unit) or split_unit(sheet.heading(index))[1]
        for index in sheet.indexes(recipe.value_column)
    ]


def _without_counters(spellings: list[str], recipe: Recipe, context: Context) -> list[str]:
    kept = [
        "" if spelling and not is_rate(spelling) and is_counter(name) else spelling
        for spelling, name in zip(spellings, recipe.value_column, strict=True)
    ]
    if kept != spellings:
        context.note("A counter's name does not tell a volume from a rate. Give the unit to get bit/s.")
    return kept


def _of_header(spellings: list[str], title: str, sheet: Sheet, context: Context) -> list[str]:
    """The name of each column's unit, from its heading or else from the lines above the header."""
    place = f"In the header of {sheet.name}, the unit"
    units = {spelling: parse_unit(spelling or title, None, place) for spelling in set(spellings)}
    if all(unit and unit.kind == Kind.VOLUME for unit in units.values()) and not sheet.producer.unit:
        units = {spelling: _under_title(unit, sheet, context) for spelling, unit in units.items() if unit}
    names = {spelling: unit.name if unit else "" for spelling, unit in units.items()}
    for spelling, unit in units.items():
        if unit and unit.kind == Kind.VOLUME and sheet.producer.per_second:
            context.note(f"{sheet.producer.name} keeps rates, so {quoted(spelling or title)} are per second.")
            names[spelling] = unit.name.replace("s per interval", "/s")
    return [names[spelling] for spelling in spellings]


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


def _doubt_if_unused(columns: Columns, context: Context) -> None:
    """A cell's own unit goes before the given one, which the user should know."""
    given, suffixes = chosen_unit(context.options), columns.numbers.suffixes
    own = {suffix: found for suffix, found in suffixes.items() if is_unit(suffix)}
    if not given or columns.families is None or set(own.values()) <= {(given.factor, given.kind)}:
        return
    bare = ~np.isin(columns.families, (Kind.RATE, Kind.VOLUME)) & (np.abs(columns.values) > 0)
    # It also tells whether MB/S means bits or bytes.
    if not bare.any() and not any(suffix.isupper() and is_rate(suffix) for suffix in own):
        theirs = some(list(own), 3)
        context.doubt(f"The unit {context.options.unit} was not used, as the cells state theirs: {theirs}.")
