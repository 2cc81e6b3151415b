"""Computing each result once: it is looked for in memory, then in the store, and only then made."""

import hashlib
import threading
import zipfile
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cachetools import LRUCache

from tmdash.analysis.pcp import SOLVER_VERSION
from tmdash.progress import Progress, silent
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.disk_store import ResultStore

T = TypeVar("T")
Turn = Callable[[], AbstractContextManager[None]]
"""Held while computing, which lets a caller cap the load."""

# Raise this when anything but the decomposition itself is computed or packed differently.
RESULTS_VERSION = 1
MEMORY_BYTES = 400_000_000
# So that the few results which one view needs always fit together, however large the week.
LARGEST_SHARE_OF_MEMORY = 0.3
DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, RuntimeError, zipfile.BadZipFile)


def result_key(kind: str, entry: Entry, *settings: object) -> str:
    recipe = repr((SOLVER_VERSION, RESULTS_VERSION, entry.digest, settings))
    return f"{kind}-{hashlib.sha256(recipe.encode()).hexdigest()}"


class Memory:
    """The results used last, within a size limit."""

    def __init__(self) -> None:
        self._held: LRUCache[str, tuple[Any, float]] = LRUCache(MEMORY_BYTES, lambda held: held[1])
        self._lock = threading.Lock()

    def keep(self, key: str, size: int, make: Callable[[], T]) -> T:
        """What is held under the key, or else what `make` gives, which is held unless it is None."""
        with self._lock:
            held = self._held.get(key)
        value: T = held[0] if held else make()
        if value is not None and not held:
            with self._lock:
                self._held[key] = value, min(size, MEMORY_BYTES * LARGEST_SHARE_OF_MEMORY)
        return value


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
            with turn():
                computed = self.compute(progress)
            self.store.set(self.key, self.pack(computed))
        return self.memory.keep(self.key, self.size, lambda: computed)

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
