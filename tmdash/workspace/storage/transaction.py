"""Changing several files of a folder as one step, which a kill leaves either undone or done.

The new files are written to a hidden folder. Renaming that folder commits them, and they are then moved to
their places. Whoever finds a committed folder, after a kill, finishes the moving before reading.
The caller holds a lock that keeps other writers out.
"""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from tmdash.workspace.storage.folder import Writer, explaining_disk_errors

STAGED, COMMITTED = ".staged", ".committed"
DELETION_SUFFIX = ".deleted"


def commit(folder: Path, files: Mapping[str, Writer | None]) -> None:
    """None deletes the file of that name."""
    staged = folder / STAGED
    shutil.rmtree(staged, ignore_errors=True)
    try:
        with explaining_disk_errors(folder):
            staged.mkdir(parents=True)
            for name, write in files.items():
                with (staged / (name if write else name + DELETION_SUFFIX)).open("xb") as file:
                    if write:
                        write(file)
                    file.flush()
                    os.fsync(file.fileno())
            staged.replace(folder / COMMITTED)
    finally:
        shutil.rmtree(staged, ignore_errors=True)
    finish(folder)


def is_unfinished(folder: Path) -> bool:
    return (folder / COMMITTED).is_dir()


def finish(folder: Path) -> None:
    if not is_unfinished(folder):
        return
    with explaining_disk_errors(folder):
        for file in sorted((folder / COMMITTED).iterdir()):
            if file.suffix == DELETION_SUFFIX:
                (folder / file.stem).unlink(missing_ok=True)
                file.unlink()
            else:
                file.replace(folder / file.name)
        (folder / COMMITTED).rmdir()
