"""The role of each column: a table is a time, the columns that name a flow, and columns of values."""

from dataclasses import dataclass, field


@dataclass
class Mapping:
    """Columns by their numbers."""

    times: list[int] = field(default_factory=list)
    """That of the time, or those of its parts, from the largest down. Empty if the table has none."""
    time_in_name: str = ""
    """The time or the step of every row, or the date of its clock, if only the file's name gives it."""
    ending: bool = False
    """The heading says that the times are ends."""
    end: int | None = None
    """Each record's end, or its duration."""
    end_is_clock: bool = False
    pair: list[int] = field(default_factory=list)
    """The origin and the destination, or neither."""
    other_pair: list[int] = field(default_factory=list)
    """The columns of IPv6 addresses, for the rows in which `pair` is blank."""
    paired: bool = False
    """The flows are pairs, be it in two columns or in one."""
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
    spares: list[int] = field(default_factory=list)
    """Those, and counts. Further down the table, one of them may turn out to name the flows."""
    namers: list[int] = field(default_factory=list)
    """The columns to suggest if a table that was taken for wide has several rows for one time."""
    long: bool = False

    def roles(self) -> dict[int, str]:
        single = {self.end: "end", self.sampling: "sampling", self.unit: "unit"}
        return (
            {index: role for index, role in single.items() if index is not None}
            | dict.fromkeys(self.times, "time")
            | dict(zip(self.pair, ("origin", "destination"), strict=False))
            | dict(zip(self.other_pair, ("other origin", "other destination"), strict=False))
            | dict.fromkeys([*self.names, *self.fields], "flow")
            | dict.fromkeys(self.values, "value")
        )
