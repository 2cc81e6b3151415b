"""What every step of reading a user's files is given."""

from dataclasses import dataclass, field

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.traffic.files.options import Limits, ReadOptions


class NotTrafficError(TmdashError):
    """A file is in no known format. In a folder or an archive it may be a mere companion of the data."""


@dataclass
class Context:
    options: ReadOptions
    limits: Limits
    progress: Progress = silent
    notes: list[str] = field(default_factory=list)
    """A sentence for each thing that was assumed, converted, added up or passed over."""

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def some(names: list[str]) -> str:
    listed = ", ".join(map(quoted, names[:6]))
    return listed if len(names) <= 6 else f"{listed} and {len(names) - 6:,} more"
