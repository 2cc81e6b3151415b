"""How a file is read: the user's corrections, with every guess filled in."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

from tmdash.traffic.files.options import ReadOptions, each_of
from tmdash.wording import listed

TITLES = {
    "layout": "layout",
    "unit": "unit",
    "timezone": "time zone",
    "interval": "interval",
    "stamps": "stamps",
    "time_column": "time",
    "end_column": "end or duration",
    "origin_column": "origin",
    "destination_column": "destination",
    "flow_column": "flow's name",
    "field_column": "field",
    "wanted_fields": "fields read",
    "value_column": "traffic",
    "sampling_column": "sampling rate",
    "dates": "dates",
    "decimal": "decimal mark",
    "encoding": "encoding",
    "sheet": "sheet",
    "counters": "counters",
    "negatives": "negatives",
}


@dataclass(frozen=True)
class Recipe(ReadOptions):
    """Columns go by their headings, or as "column 3" without a unique one, so it fits the next file too."""

    given: tuple[str, ...] = ()
    """The options that the user stated. The others were guessed."""
    overruled: Mapping[str, str] = field(default_factory=dict)
    """For some of those, what the file said instead."""
    name_gives: Literal["time", "date", "step"] | None = None
    """What the file's name says of the time."""
    name_depth: int = 0
    """How many parts of a file's path name its flows."""
    late_seconds: int = 0
    end_is_clock: bool = False
    ipv6_pair: tuple[str, ...] = ()
    """The columns that stand in where the origin and the destination are blank."""
    field_column: tuple[str, ...] = ()
    """Columns that say what a row's value measures."""
    wanted_fields: tuple[str, ...] = ()
    reverse_column: tuple[str, ...] = ()
    """The columns of values whose traffic goes from the destination to the origin."""
    unit_column: str | None = None
    detail_column: tuple[str, ...] = ()
    """Unused columns that tell a further record from a repeated one."""
    key_candidates: tuple[str, ...] = ()
    """Columns that may name the flows, should rows of one time differ."""
    unused: tuple[str, ...] = ()
    implied: Mapping[str, str] = field(default_factory=dict)
    """For a column that held one name throughout, that name. The flows' labels leave it out."""
    value_names: Mapping[str, str] = field(default_factory=dict)
    """What each column of values is called, without its unit."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """From names such as A_B to flows' labels."""
    units: Mapping[str, str] = field(default_factory=dict)
    """Each flow's, where they have no one `unit`."""
    totals: tuple[str, ...] = ()
    """Flows that only sum up others."""
    events: bool = False
    """A row is a flow record or a packet, and no poll."""
    adds: bool = False
    """Equal rows in one file are more traffic."""
    exported: bool = False
    """tmdash wrote the file, so it needs no second look."""

    @cached_property
    def pair(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.origin_column, self.destination_column)))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The columns that say which flow a row is about."""
        return (*self.pair, *self.flow_column, *self.field_column)

    @property
    def is_bare(self) -> bool:
        """Whether only the order of the rows tells the time."""
        return self.layout not in (None, "abilene") and not (self.time_column or self.name_gives)

    def to_json(self) -> dict[str, Any]:
        return {own.name: value for own in fields(self) if (value := getattr(self, own.name))}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Recipe":
        typed: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value for name, value in saved.items()
        }
        return cls(**typed)

    def describe(self) -> dict[str, str]:
        """A title and a few words for each thing that is settled."""
        values = {title: each_of(getattr(self, name) or ()) for name, title in TITLES.items()}
        return {title: listed(own, most=6) for title, own in values.items() if own}
