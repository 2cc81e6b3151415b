"""Signals between the processes of one machine, which lapse by themselves."""

import hashlib
import os
import struct
import time
from contextlib import suppress
from pathlib import Path

from tmdash.workspace.storage.folder import explaining_disk_errors

# When a flag was raised and when it lapses, by the monotonic clock, which setting the date does not move.
# That clock starts again at a reboot, which leaves the first of the two in the future.
PERIOD = struct.Struct("<dd")
SWEPT_AFTER_SECONDS = 3600


class FileFlags:
    """One small file a flag: polls come too often for a database's writes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def raise_for(self, name: str, seconds: float) -> None:
        path = self._path(name)
        with explaining_disk_errors(self._folder):
            if not path.exists():
                self._folder.mkdir(exist_ok=True)
                self._sweep()
            # Overwritten in place, since a reader would take a truncated flag for a lowered one.
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                now = time.monotonic()
                file.write(PERIOD.pack(now, now + seconds))

    def lower(self, name: str) -> None:
        with explaining_disk_errors(self._folder):
            self._path(name).unlink(missing_ok=True)

    def is_raised(self, name: str) -> bool:
        return _is_current(self._path(name))

    def _path(self, name: str) -> Path:
        return self._folder / hashlib.sha256(name.encode(errors="replace")).hexdigest()

    def _sweep(self) -> None:
        for path in self._folder.iterdir():
            with suppress(FileNotFoundError):
                untouched_seconds = time.time() - path.stat().st_mtime
                if untouched_seconds > SWEPT_AFTER_SECONDS and not _is_current(path):
                    path.unlink()


def _is_current(path: Path) -> bool:
    try:
        raised, lapses = PERIOD.unpack(path.read_bytes())
    except (OSError, struct.error):
        return False
    return bool(raised <= time.monotonic() < lapses)
