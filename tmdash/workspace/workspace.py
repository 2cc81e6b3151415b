"""The data folder as one object: it finds weeks, and computes each result once."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.traffic.selection import Selection, select_flows
from tmdash.workspace.cache import DiskStore, ResultStore
from tmdash.workspace.catalogue import Catalogue, Entry
from tmdash.workspace.pca_study import PcaStudy
from tmdash.workspace.results import Memory, Progress, Result, Turn, result_key
from tmdash.workspace.study import Settings, Study, pack, run_study, unpack
from tmdash.workspace.summary import Summary
from tmdash.workspace.uploads import Preview, Uploads

# An SVD of this many operations takes about a tenth of a second: less than a job would.
QUICK_SVD = 4e8


class Workspace:
    def __init__(self, folder: Path, store: ResultStore | None = None) -> None:
        self.folder = folder
        self.catalogue = Catalogue(folder)
        self.uploads = Uploads(folder)
        self.store = store or DiskStore(folder / "cache")
        self.memory = Memory()
        self._result = partial(Result, self.store, self.memory)

    def selection(self, entry: Entry) -> Selection:
        return self.memory.keep(
            result_key("selection", entry),
            entry.bytes,
            lambda: select_flows(self.catalogue.load(entry)),
        )

    def study(self, entry: Entry, settings: Settings) -> Result[Study]:
        return self._result(
            result_key("study", entry, settings),
            6 * entry.bytes,
            lambda progress: decomposing(entry.id, self.selection(entry), settings, progress),
            pack,
            lambda packed: unpack(packed, self.selection(entry), settings),
        )

    def pca(self, entry: Entry) -> Result[PcaStudy]:
        def compute(progress: Progress) -> PcaStudy:
            progress(f"Finding the principal components of {entry.id}", 0)
            return PcaStudy.of(self.selection(entry).matrix)

        return self._result(
            result_key("pca", entry),
            4 * entry.bytes,
            compute,
            PcaStudy.pack,
            lambda packed: PcaStudy.unpack(packed, self.selection(entry).matrix),
        )

    def pca_at_hand(self, entry: Entry) -> PcaStudy | None:
        """A small week's components are computed on the spot."""
        result = self.pca(entry)
        if entry.intervals * entry.flows * min(entry.intervals, entry.flows) > QUICK_SVD:
            return result.cached()
        return self.memory.keep(result.key, result.size, lambda: PcaStudy.of(self.selection(entry).matrix))

    def summary(self, entry: Entry, settings: Settings) -> Result[Summary]:
        def compute(progress: Progress) -> Summary:
            # Not `get`: a process that waited for one lock while it held another could wait for ever.
            study, pca = self.study(entry, settings), self.pca(entry)
            return Summary.of(
                study.cached() or study.compute(progress), pca.cached() or pca.compute(progress)
            )

        key = result_key("summary", entry, settings)
        return self._result(key, 200 * entry.flows, compute, Summary.pack, Summary.unpack)

    def summaries(
        self, entries: Sequence[Entry], settings: Settings, progress: Progress, turn: Turn = nullcontext
    ) -> Iterator[Summary | TmdashError]:
        """Each week's summary, or the reason why it has none."""

        def report(done: int, message: str, fraction: float) -> None:
            progress(f"Week {done + 1} of {len(entries)}. {message}", (done + fraction) / len(entries))

        for done, entry in enumerate(entries):
            summary = self.summary(entry, settings)
            try:
                if summary.cached() is None:
                    self.study(entry, settings).get(partial(report, done), turn)
                yield summary.get(partial(report, done), turn)
            except TmdashError as error:
                yield TmdashError(f"{entry.id}: {error}")

    def preview(self, token: str, corrections: dict[str, str]) -> Result[Preview]:
        key = f"preview-{hashlib.sha256(repr((token, sorted(corrections.items()))).encode()).hexdigest()}"
        return self._result(
            key, 10_000, partial(self.uploads.preview, token, corrections), Preview.pack, Preview.unpack
        )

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


def decomposing(name: str, selection: Selection, settings: Settings, progress: Progress) -> Study:
    progress(f"Decomposing {name}", 0)
    return run_study(
        selection,
        settings,
        lambda step, fraction: progress(f"Decomposing {name}: iteration {step}", fraction),
    )
