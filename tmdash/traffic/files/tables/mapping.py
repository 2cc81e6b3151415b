"""The role of each column: a table is a time, the columns that name a flow, and columns of values.

The user's word counts first, then what is known of the producer, then the usual names and the first rows.
"""

from dataclasses import dataclass, field

from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError, each_of
from tmdash.traffic.files.tables.columns import (
    DIRECTIONS,
    candidates,
    is_named,
    is_pair,
    is_traffic,
    node_kind,
    plain,
    quantity,
)
from tmdash.traffic.files.tables.profile import Column
from tmdash.traffic.files.tables.sheet import Sheet
from tmdash.traffic.files.tables.stamps import looks_like_epoch
from tmdash.traffic.files.tables.values import long_values, wide_values

FIRST_COLUMNS = 60
"""Only so many are searched for a time by their content."""


@dataclass
class Mapping:
    """Columns by their numbers."""

    times: list[int] = field(default_factory=list)
    """That of the time, or those of the date and of the clock. Empty if the table has none."""
    time_in_name: str = ""
    """The time or the step of every row, if only the file's name gives it."""
    ending: bool = False
    """The heading says that the times are ends."""
    end: int | None = None
    """Each record's end, or its duration."""
    pair: list[int] = field(default_factory=list)
    """The origin and the destination, or neither."""
    names: list[int] = field(default_factory=list)
    """The other columns that name a flow."""
    fields: list[int] = field(default_factory=list)
    """Columns that say what a row's value measures."""
    wanted_fields: list[str] = field(default_factory=list)
    values: list[int] = field(default_factory=list)
    sampling: int | None = None
    unit: int | None = None
    details: list[int] = field(default_factory=list)
    """Unused columns that may tell two rows of one flow and time apart."""
    namers: list[int] = field(default_factory=list)
    """The columns to suggest if a table that was taken for wide has several rows for one time."""
    long: bool = False

    def roles(self) -> dict[int, str]:
        single = {self.end: "end", self.sampling: "sampling", self.unit: "unit"}
        return (
            {index: role for index, role in single.items() if index is not None}
            | dict.fromkeys(self.times, "time")
            | dict(zip(self.pair, ("origin", "destination"), strict=False))
            | dict.fromkeys([*self.names, *self.fields], "flow")
            | dict.fromkeys(self.values, "value")
        )


