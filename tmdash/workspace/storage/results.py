"""Computing each result once: it is looked for in memory, then in the store, and only then made."""

import hashlib
import json
import threading
import time
import zipfile
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from tmdash.analysis.pcp import SOLVER_VERSION
from tmdash.analysis.steady.model import STEADY_VERSION
from tmdash.errors import MethodError
from tmdash.progress import Progress, silent
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.disk_store import ResultStore
from tmdash.workspace.storage.slots import in_slot, slot_of

T = TypeVar("T")
Turn = Callable[[], AbstractContextManager[None]]
"""Held while computing, which lets a caller cap the load."""

# Raise this when anything but the decomposition itself is computed or packed differently.
RESULTS_VERSION = 3
MEMORY_BYTES = 400_000_000
MOST_RESULTS_IN_A_VIEW = 6
DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, RuntimeError, zipfile.BadZipFile)


def result_key(
    kind: str, entry: Entry, *settings: object, history: Sequence[Entry] = (), quiet: Sequence[str] = ()
) -> str:
    """`history` are the earlier weeks that the result depends on, and `quiet` the quiet spans in them."""
    digests = [week.digest for week in (*history, entry)]
    recipe = repr((SOLVER_VERSION, STEADY_VERSION, RESULTS_VERSION, digests, settings, *quiet))
    key = f"{kind}-{hashlib.sha256(recipe.encode()).hexdigest()}"
    return in_slot(key, (kind, entry.id, settings)) if entry.sliding or entry.connected else key


class Held(NamedTuple):
    value: Any
    size: int


class Memory:
    """The results used last, within a size limit that only the needs of one view may exceed."""

    def __init__(self) -> None:
        self._held: OrderedDict[str, Held] = OrderedDict()
        self._bytes = 0
        self._used_last: deque[str] = deque(maxlen=MOST_RESULTS_IN_A_VIEW)
        self._lock = threading.Lock()

    def keep(self, key: str, size: int, make: Callable[[], T]) -> T:
        """What is held under the key, or else what `make` gives, which is held unless it is None."""
        with self._lock:
            held = self._held.get(key)
        value: T = held.value if held else make()
        if value is not None:
            with self._lock:
                if key not in self._held:
                    self._drop_superseded_by(key)
                    self._held[key] = Held(value, size)
                    self._bytes += size
                self._note_use(key)
                if self._bytes > MEMORY_BYTES:
                    self._make_room()
        return value

    def _drop_superseded_by(self, key: str) -> None:
        if (slot := slot_of(key)) != key:
            for superseded in [other for other in self._held if slot_of(other) == slot]:
                self._bytes -= self._held.pop(superseded).size

    def _note_use(self, key: str) -> None:
        self._held.move_to_end(key)
        if key in self._used_last:
            self._used_last.remove(key)
        self._used_last.append(key)

    def _make_room(self) -> None:
        # The newest of each kind in use stays, or a huge week's results would push each other out.
        newest_by_kind = {_kind_of(key): key for key in self._used_last}
        for key in list(self._held):
            if self._bytes > MEMORY_BYTES and key not in newest_by_kind.values():
                self._bytes -= self._held.pop(key).size


def _kind_of(key: str) -> str:
    return key.partition("-")[0]


@dataclass(frozen=True)
class Result(Generic[T]):
    """Something slow to compute, which may or may not be at hand."""

    store: ResultStore
    memory: Memory
    key: str
    size: int
    compute: Callable[[Progress], T]
    pack: Callable[[T], bytes]
    unpack: Callable[[bytes], T]
    failures_since: float = 0
    """A method's failure before this time is forgotten, so a new server or command tries it again."""

    def cached(self) -> T | None:
        return self.memory.keep(self.key, self.size, self._stored)

    def at_hand(self, quick: bool) -> T | None:
        """What is quick is computed on the spot, if it must be."""
        if (value := self.cached()) is not None or not quick:
            return value
        return self.memory.keep(self.key, self.size, lambda: self.compute(silent))

    def get(self, progress: Progress = silent, turn: Turn = nullcontext) -> T:
        if (value := self.cached()) is not None:
            return value
        with self.store.lock(self.key, lambda: progress("Waiting: this is already being computed", 0)):
            if (value := self.cached()) is not None:
                return value
            self.raise_if_failed()
            try:
                with turn():
                    computed = self.compute(progress)
            except MethodError as error:
                self.store.set(self._failure_key, json.dumps([time.time(), str(error)]).encode())
                raise
            self.store.set(self.key, self.pack(computed))
        return self.memory.keep(self.key, self.size, lambda: computed)

    def raise_if_failed(self) -> None:
        """A method that failed is not run again and again."""
        try:
            when, message = json.loads(self.store.get(self._failure_key) or b"")
        except DAMAGE:
            return
        if when >= self.failures_since:
            raise MethodError(message)

    @property
    def _failure_key(self) -> str:
        return f"failure-{hashlib.sha256(self.key.encode()).hexdigest()}"

    def unlocked(self, progress: Progress) -> T:
        """For use inside another result: waiting for one lock while holding another could last for ever."""
        value = self.cached()
        return self.compute(progress) if value is None else value

    def _stored(self) -> T | None:
        packed = self.store.get(self.key)
        try:
            return self.unpack(packed) if packed else None
        except DAMAGE:
            return None
