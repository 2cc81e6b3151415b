"""Starting from how a data set's earlier files were read.

Flags go first, then what the file itself states, then what is remembered, and guesses last.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.vocabulary import is_named, is_node, is_traffic, node_kind, stem
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.draft import Draft
from tmdash.traffic.files.options import NO_COLUMN, OPTIONS, OptionNeededError, each_of
from tmdash.traffic.files.recipe import TITLES, Recipe
from tmdash.wording import duration

_KEY_ROLES = ("origin", "destination", "flow", "field")
_LASTING = ("timezone", "dates", "decimal", "encoding", "sheet", "negatives")


def first_recipe(context: Context, exported: bool = False) -> Recipe:
    """What holds before any column is looked at. An export needs none of the data set's corrections."""
    options, earlier = context.options, context.remembered
    plain: dict[str, Any] = {name: getattr(options, name) for name in OPTIONS if not name.endswith("_column")}
    given = [name for name in OPTIONS if getattr(options, name) and name not in context.recalled]
    recipe = Recipe(**plain, given=tuple(given), exported=exported)
    if not earlier or exported:
        return recipe
    still_given = [name for name in earlier.given if name in context.recalled]
    return replace(
        recipe,
        given=(*given, *still_given),
        negatives=options.negatives or context.recall("negatives"),
        overruled=earlier.overruled,
        name_depth=earlier.name_depth,
        totals=earlier.totals,
    )


def corrected(recipe: Recipe, option: str, said: str, context: Context) -> Recipe:
    """With the user's word on an option: that of now, or that for an earlier file which `said` the same."""
    key = f"{option}: {said}"
    if value := getattr(context.options, option):
        return replace(recipe, overruled={**recipe.overruled, key: value})
    if key not in recipe.overruled:
        return recipe
    context.recalled.add(option)
    answer: dict[str, Any] = {option: recipe.overruled[key]}
    return replace(recipe, **answer)


def recall_roles(draft: Draft) -> OptionNeededError | None:
    """A table with none of the data set's columns is guessed anew. Gives the error for a long one."""
    earlier = draft.context.remembered
    if not earlier or earlier.exported or draft.options.layout not in (None, earlier.layout):
        return None
    # In a wide table each column is a flow, and the next file may have others.
    wide = set(earlier.keys) <= earlier.implied.keys()
    found = {
        role: {name: _counterpart(name, role, draft, exactly=wide) for name in names}
        for role, names in _columns_by_role(earlier, wide).items()
    }
    alike = any(column for role in (*_KEY_ROLES, "value") for column in found[role].values())
    stated = draft.settled | set(_KEY_ROLES if "flow" in draft.settled else ())
    stated |= {"flow", "ipv6"} if draft.is_paired else set()
    found = {role: columns for role, columns in found.items() if role not in stated}
    if wide and not alike and "value_column" in earlier.given and "value" in found:
        raise _misfit(draft, "value", earlier.value_column[0])
    needed = {*_KEY_ROLES, "sampling", "end", "" if wide else "value"}
    needed |= {"time"} if "time_column" in earlier.given else set()
    lacks = [(role, name) for role in found for name, column in found[role].items() if not column]
    lacks = [(role, name) for role, name in lacks if role in needed and name not in earlier.implied]
    misfit = _misfit(draft, *lacks[0]) if lacks else None
    if alike and misfit:
        raise misfit
    if alike and draft.settled.isdisjoint(_KEY_ROLES):
        draft.layout = draft.layout or earlier.layout
        draft.settled.add("keys")
    for role, columns in found.items():
        # The parts of a time, and the sides of a pair, are of no use alone.
        if (alike or role == "time") and (all(columns.values()) or role not in ("time", "ipv6")):
            _take(draft, role, columns.values(), earlier, open_ended=wide and role == "value")
    if alike:
        unused = set(earlier.unused)
        draft.set_aside(column for column in draft.columns if column.name in unused)
    return misfit