class Guess:
    """Fills `mapping` step by step, so that it shows how far the guess came if it ends in a question."""

    def __init__(self, sheet: Sheet, context: Context) -> None:
        self.mapping = Mapping()
        self._sheet, self._context, self._options = sheet, context, context.options
        self._header = sheet.header or [str(number) for number in range(1, sheet.width + 1)]
        cells = zip(*sheet.sample, strict=True)
        self._columns = list(map(Column, range(sheet.width), self._header, cells))
        self._set_aside = set(sheet.producer.ignores(self._header))
        self._stated_roles: dict[int, str] = {}

    def complete(self) -> None:
        mapping, options = self.mapping, self._options
        stated = {
            role: self._stated(role) for role in ("time", "origin", "destination", "flow", "sampling", "end")
        }
        self._state_values()
        mapping.names = [column.index for column in stated["flow"]]
        self._stated_roles = {column.index: role for role, columns in stated.items() for column in columns}
        if options.layout != "matrix":
            self._find_times(stated["time"])
        if self._sheet.header:
            self._set_aside |= {column.index for column in self._free()[:5] if column.numbers_rows}
        self._find_end(stated["end"])
        self._find_sampling(stated["sampling"])
        if options.layout not in ("wide", "matrix"):
            self._find_pair(stated["origin"], stated["destination"])
            self._find_names()
        self._find_values()
        self._report_unused()

    def roles(self) -> dict[int, str]:
        return self._stated_roles | self.mapping.roles()

    def _free(self) -> list[Column]:
        taken = self.roles().keys() | self._set_aside
        return [column for column in self._columns if column.index not in taken]

    def _named(self, role: str, among: list[Column] | None = None) -> list[Column]:
        columns = self._free() if among is None else among
        headings = [column.heading for column in columns]
        return [columns[at] for at in self._sheet.producer.find(headings, role) or candidates(headings, role)]

    def _called(self, name: str) -> Column | None:
        """By its heading, or else by its number."""
        for same in (name.__eq__, lambda heading: heading.lower() == name.strip().lower()):
            if found := [column for column in self._columns if same(column.heading)]:
                return found[0]
        numbered = name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(self._columns)
        return self._columns[int(name) - 1] if numbered else None

    def _stated(self, role: str) -> list[Column]:
        found = []
        for name in each_of(getattr(self._options, f"{role}_column") or ()):
            if column := self._called(name):
                found.append(column)
            elif name.lower() != NO_COLUMN:
                raise self._no_such_column(name, role)
        return list(dict.fromkeys(found))

    def _no_such_column(self, name: str, role: str) -> OptionNeededError:
        problem = f"{self._sheet.name} has no column {quoted(name)}, only {some(self._header)}."
        return OptionNeededError(problem, f"{role}_column")

    def _only(self, found: list[Column], role: str) -> Column:
        if len(found) > 1:
            headings = [column.heading for column in found]
            problem = f"In the header of {self._sheet.name}, {some(headings)} could each be the {role}."
            raise OptionNeededError(problem, f"{role}_column", *map(self._name_of, found[:3]))
        return found[0]

    def _name_of(self, column: Column) -> str:
        unique = column.heading and self._header.count(column.heading) == 1
        return column.heading if unique else str(column.index + 1)

    def _state_values(self) -> None:
        for name in dict.fromkeys(self._options.value_column):
            if column := self._called(name):
                self.mapping.values.append(column.index)
            else:
                self.mapping.wanted_fields.append(name)

    def _find_times(self, stated: list[Column]) -> None:
        mapping, free = self.mapping, self._free()
        dated = [column for column in free[:FIRST_COLUMNS] if column.is_dated]
        clocks = [column for column in free[:FIRST_COLUMNS] if column.is_clock]
        clocks = [column for column in clocks if not is_named(column.heading, "duration")]
        if stated:
            mapping.times = [stated[0].index]
        elif dated and clocks and ":" not in dated[0].filled[0].removesuffix("00:00:00"):
            mapping.times = [dated[0].index, clocks[0].index]
        elif column := self._time_column(free, dated):
            mapping.times = [column.index]
        mapping.ending = bool(mapping.times) and is_named(self._header[mapping.times[0]], "end")

    def _time_column(self, free: list[Column], dated: list[Column]) -> Column | None:
        # A start and an end that never change are the bounds of a query.
        starts, ends = (
            [column for column in self._named(role) if column.is_timed and len(set(column.cells)) > 1]
            for role in ("start", "end")
        )
        others = self._named("time", [column for column in free if column not in starts])
        if starts and not all(_of_one_era(starts[0], other) for other in others if other.is_timed):
            self._set_aside |= {column.index for column in starts + ends}
        elif starts and (ends or self._named("duration")):
            return starts[0]
        named = self._named("time")
        if dated and not any(column.is_dated or len(column.cells[0]) > 8 for column in named):
            return dated[0]
        if named:
            return self._only([column for column in named if column.is_timed] or named, "time")
        if ends:
            return ends[0]
        for column in free[:5] if self._sheet.header else free[:1]:
            # Traffic of some Gbit/s has as many digits, so a later column must show more than a few steps.
            plausible = column is free[0] or (column.is_whole and len(set(column.cells)) > 5)
            if plausible and not column.measures and looks_like_epoch(list(dict.fromkeys(column.cells))):
                self._context.note(
                    f"Column {column.index + 1} steps evenly through epoch times, and was taken for the time."
                )
                return column
        # Records need not be in order, whereas a wide table's "hours" may be a flow.
        records = bool(self._nodes("origin", free))
        elapsed = [
            column
            for column in self._named("elapsed")
            if column.is_ordered or (records and column.is_numeric)
        ]
        return elapsed[0] if elapsed else None

    def _find_end(self, stated: list[Column]) -> None:
        mapping = self.mapping
        if self._options.end_column or not mapping.times:
            mapping.end = stated[0].index if stated else None
            return
        start = self._columns[mapping.times[0]]
        ends = self._named("end")
        if plain(start.heading) == "from" or not self._sheet.header:
            ends = [
                column for column in self._free() if column.is_dated and plain(column.heading) in ("to", "2")
            ]
        bounds = [column for column in ends if len(set(column.cells)) == 1 < len(set(start.cells))]
        ends = [
            column
            for column in ends
            if column.filled
            and column not in bounds
            and column.is_timed == start.is_timed
            and not column.is_text
        ]
        durations = [column for column in self._named("duration") if not column.is_text]
        if found := [column for column in ends if not column.is_clock] or durations:
            mapping.end = found[0].index
        # Neither is a flow, whichever of them is used.
        spare = [*bounds, *durations, *(column for column in self._named("start") if column.is_timed)]
        self._set_aside |= {column.index for column in spare}

    def _find_sampling(self, stated: list[Column]) -> None:
        found = self._named("sampling")
        # nfdump's "sampled" is only a yes or no.
        found += [
            column
            for column in self._free()
            if plain(column.heading) == "sampled" and column.is_whole and set(column.filled) - {"0", "1"}
        ]
        self._set_aside |= {column.index for column in found}
        if self._options.sampling_column:
            found = stated
        elif found and "interval" in plain(found[0].heading) and "volume" not in map(quantity, self._header):
            problem = (
                f"In {self._sheet.name}, {quoted(found[0].heading)} could be the seconds between polls, "
                "or one in how many packets was counted."
            )
            raise OptionNeededError(problem, "sampling_column", NO_COLUMN, found[0].heading)
        if found:
            self.mapping.sampling = self._only(found, "sampling").index

    def _find_pair(self, origins: list[Column], destinations: list[Column]) -> None:
        if self._options.flow_column and not (origins or destinations):
            named = [self._columns[index] for index in self.mapping.names]
            origins, destinations = self._nodes("origin", named), self._nodes("destination", named)
            if len(origins) == len(destinations) == 1:
                self.mapping.pair = [origins[0].index, destinations[0].index]
                self.mapping.names = [index for index in self.mapping.names if index not in self.mapping.pair]
            return
        stated, free = bool(origins or destinations), self._free()
        origins = origins or self._nodes("origin", free)
        destinations = destinations or self._nodes("destination", free)
        if origins and destinations:
            origins, destinations = _best_kind(origins, destinations)
            self.mapping.pair = [
                self._only(origins, "origin").index,
                self._only(destinations, "destination").index,
            ]
        elif origins or destinations:
            others = [column for column in free if column not in origins + destinations]
            unclear = [column for column in others if _may_name(column) and not _is_known_name(column)]
            if stated or unclear:
                role = "destination" if origins else "origin"
                problem = f"In {self._sheet.name}, none of {some(self._header)} is plainly the {role}."
                raise OptionNeededError(
                    problem, f"{role}_column", *map(self._name_of, (unclear or others)[:3])
                )

    def _nodes(self, role: str, among: list[Column]) -> list[Column]:
        if known := self._sheet.producer.find([column.heading for column in among], role):
            # nfdump leaves the addresses at zero when it aggregates by AS.
            return [next((among[at] for at in known if among[at].names_nodes), among[known[0]])]
        nodes = [column for column in among if node_kind(column.heading, role) is not None]
        # Ingress and egress may as well be a port's traffic.
        return [
            column
            for column in nodes
            if not column.is_dated and (plain(column.heading) not in DIRECTIONS or _holds_names(column))
        ]

    def _find_names(self) -> None:
        mapping, free = self.mapping, self._free()
        texts = [column for column in free if column.is_text]
        mapping.unit = next((column.index for column in self._named("unit", texts)), None)
        named = [self._columns[index] for index in mapping.names]
        mapping.fields = [
            column.index for column in named + texts if _is_field(column) and column.index != mapping.unit
        ]
        mapping.names = [index for index in mapping.names if index not in mapping.fields]
        if not mapping.pair and not self._options.flow_column:
            mapping.names = [column.index for column in self._series_names()]
        if mapping.wanted_fields and not (mapping.fields or mapping.names):
            raise self._no_such_column(mapping.wanted_fields[0], "value")
        mapping.long = bool(mapping.pair or mapping.names or mapping.fields) or self._options.layout == "long"
        mapping.long |= mapping.unit is not None

    def _series_names(self) -> list[Column]:
        free = self._free()
        if labels := self._sheet.producer.find([column.heading for column in free], "flow"):
            return [free[at] for at in labels]
        texts = [column for column in free if _may_name(column)]
        numeric = [column for column in free if column.is_numeric]
        times = [tuple(row[index] for index in self.mapping.times) for row in self._sheet.sample]
        crowded = len(set(times)) <= 0.6 * len(times) and bool(self.mapping.times)
        if not crowded and (any(is_pair(column.heading) for column in numeric) or not self._sheet.header):
            return [] if self._sheet.header else texts
        numbered = [
            column
            for column in numeric
            if _is_known_name(column)
            and column.is_whole
            and (column.repeats or crowded or not self.mapping.times)
        ]
        unmeasured = [
            column for column in numeric if not column.measures and plain(column.heading) != "total"
        ]
        if len(unmeasured) == 1 and not numbered and _holds_few_numbers(unmeasured[0]):
            numbered = unmeasured if any(is_traffic(column.heading) for column in numeric) else []
        numbered = numbered if len(numbered) < len(numeric) else []
        known = numbered or any(map(_is_known_name, texts)) or self.mapping.fields
        if not (known or crowded or len(numeric) <= 2 or any(column.measures for column in numeric)):
            return []
        names = texts + numbered
        if crowded and not self._sheet.producer.events:
            names += self._telling_apart(names, [column for column in numeric if column not in numbered])
        return sorted(names, key=lambda column: column.index)

    def _telling_apart(self, names: list[Column], numeric: list[Column]) -> list[Column]:
        """A column of numbers, such as a port's, without which rows of one time would be one series."""
        known = [self._columns[index] for index in (*self.mapping.times, *self.mapping.fields)] + names

        def series(*more: Column) -> int:
            return len(set(zip(*(column.cells for column in (*known, *more)), strict=True)))

        rows = len(self._sheet.sample)
        for column in numeric[:10] if len(numeric) > 1 and series() < rows else ():
            few = _holds_few_numbers(column)
            if (
                few
                and not column.measures
                and not is_named(column.heading, "value")
                and series(column) == rows
            ):
                return [column]
        return []

    def _find_values(self) -> None:
        mapping, sheet, free = self.mapping, self._sheet, self._free()
        if mapping.wanted_fields and not mapping.long:
            raise self._no_such_column(mapping.wanted_fields[0], "value")
        if not mapping.values:
            headings = [column.heading for column in free]
            known = sheet.producer.find(headings, "value")
            known += sheet.producer.find(headings, "reverse") if known and mapping.pair else []
            mapping.values = [
                column.index for column in [free[at] for at in known] or self._guessed_values(free)
            ]
        if not mapping.values:
            raise TmdashError(f"{sheet.name} has no column of traffic.")
        # Records that last need the reader of long tables, even if they are all of one flow.
        mapping.long |= mapping.end is not None and self._options.layout not in ("wide", "matrix")

    def _guessed_values(self, free: list[Column]) -> list[Column]:
        mapping, sheet = self.mapping, self._sheet
        numeric = [column for column in free if column.is_numeric and (column.heading or column.filled)]
        if not sheet.header and not mapping.long:
            return free
        if mapping.long:
            numeric = [column for column in numeric if column.filled] or numeric
            all_count = not mapping.pair and bool(sheet.header) and not sheet.producer.events
            return long_values(numeric, sheet.name, all_count, lasting=mapping.end is not None)
        if nameless := [column.index + 1 for column in numeric if not column.heading]:
            raise TmdashError(
                f"Column {nameless[0]} of {sheet.name} has readings, but no name in the header."
            )
        # If no column holds numbers, the reader of numbers says what is wrong with them.
        return wide_values(numeric, sheet.name) or [column for column in free if column.is_text]

    def _report_unused(self) -> None:
        mapping, roles = self.mapping, self.mapping.roles()
        mapping.details = [
            column.index
            for column in self._free()
            if mapping.long and not column.measures and not is_named(column.heading, "value")
        ]
        spare = [
            column for column in self._columns[:FIRST_COLUMNS] if roles.get(column.index, "value") == "value"
        ]
        if len(spare) > 1:
            mapping.namers = [column.index for column in spare if column.is_text] or [
                column.index for column in spare if _holds_few_numbers(column)
            ]
        unused = [column for column in self._columns if column.index not in roles]
        names = [
            column.heading or f"column {column.index + 1}"
            for column in unused
            if column.heading or column.filled
        ]
        if mapping.long:
            naming = [self._header[index] for index in (*mapping.pair, *mapping.names, *mapping.fields)]
            values = some([self._header[index] for index in mapping.values])
            self._context.note(
                f"The values are those of {values}" + (f", by {some(naming)}." if naming else ".")
            )
        if names:
            lead = "Not used:" if mapping.long else "Not flows, and so passed over: the columns"
            self._context.note(f"{lead} {some(names, most=60)}.")


