"""Where the data folder is, and how files get into it whole or not at all."""

import errno
import os
import re
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from tmdash.errors import TmdashError

PARTIAL_SUFFIX = ".partial"
ABANDONED_AFTER_SECONDS = 3600
# No separator and no leading dot, so a name cannot lead out of its folder.
SAFE_NAME = re.compile(r"\w(?:[\w .-]{0,58}[\w-])?")

Writer = Callable[[BinaryIO], object]


def checkout_root() -> Path | None:
    """The source checkout that this package runs from, if it does."""
    root = Path(__file__).resolve().parents[3]
    return root if (root / "pyproject.toml").is_file() and (root / "assets").is_dir() else None


def data_folder(chosen: Path | None = None) -> Path:
    named = chosen or os.environ.get("TMDASH_DATA_DIR")
    if named:
        return Path(named).expanduser().resolve()
    root = checkout_root()
    return root / "data" if root else platformdirs.user_data_path("tmdash", appauthor=False)


@contextmanager
def explaining_disk_errors(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cause = "the disk is full. Free some space"
        elif error.errno in (errno.EROFS, errno.EACCES, errno.EPERM):
            cause = "it is read-only. Allow writing there"
        else:
            cause = f"{error.strerror or error}. Mend that"
        raise TmdashError(f"Cannot write to {place}: {cause}, or choose another folder.") from error


def write_atomically(files: Mapping[Path, Writer]) -> None:
    """Write every file under a hidden name, and give them their names only once all are on disk."""
    partials: dict[Path, Path] = {}
    try:
        for path, write in files.items():
            with explaining_disk_errors(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
                _sweep_abandoned(path.parent)
                partials[path] = path.with_name(f".tmdash-{secrets.token_hex(8)}{PARTIAL_SUFFIX}")
                with partials[path].open("xb") as file:
                    write(file)
                    file.flush()
                    os.fsync(file.fileno())
        for path, partial in partials.items():
            with explaining_disk_errors(path):
                partial.replace(path)
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


def _sweep_abandoned(folder: Path) -> None:
    """A killed writer cannot tidy up after itself, so the next one does."""
    for partial in folder.glob(f".tmdash-*{PARTIAL_SUFFIX}"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                partial.unlink()
