"""A mapping in the making, and the columns that have no role yet."""

from collections.abc import Iterable

from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.vocabulary import candidates
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.infer.mapping import Mapping
from tmdash.traffic.files.infer.profile import Column
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError, each_of

FIRST_COLUMNS = 60
"""Only so many are searched by their content."""


class Draft:
    """It is filled step by step, so that it shows how far the guess came if that ends in a question."""

    def __init__(self, sheet: Sheet, context: Context) -> None:
        self.mapping, self.sheet, self.context, self.options = Mapping(), sheet, context, context.options
        self.header = sheet.header or [str(number) for number in range(1, sheet.width + 1)]
        self.columns = list(map(Column, range(sheet.width), self.header, zip(*sheet.sample, strict=True)))
        self._aside = set(sheet.producer.ignores(self.header))
        self._stated: dict[str, list[Column]] = {}

    def take_stated(self) -> None:
        """Keep the columns that the user named for their roles."""
        for role in ("time", "origin", "destination", "flow", "sampling", "end"):
            found = []
            for name in each_of(getattr(self.options, f"{role}_column") or ()):
                if column := self._called(name):
                    found.append(column)
                elif name.lower() != NO_COLUMN:
                    raise self.no_such_column(name, role)
            self._stated[role] = list(dict.fromkeys(found))
        for name in dict.fromkeys(self.options.value_column):
            if column := self._called(name):
                self.mapping.values.append(column.index)
            else:
                self.mapping.wanted_fields.append(name)

    def settle(self, role: str, column: Column) -> None:
        """For one side of a pair, while the other is still asked about."""
        self._stated[role] = [column]

    def stated(self, role: str) -> list[Column]:
        return self._stated[role]

    def roles(self) -> dict[int, str]:
        stated = {column.index: role for role, columns in self._stated.items() for column in columns}
        return stated | self.mapping.roles()

    def free(self) -> list[Column]:
        taken = self.roles().keys() | self._aside
        return [column for column in self.columns if column.index not in taken]

    @property
    def is_crowded(self) -> bool:
        """Whether several of the first rows share each time."""
        times = {tuple(row[index] for index in self.mapping.times) for row in self.sheet.sample}
        return bool(self.mapping.times) and len(times) <= 0.6 * len(self.sheet.sample)

    def set_aside(self, columns: Iterable[Column]) -> None:
        """They get no role, and are reported as not used."""
        self._aside |= {column.index for column in columns}

    def known(self, role: str, among: list[Column]) -> list[Column]:
        """The columns that the producer has for this role."""
        return [among[at] for at in self.sheet.producer.find([column.heading for column in among], role)]

    def named(self, role: str, among: list[Column] | None = None) -> list[Column]:
        """The columns with the most telling headings for this role."""
        columns = self.free() if among is None else among
        return [columns[at] for at in candidates([column.heading for column in columns], role)]

    def only(self, found: list[Column], role: str) -> Column:
        if len(found) > 1:
            headings = some([column.heading for column in found])
            raise self.question(
                f"In the header of {self.sheet.name}, {headings} could each be the {role}.", role, found
            )
        return found[0]

    def question(self, problem: str, role: str, choices: list[Column]) -> OptionNeededError:
        names = (
            column.heading
            if column.heading and self.header.count(column.heading) == 1
            else str(column.index + 1)
            for column in choices[:3]
        )
        return OptionNeededError(problem, f"{role}_column", *names)

    def no_such_column(self, name: str, role: str) -> OptionNeededError:
        return self.question(
            f"{self.sheet.name} has no column {quoted(name)}, only {some(self.header, 30)}.", role, []
        )

    def _called(self, name: str) -> Column | None:
        """By its heading, or else by its number."""
        found = [column for column in self.columns if column.heading == name]
        found = found or [column for column in self.columns if column.heading.lower() == name.strip().lower()]
        if not found and name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return found[0] if found else None
