"""The columns that name a row's flow: an origin and a destination, devices and ports, and fields."""

import re
from operator import attrgetter

from tmdash.traffic.files.cells.profile import Column
from tmdash.traffic.files.cells.vocabulary import (
    DIRECTIONS,
    EXTREMES,
    MEANS,
    TOTALS,
    ends_with_node,
    is_named,
    is_node,
    is_pair,
    node_kind,
    plain,
    quantity,
    twins,
)
from tmdash.traffic.files.context import some
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.units import is_unit

_MEASURED = ("rate", "volume", "packets")
Sides = tuple[list[Column], list[Column]]
"""Candidates for the origin and for the destination."""


def find_pair(draft: Draft) -> None:
    if "keys" in draft.settled:
        return
    roles = draft.roles
    origins, destinations = roles["origin"], roles["destination"]
    stated = bool(origins or destinations)
    only_names = "flow" in draft.settled and not stated
    among = roles["flow"] if only_names else draft.free()
    origins = origins or _nodes(draft, "origin", among)
    destinations = destinations or _nodes(draft, "destination", among)
    if not (stated or (origins and destinations)):
        many = draft.is_crowded or bool(draft.named("port"))
        naming = [column for column in among[:FIRST_COLUMNS] if _holds_names(column)]
        naming = [column for column in naming if column.is_text or (many and not column.measures)]
        sided = _sided(naming, "origin"), _sided(naming, "destination")
        if found := twins([column.heading for column in naming]):
            origins, destinations = [naming[found[0]]], [naming[found[1]]]
        elif not only_names and len(sided[0]) == len(sided[1]) == 1 and sided[0] != sided[1]:
            origins, destinations = sided
    if origins and destinations:
        origins, destinations = _best_kind(origins, destinations)
        if _are_ip_versions(origins) and _are_ip_versions(destinations):
            roles["ipv6"] = [origins.pop(), destinations.pop()]
        roles["origin"] = draft.only(origins, "origin")
        roles["destination"] = draft.only(destinations, "destination")
        roles["flow"] = [column for column in roles["flow"] if column not in origins + destinations]
    elif (origins or destinations) and not only_names:
        others = [column for column in among if column not in origins + destinations]
        unclear = [column for column in others if _may_name(column) and not _has_known_use(column)]
        if stated or unclear:
            role = "destination" if origins else "origin"
            draft.settle("origin" if origins else "destination", (origins or destinations)[:1])
            problem = f"In {draft.sheet.name}, none of {some(draft.header)} is plainly the {role}."
            raise draft.question(problem, role, unclear or others)


def _has_known_use(column: Column) -> bool:
    name = column.heading
    return _is_known_name(column) or is_named(name, "attribute") or is_named(name, "description")


def _sided(naming: list[Column], role: str) -> list[Column]:
    """The columns of text whose longer heading ends with the node of that side."""
    return [column for column in naming if column.is_text and ends_with_node(column.heading, role)]


def _are_ip_versions(columns: list[Column]) -> bool:
    """Such as ip.src and ipv6.src, of which each row fills one."""
    names = {re.sub("v?[46]", "", plain(column.heading)) for column in columns}
    return len(columns) == 2 and len(names) == 1 and columns[0].heading != columns[1].heading


def _nodes(draft: Draft, role: str, among: list[Column]) -> list[Column]:
    if known := draft.known(role, among):
        # nfdump leaves the addresses at zero when it aggregates by AS.
        return [next((column for column in known if column.names_nodes), known[0])]
    nodes = [one for one in among if node_kind(one.heading, role) is not None and not one.is_dated]
    # Ingress and egress may as well be a port's traffic.
    return [column for column in nodes if plain(column.heading) not in DIRECTIONS or _holds_names(column)]


def _holds_names(column: Column) -> bool:
    return column.is_text or (column.is_whole and column.repeats and max(map(len, column.filled)) < 6)


def _best_kind(origins: list[Column], destinations: list[Column]) -> Sides:
    """Of routers, networks and hosts, the first kind that is filled in on both sides."""
    ranks: dict[int, Sides] = {}
    for side, (role, columns) in enumerate((("origin", origins), ("destination", destinations))):
        for column in columns:
            ranks.setdefault(node_kind(column.heading, role) or 0, ([], []))[side].append(column)
    kinds = [ranks[rank] for rank in sorted(ranks)]
    whole = [kind for kind in kinds if all(kind)]
    filled = [kind for kind in whole if all(any(column.names_nodes for column in side) for side in kind)]
    mixed = next(kind[0] for kind in kinds if kind[0]), next(kind[1] for kind in kinds if kind[1])
    return (filled or whole or [mixed])[0]


