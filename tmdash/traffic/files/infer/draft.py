"""The roles of a table's columns while they are being guessed, and the columns that have none yet."""

from collections import defaultdict
from collections.abc import Iterable

from tmdash.traffic.files.cells.profile import Column, profiles
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.vocabulary import candidates
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError, each_of

FIRST_COLUMNS = 60
"""Only so many are searched by their content."""
OUTER_COLUMNS = 200
"""Further than this from both edges of a table, a column can only be traffic."""


class Draft:
    """It is filled step by step, so that it shows how far the guess came if that ends in a question."""

    def __init__(self, sheet: Sheet, context: Context) -> None:
        self.sheet, self.context, self.options = sheet, context, context.options
        self.columns = profiles(sheet)
        self.header = [column.heading for column in self.columns]
        self.layout = "wide" if sheet.turned else context.options.layout
        self.roles: defaultdict[str, list[Column]] = defaultdict(list)
        self.settled: set[str] = set()
        """The roles that are not to be guessed."""
        self.wanted_fields: list[str] = []
        self._outer = list(dict.fromkeys(self.columns[:OUTER_COLUMNS] + self.columns[-OUTER_COLUMNS:]))
        self._aside = {self.columns[index] for index in sheet.producer.ignores(self.header)}

    def take_stated(self) -> None:
        """The columns that the user named. In a turned table those are rows, so only values count."""
        roles = () if self.sheet.turned else ("time", "origin", "destination", "flow", "sampling", "end")
        for role in (*roles, "value"):
            names = each_of(getattr(self.options, f"{role}_column") or ())
            found = {name: self.called(name) for name in names}
            absent = [name for name, column in found.items() if not column]
            if role == "value":
                self.wanted_fields = absent
            elif absent := [name for name in absent if name.lower() != NO_COLUMN]:
                raise self.no_such_column(absent[0], role)
            if names:
                self.settle(role, filter(None, found.values()))

    def settle(self, role: str, columns: Iterable[Column]) -> None:
        self.roles[role] = list(dict.fromkeys(columns))
        self.settled.add(role)

    def names(self, *roles: str) -> tuple[str, ...]:
        return tuple(column.name for role in roles for column in self.roles[role])

    def free(self, every: bool = False) -> list[Column]:
        taken = self._aside.union(*self.roles.values())
        return [column for column in (self.columns if every else self._outer) if column not in taken]

    @property
    def is_paired(self) -> bool:
        return bool(self.roles["origin"] and self.roles["destination"])

    @property
    def is_crowded(self) -> bool:
        """Whether several of the first rows share each time."""
        times = set(zip(*(column.cells for column in self.roles["time"]), strict=True))
        return 0 < len(times) <= 0.6 * len(self.sheet.sample)

    def set_aside(self, columns: Iterable[Column]) -> None:
        """They get no role, and are reported as not used."""
        self._aside.update(columns)

    def known(self, role: str, among: list[Column]) -> list[Column]:
        """The columns that the producer has for this role."""
        return [among[at] for at in self.sheet.producer.find([column.heading for column in among], role)]

    def named(self, role: str, among: list[Column] | None = None) -> list[Column]:
        """The columns with the most telling headings for this role."""
        columns = self.free() if among is None else among
        return [columns[at] for at in candidates([column.heading for column in columns], role)]

    def only(self, found: list[Column], role: str) -> list[Column]:
        if len(found) > 1:
            headings = some([column.heading for column in found])
            problem = f"In the header of {self.sheet.name}, {headings} could each be the {role}."
            raise self.question(problem, role, found)
        return found

    def question(self, problem: str, role: str, choices: list[Column]) -> OptionNeededError:
        names = [one.name if one.name == one.heading else str(one.index + 1) for one in choices[:3]]
        return OptionNeededError(problem, f"{role}_column", *names)

    def no_such_column(self, name: str, role: str) -> OptionNeededError:
        problem = f"{self.sheet.name} has no column {quoted(name)}, only {some(self.header, 30)}."
        return self.question(problem, role, [])

    def called(self, name: str) -> Column | None:
        """By its heading, or else by its number."""
        if name in self.sheet.names:
            return self.columns[self.sheet.names[name]]
        found = [column for column in self.columns if column.heading.lower() == name.strip().lower()]
        if not found and name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return found[0] if found else None
