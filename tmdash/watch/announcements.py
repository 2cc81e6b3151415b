"""The log of what `watch` announced, and how each announcement fared, for the page."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter

from tmdash.errors import TmdashError
from tmdash.workspace.storage.connections import Connections

MOST_KEPT, LONGEST_TEXT = 200, 1000


@dataclass(frozen=True)
class Receipt:
    output: str
    state: Literal["delivered", "waiting", "failing", "given up"]
    time: int | None = None
    """Of the delivery. Times count seconds from 1970 in UTC."""
    reason: str = ""


@dataclass(frozen=True)
class Announcement:
    time: float
    alert: str
    state: Literal["firing", "resolved"]
    text: str
    of_event: bool
    """False for missing readings, which have no event to open."""
    receipts: tuple[Receipt, ...]


class DamagedLogError(TmdashError):
    pass


_LIST = TypeAdapter(list[Announcement])


class AnnouncementLog:
    """It only informs: what is still to be delivered is in the ledger."""

    def __init__(self, connections: Connections, name: str) -> None:
        self._connections, self._name = connections, name
        self._unwritten: list[Announcement] = []

    def read(self) -> list[Announcement]:
        """The oldest first."""
        try:
            fields = self._connections.announcements(self._name)
            return [] if fields is None else _LIST.validate_python(fields["announcements"])
        except TmdashError:
            raise
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise DamagedLogError(
                f"The announcements of {self._name} cannot be read. The next one starts the list afresh."
            ) from error

    def revision(self) -> object:
        """It changes with all that the page shows of the log."""
        try:
            return self.read()
        except TmdashError as error:
            return str(error)

    def record(self, announcements: Iterable[Announcement]) -> None:
        """New ones, or known ones with newer receipts. What a full disk refuses is written later."""
        self._unwritten = _merged([*self._unwritten, *announcements])
        if not self._unwritten:
            return
        try:
            stored = self.read()
        except DamagedLogError:
            stored = []
        if (merged := _merged([*stored, *self._unwritten])) != stored:
            fields = {"announcements": _LIST.dump_python(merged, mode="json")}
            self._connections.note_announcements(self._name, fields)
        self._unwritten = []


def _merged(announcements: list[Announcement]) -> list[Announcement]:
    latest = {(one.time, one.alert, one.state): one for one in announcements}
    return sorted(latest.values(), key=lambda one: one.time)[-MOST_KEPT:]
