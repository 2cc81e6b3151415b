"""The columns that name a row's flow: an origin and a destination, devices and ports, and fields."""

from tmdash.traffic.files.context import some
from tmdash.traffic.files.roles.draft import Draft
from tmdash.traffic.files.roles.headings import (
    DIRECTIONS,
    is_named,
    is_pair,
    is_traffic,
    node_kind,
    plain,
    quantity,
)
from tmdash.traffic.files.roles.profile import Column

Sides = tuple[list[Column], list[Column]]
"""Candidates for the origin and for the destination."""


def find_pair(draft: Draft) -> None:
    origins, destinations = draft.stated("origin"), draft.stated("destination")
    stated = bool(origins or destinations)
    only_names = bool(draft.options.flow_column) and not stated
    among = draft.stated("flow") if only_names else draft.free()
    origins = origins or _nodes(draft, "origin", among)
    destinations = destinations or _nodes(draft, "destination", among)
    if origins and destinations:
        origins, destinations = _best_kind(origins, destinations)
        draft.mapping.pair = [
            draft.only(origins, "origin").index,
            draft.only(destinations, "destination").index,
        ]
    elif (origins or destinations) and not only_names:
        others = [column for column in among if column not in origins + destinations]
        unclear = [column for column in others if _may_name(column) and not _is_known_name(column)]
        if stated or unclear:
            role = "destination" if origins else "origin"
            problem = f"In {draft.sheet.name}, none of {some(draft.header)} is plainly the {role}."
            raise draft.question(problem, role, unclear or others)


def _nodes(draft: Draft, role: str, among: list[Column]) -> list[Column]:
    if known := draft.known(role, among):
        # nfdump leaves the addresses at zero when it aggregates by AS.
        return [next((column for column in known if column.names_nodes), known[0])]
    nodes = [
        column for column in among if node_kind(column.heading, role) is not None and not column.is_dated
    ]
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
    mapping = draft.mapping
    texts = [column for column in draft.free() if column.is_text]
    mapping.unit = next((column.index for column in draft.named("unit", texts)), None)
    stated = [column for column in draft.stated("flow") if column.index not in mapping.pair]
    fields = draft.known("field", texts) + [column for column in stated + texts if _is_field(column)]
    mapping.fields = sorted({column.index for column in fields})
    if draft.options.flow_column:
        mapping.names = [column.index for column in stated if column.index not in mapping.fields]
    elif not mapping.pair:
        mapping.names = sorted(
            column.index for column in draft.known("flow", draft.free()) or _series_names(draft)
        )
    named = bool(mapping.pair or mapping.names or mapping.fields)
    mapping.long = named or mapping.unit is not None or draft.options.layout == "long"


def _is_field(column: Column) -> bool:
    if is_named(column.heading, "field") or column.heading == "__name__":
        return True
    cells = set(column.filled)
    directions = {cell.lower() for cell in cells} <= {"in", "out", "rx", "tx"}
    measures = all(is_traffic(cell) or quantity(cell) == "packets" for cell in cells)
    return bool(cells) and (directions or measures) and not is_named(column.heading, "unit")


def _series_names(draft: Draft) -> list[Column]:
    """Without a pair. None at all if the table is a wide one with some text beside its flows."""
    mapping, free = draft.mapping, draft.free()
    texts = [column for column in free if _may_name(column)]
    numeric = [column for column in free if column.is_numeric]
    times = {tuple(row[index] for index in mapping.times) for row in draft.sheet.sample}
    crowded = bool(mapping.times) and len(times) <= 0.6 * len(draft.sheet.sample)
    if not crowded and not draft.sheet.header:
        return texts
    if not crowded and any(is_pair(column.heading) for column in numeric):
        return []
    numbered = _numbered_names(numeric, repeating=crowded or not mapping.times)
    known = numbered or mapping.fields or any(map(_is_known_name, texts))
    if not (known or crowded or len(numeric) <= 2 or any(column.measures for column in numeric)):
        return []
    names = texts + numbered
    if crowded and not draft.sheet.producer.events:
        names += _telling_apart(draft, names, [column for column in numeric if column not in numbered])
    return names


def _numbered_names(numeric: list[Column], repeating: bool) -> list[Column]:
    """Ports and items that go by numbers. `repeating` says that several rows share a time."""
    found = [column for column in numeric if _is_known_name(column) and column.is_whole]
    found = [column for column in found if column.repeats or repeating]
    unmeasured = [column for column in numeric if not column.measures and plain(column.heading) != "total"]
    beside_traffic = len(unmeasured) == 1 and any(is_traffic(column.heading) for column in numeric)
    if not found and beside_traffic and unmeasured[0].holds_few_numbers:
        return unmeasured
    return found if len(found) < len(numeric) else []


def _telling_apart(draft: Draft, names: list[Column], numeric: list[Column]) -> list[Column]:
    """A column of numbers without which the rows of one time would be one series."""
    known = [draft.columns[index] for index in (*draft.mapping.times, *draft.mapping.fields)] + names

    def are_distinct(*more: Column) -> bool:
        return len(set(zip(*(column.cells for column in (*known, *more)), strict=True))) == len(
            draft.sheet.sample
        )

    if len(numeric) < 2 or are_distinct():
        return []
    unmeasured = [
        column for column in numeric[:10] if not column.measures and not is_named(column.heading, "value")
    ]
    return [column for column in unmeasured if column.holds_few_numbers and are_distinct(column)][:1]


def _may_name(column: Column) -> bool:
    return column.is_text and not column.measures and not is_named(column.heading, "remark")


def _is_known_name(column: Column) -> bool:
    sided = any(node_kind(column.heading, role) is not None for role in ("origin", "destination"))
    return is_named(column.heading, "flow") or (sided and plain(column.heading) not in DIRECTIONS)