def find_names(draft: Draft) -> None:
    roles, recalled = draft.roles, "keys" in draft.settled
    texts = [column for column in draft.free() if column.is_text]
    units = roles["unit"] or draft.named("unit", texts) or list(filter(_holds_units, texts))
    roles["unit"] = units[:1]
    texts = [column for column in texts if column not in units[:1]]
    fields = [column for column in ([] if recalled else roles["flow"]) + texts if _is_field(column, draft)]
    roles["field"] = sorted({*roles["field"], *draft.known("field", texts), *fields}, key=attrgetter("index"))
    roles["flow"] = [column for column in roles["flow"] if column not in roles["field"]]
    if not (recalled or "flow" in draft.settled or draft.is_paired):
        names = draft.known("flow", draft.free()) or _series_names(draft)
        roles["flow"] = sorted(names, key=attrgetter("index"))


def _holds_units(column: Column) -> bool:
    return len(set(column.filled)) > 1 and all(is_unit(cell) and len(cell) > 2 for cell in column.filled)


def _is_field(column: Column, draft: Draft) -> bool:
    if is_named(column.heading, "field") or column.heading == "__name__":
        return True
    cells = set(column.filled)
    if not cells or draft.sheet.producer.events or is_named(column.heading, "remark"):
        return False
    if {cell.lower() for cell in cells} <= DIRECTIONS - {"up", "down", "ingress", "egress"}:
        # That of a flow record only says where it was seen.
        return not (draft.is_paired and draft.named("port"))
    if not draft.is_paired:
        return all(quantity(cell) in _MEASURED for cell in cells)
    # Beside a pair, rows that differ in any other column are added up.
    return any(map(_names_a_measure, cells))


def _names_a_measure(cell: str) -> bool:
    statistic = cell.lower() in (EXTREMES | TOTALS | MEANS) - {"peak"}
    return statistic or (len(cell) < 30 and " " not in cell and quantity(cell) in _MEASURED)


def _series_names(draft: Draft) -> list[Column]:
    """Without a pair. None at all if the table is a wide one with some text beside its flows."""
    free = draft.free()
    texts = [column for column in free if _may_name(column)]
    numeric = [column for column in free if column.is_numeric]
    crowded = draft.is_crowded
    if not crowded and not draft.sheet.header:
        return texts
    if not crowded and any(is_pair(column.heading) for column in numeric):
        return []
    numbered = _numbered_names(numeric, repeating=crowded or not draft.roles["time"])
    known = numbered or draft.roles["field"] or any(map(_is_known_name, texts))
    if not (known or crowded or len(numeric) <= 2 or any(column.measures for column in numeric)):
        return []
    names = texts + numbered
    if whole := [column for column in names if is_named(column.heading, "whole name")]:
        # Any other column still names the flows if it turns out to tell rows of one time apart.
        paired = [column for column in whole if column.holds_pairs]
        return paired[:1] or [column for column in names if column in whole or _is_known_name(column)]
    if crowded and not draft.sheet.producer.events:
        names += _telling_apart(draft, names, [column for column in numeric if column not in numbered])
    return names


def _numbered_names(numeric: list[Column], repeating: bool) -> list[Column]:
    """Ports and items that go by numbers. `repeating` says that several rows share a time."""
    found = [column for column in numeric if _is_known_name(column) and column.is_whole]
    if not repeating:
        found = [one for one in found if one.changes_seldom or (one.repeats and len(numeric) == 2)]
    unmeasured = [column for column in numeric if not column.measures and plain(column.heading) != "total"]
    beside_traffic = 0 < len(unmeasured) <= 3 and any(column.is_traffic for column in numeric)
    in_runs = repeating or all(column.changes_seldom for column in unmeasured)
    if not found and beside_traffic and in_runs and all(map(_may_number, unmeasured)):
        return unmeasured if len(unmeasured) > 1 or unmeasured[0].holds_few_numbers else []
    return found if len(found) < len(numeric) else []


def _may_number(column: Column) -> bool:
    return column.holds_few_numbers or set(column.cells) == {"0"}


def _telling_apart(draft: Draft, names: list[Column], numeric: list[Column]) -> list[Column]:
    """A column of numbers without which the rows of one time would be one series."""
    known = draft.roles["time"] + draft.roles["field"] + names

    def are_distinct(*more: Column) -> bool:
        rows = zip(*(column.cells for column in (*known, *more)), strict=True)
        return len(set(rows)) == len(draft.sheet.sample)

    if len(numeric) < 2 or are_distinct():
        return []
    unmeasured = [one for one in numeric[:10] if not (one.measures or is_named(one.heading, "value"))]
    return [column for column in unmeasured if column.holds_few_numbers and are_distinct(column)][:1]


def _may_name(column: Column) -> bool:
    return column.is_text and not column.measures and not is_named(column.heading, "remark")


def _is_known_name(column: Column) -> bool:
    heading = column.heading
    return is_named(heading, "flow") or (is_node(heading) and plain(heading) not in DIRECTIONS)
