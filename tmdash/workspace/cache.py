"""Computed results on disk, within a size limit, shared by every process that uses the data folder."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

import diskcache
from filelock import FileLock, Timeout

from tmdash.errors import TmdashError
from tmdash.workspace.folder import explaining_disk_errors

DEFAULT_SIZE_LIMIT = 2 * 2**30
RETRY_SECONDS = 0.03


class ResultStore(Protocol):
    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes) -> None: ...

    def lock(self, key: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        """Hold the right to compute `key`, calling `waiting` while another process has it."""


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
    with explaining_disk_errors(folder), _explaining_sqlite_errors(folder):
        try:
            return diskcache.Cache(str(folder), **settings)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            for file in [*folder.glob("cache.db*"), *folder.rglob("*.val")]:
                file.unlink(missing_ok=True)
            return diskcache.Cache(str(folder), **settings)


class DiskStore:
    def __init__(self, folder: Path, size_limit: int = DEFAULT_SIZE_LIMIT) -> None:
        self._folder = private_folder(folder)
        self._cache = open_cache(
            folder / "results",
            disk=BytesOnlyDisk,
            size_limit=size_limit,
            eviction_policy="least-recently-used",
            cull_limit=0,
        )
        self._size_limit = size_limit

    def get(self, key: str) -> bytes | None:
        try:
            value = self._cache.get(key, retry=True)
        except sqlite3.DatabaseError:
            return None
        return value if isinstance(value, bytes) else None

    def set(self, key: str, value: bytes) -> None:
        with explaining_disk_errors(self._folder), _explaining_sqlite_errors(self._folder):
            # Make room first: diskcache's own culling takes ten entries at a time, the new one among them.
            self._cache.reset("size_limit", max(self._size_limit - len(value), 0), update=False)
            self._cache.cull(retry=True)
            self._cache.set(key, value, retry=True)

    def lock(self, key: str, waiting: Callable[[], None]) -> AbstractContextManager[None]:
        # Keys share 4096 lock files, so these cannot pile up.
        return holding_any([self._folder / "locks" / key[-3:]], waiting)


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
def _explaining_sqlite_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise TmdashError(
            f"Cannot write to the cache in {folder}: {error}. Check that the disk is neither full nor "
            "read-only. The cache may be deleted while tmdash is stopped."
        ) from error