def _of_one_era(start: Column, time: Column) -> bool:
    """NetFlow's "first" may be a router's uptime, which only looks like an epoch time."""
    return start.is_dated or time.is_dated or start.cells[0][:4] == time.cells[0][:4]


def _best_kind(origins: list[Column], destinations: list[Column]) -> tuple[list[Column], list[Column]]:
    """Of routers, networks and hosts, the first kind that is filled in on both sides."""
    ranks: dict[int, tuple[list[Column], list[Column]]] = {}
    for side, (role, columns) in enumerate((("origin", origins), ("destination", destinations))):
        for column in columns:
            ranks.setdefault(node_kind(column.heading, role) or 0, ([], []))[side].append(column)
    kinds = [ranks[rank] for rank in sorted(ranks)]
    whole = [kind for kind in kinds if all(kind)]
    filled = [kind for kind in whole if all(any(column.names_nodes for column in side) for side in kind)]
    mixed = next(kind[0] for kind in kinds if kind[0]), next(kind[1] for kind in kinds if kind[1])
    return (filled or whole or [mixed])[0]


def _holds_names(column: Column) -> bool:
    return column.is_text or (column.is_whole and column.repeats and max(map(len, column.filled)) < 6)


def _holds_few_numbers(column: Column) -> bool:
    """As one of ports or tunnels does. An idle flow's zeros are no such numbers."""
    distinct = set(column.cells)
    return (
        column.is_whole
        and 2 * len(distinct) <= len(column.cells)
        and distinct != {"0"}
        and "" not in distinct
    )


def _may_name(column: Column) -> bool:
    return column.is_text and not column.measures and not is_named(column.heading, "remark")


def _is_known_name(column: Column) -> bool:
    sided = any(node_kind(column.heading, role) is not None for role in ("origin", "destination"))
    return is_named(column.heading, "flow") or (sided and plain(column.heading) not in DIRECTIONS)


def _is_field(column: Column) -> bool:
    if is_named(column.heading, "field") or column.heading == "__name__":
        return True
    cells = set(column.filled)
    if cells and {cell.lower() for cell in cells} <= {"in", "out", "rx", "tx"}:
        return True
    return bool(cells) and all(is_traffic(cell) or quantity(cell) == "packets" for cell in cells)