def _columns_by_role(earlier: Recipe, wide: bool) -> dict[str, tuple[str, ...]]:
    roles = ("time", *_KEY_ROLES, "value", "sampling", "end", "unit")
    columns = {role: each_of(getattr(earlier, f"{role}_column") or ()) for role in roles}
    if wide:
        unused = set(earlier.unused)
        columns["value"] = tuple(name for name in earlier.value_names if name not in unused)
    return columns | {"ipv6": earlier.ipv6_pair}


def _take(draft: Draft, role: str, found: Iterable[Column | None], earlier: Recipe, open_ended: bool) -> None:
    """A role that is `open_ended` may get further columns, unless the user chose them."""
    option, columns = f"{role}_column", list(filter(None, found))
    if role == "value":
        draft.wanted_fields = list(earlier.wanted_fields)
    if open_ended and option not in earlier.given:
        draft.roles[role] = columns
    elif columns or option in earlier.given:
        draft.settle(role, columns)
    if columns or role in draft.settled:
        draft.context.recalled.add(option)


def _counterpart(name: str, role: str, draft: Draft, exactly: bool) -> Column | None:
    """The column of that name, or else the only one that means the same. None that the user has taken."""
    if name in draft.sheet.names:
        column = draft.columns[draft.sheet.names[name]]
        return None if any(column in stated for stated in draft.roles.values()) else column
    if exactly:
        return None

    def means_the_same(heading: str) -> bool:
        if role == "value" and (is_traffic(heading) or is_named(heading, "value")):
            return stem(heading) == stem(name)
        if role in ("origin", "destination") and is_node(name):
            # The first three kinds are all the backbone's own nodes.
            kinds = node_kind(heading, role), node_kind(name, role)
            return kinds[0] == kinds[1] or all(kind in (0, 1, 2) for kind in kinds)
        return heading.lower() == name.lower()

    found = [column for column in draft.free() if means_the_same(column.heading)]
    return found[0] if len(found) == 1 else None


def _misfit(draft: Draft, role: str, name: str) -> OptionNeededError:
    free = "free " if name in draft.sheet.names else ""
    problem = (
        f"{draft.sheet.name} has no {free}column {quoted(name)}, which gave the {TITLES[f'{role}_column']} "
        f"in the data set's earlier files. It has {some(draft.header, 30)}."
    )
    if role in ("sampling", "end"):
        return OptionNeededError(problem, f"{role}_column", NO_COLUMN)
    fitting = [column for column in draft.free() if column.is_text == (role in _KEY_ROLES)]
    choices = [column for column in fitting if column.is_dated == (role == "time")]
    return draft.question(problem, "flow" if role == "field" else role, choices)


def carried_on(recipe: Recipe, context: Context) -> Recipe:
    """The recipe for the data set's next file, which also keeps what this one had no need of."""
    earlier = context.remembered
    if not earlier:
        return recipe
    _note_recalled(recipe, context)
    if recipe.exported:
        return replace(earlier, interval=recipe.interval, timezone=recipe.timezone)
    lasting: dict[str, Any] = {name: getattr(recipe, name) or getattr(earlier, name) for name in _LASTING}
    if recipe.layout == earlier.layout:
        used = {*recipe.value_names, *recipe.keys}
        unused = [name for name in earlier.unused if name not in used]
        lasting["unused"] = tuple(dict.fromkeys([*recipe.unused, *unused]))
        lasting["value_names"] = {**earlier.value_names, **recipe.value_names}
        lasting["labels"] = {**earlier.labels, **recipe.labels}
    return replace(recipe, **lasting)


def _note_recalled(recipe: Recipe, context: Context) -> None:
    taken = [option for option in TITLES if option in context.recalled and getattr(recipe, option)]
    values = {option: getattr(recipe, option) for option in taken if not option.endswith("_column")}
    values |= {"interval": duration(recipe.interval_seconds or 0)} if "interval" in values else {}
    things = [f"the {TITLES[option]} ({value})" for option, value in values.items()]
    things += ["the roles of the columns"] if len(values) < len(taken) else []
    if things:
        listed = " and ".join(filter(None, (", ".join(things[:-1]), things[-1])))
        context.note(f"The data set's earlier files gave {listed}.")
