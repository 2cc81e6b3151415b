"""What every step of reading a user's files is given."""

from collections.abc import Container
from dataclasses import dataclass, field

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.files.options import Limits, ReadOptions
from tmdash.traffic.files.recipe import Recipe


class NotTrafficError(TmdashError):
    """A file is in no known format. In a folder or an archive it may be a mere companion of the data."""


class NoReadingsError(NotTrafficError):
    """A file is empty below its header, as a collector leaves one for an interval without traffic."""


@dataclass
class Glimpse:
    """The top of a table, to show beside the role that each column was given."""

    name: str
    header: list[str]
    rows: list[list[str]]
    roles: list[str]
    """For each column: time, end, origin, destination, flow, value, sampling or unit. Else empty."""


@dataclass
class Context:
    options: ReadOptions
    limits: Limits
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    """A sentence for each thing that was assumed, converted, added up or passed over."""
    doubts: list[str] = field(default_factory=list)
    """The notes that say that the reading may be wrong."""
    glimpses: list[Glimpse] = field(default_factory=list)
    remembered: Recipe | None = None
    """How the earlier files of the data set were read."""
    recalled: set[str] = field(default_factory=set)
    """The options that were taken from there."""

    def recall(self, option: str) -> str | None:
        """For what neither the user nor the file has settled."""
        if value := getattr(self.remembered, option, None):
            self.recalled.add(option)
        return value

    def chosen_sheet(self, present: Container[str | None]) -> str | None:
        """The user's, or else the data set's if this file has it."""
        known = self.remembered and self.remembered.sheet in present
        return self.options.sheet or (self.recall("sheet") if known else None)

    def doubt(self, sentence: str) -> None:
        self.note(sentence)
        if sentence not in self.doubts:
            self.doubts.append(sentence)

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def some(names: list[str], most: int = 6) -> str:
    listed = ", ".join(map(quoted, names[:most]))
    return listed if len(names) <= most else f"{listed} and {len(names) - most:,} more"
