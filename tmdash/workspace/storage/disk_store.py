"""Computed results on disk, within a size limit, shared by every process that uses the data folder."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

import diskcache
from filelock import FileLock, Timeout

from tmdash.errors import TmdashError
from tmdash.workspace.storage import slots
from tmdash.workspace.storage.flags import FileFlags
from tmdash.workspace.storage.folder import explaining_disk_errors

DEFAULT_SIZE_LIMIT = 2 * 2**30
RETRY_SECONDS = 0.03


class ResultStore(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes) -> None: ...

    def lock(self, key: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """Hold the right to compute `key`, calling `waiting` while another process has it."""

    def turn(self, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """Hold one of the cores, calling `waiting` while none is free."""

    def raise_flag(self, name: str, seconds: float) -> None:
        """A signal to other processes, which lapses by itself."""

    def lower_flag(self, name: str) -> None: ...

    def has_flag(self, name: str) -> bool: ...

    def now(self) -> float:
        """Seconds on a clock that all who use the store share. Only differences mean anything."""


class BytesOnlyDisk(diskcache.Disk):  # type: ignore[misc]
    """diskcache would unpickle an entry that claims to be a pickle."""

    def fetch(self, mode: int, filename: str | None, value: Any, read: bool) -> Any:
        if mode == diskcache.core.MODE_PICKLE:
            return None
        return super().fetch(mode, filename, value, read)


def private_folder(path: Path) -> Path:
    with explaining_disk_errors(path):
        path.mkdir(parents=True, exist_ok=True)
        path.chmod(0o700)
    return path


def open_cache(folder: Path, **settings: Any) -> diskcache.Cache:
    """Open a diskcache, starting it afresh if its index is damaged."""
    with writing_to(folder):
        try:
            return diskcache.Cache(str(folder), **settings)
        except sqlite3.DatabaseError as error:
            _wipe_if_damaged(folder, error)
            return diskcache.Cache(str(folder), **settings)


def _wipe_if_damaged(folder: Path, error: sqlite3.DatabaseError) -> None:
    if isinstance(error, sqlite3.OperationalError):
        raise error
    for file in [*folder.glob("cache.db*"), *folder.rglob("*.val")]:
        file.unlink(missing_ok=True)


class DiskStore:
    def __init__(self, folder: Path, size_limit: int = DEFAULT_SIZE_LIMIT) -> None:
        self._folder = private_folder(folder)
        self._size_limit = size_limit
        self._flags = FileFlags(folder / "flags")
        self._cache = self._open()

    def get(self, key: str) -> bytes | None:
        with suppress(sqlite3.DatabaseError):
            if isinstance(stored := self._cache.get(slots.slot_of(key), retry=True), bytes):
                return slots.value_of(key, stored)
        if self._index_inode() == self._opened_inode:
            return None
        # Another process found it damaged, and started it afresh.
        self._cache = self._open()
        return self.get(key)

    def set(self, key: str, value: bytes) -> None:
        key, value = slots.slot_of(key), slots.to_store(key, value)
        with writing_to(self._folder), holding_any([self._folder / "locks" / "writing"], lambda: None):
            try:
                self._set(key, value)
            except sqlite3.DatabaseError as error:
                _wipe_if_damaged(self._folder / "results", error)
                self._cache = self._open()
                self._set(key, value)

    def lock(self, key: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        # Keys share 4096 lock files, so these cannot pile up.
        return holding_any([self._folder / "locks" / key[-3:]], waiting)

    def turn(self, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        cores = [self._folder / "locks" / f"core-{core}" for core in range(usable_cores())]
        return holding_any(cores, waiting)

    def raise_flag(self, name: str, seconds: float) -> None:
        self._flags.raise_for(name, seconds)

    def lower_flag(self, name: str) -> None:
        self._flags.lower(name)

    def has_flag(self, name: str) -> bool:
        return self._flags.is_raised(name)

    def now(self) -> float:
        return time.monotonic()

    def _open(self) -> diskcache.Cache:
        cache = open_cache(
            private_folder(self._folder) / "results",
            disk=BytesOnlyDisk,
            size_limit=self._size_limit,
            eviction_policy="least-recently-used",
            cull_limit=0,
        )
        self._opened_inode = self._index_inode()
        return cache

    def _index_inode(self) -> int | None:
        with suppress(OSError):
            return (self._folder / "results" / "cache.db").stat().st_ino
        return None

    def _set(self, key: str, value: bytes) -> None:
        # diskcache writes a file before it lists it, so a writer that is killed leaves one that nothing
        # counts. Writers take turns, and each learns from this mark whether the last one finished.
        finished = self._folder / "last-write-finished"
        if finished.exists():
            finished.unlink()
        else:
            self._cache.check(fix=True, retry=True)
        # Make room first: diskcache's own culling takes ten entries at a time, the new one among them.
        self._cache.reset("size_limit", max(self._size_limit - len(value), 0), update=False)
        self._cache.cull(retry=True)
        self._cache.set(key, value, retry=True)
        finished.touch()


@contextmanager
def holding_any(paths: Sequence[Path], waiting: Callable[[], None]) -> Iterator[None]:
    """Hold one of these file locks. The system releases it if the holder is killed."""
    locks = [FileLock(path) for path in paths]
    while True:
        for lock in locks:
            with explaining_disk_errors(paths[0].parent):
                try:
                    lock.acquire(blocking=False)
                except Timeout:
                    continue
            try:
                yield
            finally:
                lock.release()
            return
        waiting()
        time.sleep(RETRY_SECONDS)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        with explaining_disk_errors(folder):
            yield
    except sqlite3.DatabaseError as error:
        raise TmdashError(
            f"Cannot write to the cache in {folder}: {error}. Check that the disk is neither full nor "
            "read-only. The cache may be deleted while tmdash is stopped."
        ) from error
