"""The data folder as one object: it finds weeks, and computes each result once."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from cachetools import LRUCache

from tmdash.analysis.pcp import SOLVER_VERSION
from tmdash.errors import TmdashError
from tmdash.traffic.selection import Selection, select_flows
from tmdash.workspace.cache import DiskStore, ResultStore
from tmdash.workspace.catalogue import Catalogue, Entry
from tmdash.workspace.study import Settings, Study, pack, run_study, unpack

Progress = Callable[[str, float], None]
"""Called with a short message and the fraction done."""

# A study holds about six float64 numbers a cell, so this is some 400 MB. One study stays whatever its size.
CELLS_IN_MEMORY = 8_000_000


def silent(message: str, fraction: float) -> None:
    pass


class Workspace:
    def __init__(self, folder: Path, store: ResultStore | None = None) -> None:
        self.folder = folder
        self.catalogue = Catalogue(folder)
        self._store = store or DiskStore(folder / "cache")
        self._studies: LRUCache[str, Study] = LRUCache(
            CELLS_IN_MEMORY, lambda study: min(study.matrix.values.size, CELLS_IN_MEMORY * 3 // 4)
        )
        self._studies_lock = threading.Lock()

    def selection(self, entry: Entry) -> Selection:
        return select_flows(self.catalogue.load(entry), entry.dataset)

    def cached_study(self, entry: Entry, settings: Settings) -> Study | None:
        key = result_key("study", entry, settings)
        with self._studies_lock:
            if known := self._studies.get(key):
                return known
        packed = self._store.get(key)
        study = unpack(packed, self.selection(entry), settings) if packed else None
        if study:
            with self._studies_lock:
                study = self._studies.setdefault(key, study)
        return study

    def study(
        self,
        entry: Entry,
        settings: Settings,
        progress: Progress = silent,
        turn: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> Study:
        """The cached study, or a new one. `turn` is held while computing, to let a caller cap the load."""
        key = result_key("study", entry, settings)
        with self._store.lock(key, lambda: progress(f"Waiting: {entry.id} is already being computed", 0)):
            if study := self.cached_study(entry, settings):
                return study
            with turn():
                progress(f"Decomposing {entry.id}", 0)
                study = run_study(
                    self.selection(entry),
                    settings,
                    lambda step, fraction: progress(f"Decomposing {entry.id}: iteration {step}", fraction),
                )
            self._store.set(key, pack(study))
        return study

    def fetch(
        self, dataset: str, weeks: Sequence[str], mirror: str | None, progress: Progress
    ) -> Iterator[str | TmdashError]:
        """Download and store public weeks. Yields each one's id, or the reason it failed."""
        from tmdash.traffic.fetch import fetch  # slow to import, and seldom needed

        mirror = mirror or os.environ.get(f"TMDASH_{dataset.upper()}_MIRROR") or None
        try:
            for week in fetch(dataset, weeks, mirror, progress):
                if week.matrix is None:
                    yield TmdashError(week.error)
                else:
                    self.catalogue.store(dataset, {week.name: week.matrix})
                    yield f"{dataset}/{week.name}"
        except TmdashError as error:
            yield error


def result_key(kind: str, entry: Entry, *settings: object) -> str:
    # The data set decides which flows are kept.
    recipe = repr((SOLVER_VERSION, entry.digest, entry.dataset, settings))
    return f"{kind}-{hashlib.sha256(recipe.encode()).hexdigest()}"
