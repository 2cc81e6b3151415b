"""The data folder as one object: it finds weeks, and computes each result once."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tmdash.analysis.events.detection import Finding
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.demo import generate
from tmdash.traffic.selection import Selection, select_flows
from tmdash.workspace.storage.catalogue import Catalogue, Entry
from tmdash.workspace.storage.disk_store import DiskStore, ResultStore
from tmdash.workspace.storage.results import Memory, Result, Turn, result_key
from tmdash.workspace.storage.uploads import Preview, Uploads
from tmdash.workspace.studies.events import findings_of
from tmdash.workspace.studies.lab import Experiment, Plant
from tmdash.workspace.studies.nearby import TriedSettings
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.study import Settings, Study, pack, run_study, unpack
from tmdash.workspace.studies.summary import Summary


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
        def compute(progress: Progress) -> Study:
            def report(iteration: int, fraction: float) -> None:
                progress(f"Decomposing {entry.id}: iteration {iteration}", fraction)

            progress(f"Decomposing {entry.id}", 0)
            tried = TriedSettings(self.store, entry, settings)
            cached = (self.study(entry, other).cached() for other in tried.nearest_first())
            nearby = next((study.result for study in cached if study), None)
            study = run_study(self.selection(entry), settings, report, nearby)
            tried.note()
            return study

        return self._result(
            result_key("study", entry, settings),
            6 * entry.bytes,
            compute,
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

    def findings(self, entry: Entry, settings: Settings) -> Result[list[Finding]]:
        def compute(progress: Progress) -> list[Finding]:
            study = self.study(entry, settings).unlocked(progress)
            progress(f"Finding the events of {entry.id}", 1)
            return findings_of(study.matrix, study.result)

        return self._result(
            result_key("findings", entry, settings),
            200_000,
            compute,
            lambda findings: json.dumps([vars(finding) for finding in findings]).encode(),
            lambda packed: [Finding(**fields) for fields in json.loads(packed)],
        )

    def experiment(
        self, entry: Entry, settings: Settings, plant: Plant, components: int
    ) -> Result[Experiment]:
        return self._result(
            result_key("experiment", entry, settings, replace(plant, height=float(plant.height)), components),
            8 * components * (entry.intervals + entry.flows),
            lambda progress: Experiment.run(
                self.study(entry, settings).unlocked(progress), plant, components, progress
            ),
            Experiment.pack,
            Experiment.unpack,
        )

    def truth(self, entry: Entry) -> tuple[Floats, Floats]:
        """The true baseline and anomalies of a synthetic week's kept flows."""

        def of_kept_flows() -> tuple[Floats, Floats]:
            week = generate(entry.name)
            kept = np.isin(week.matrix.flows, self.selection(entry).matrix.flows)
            return week.baseline[:, kept], week.anomaly[:, kept]

        return self.memory.keep(result_key("truth", entry), 2 * entry.bytes, of_kept_flows)

    def summary(self, entry: Entry, settings: Settings) -> Result[Summary]:
        def compute(progress: Progress) -> Summary:
            return Summary.of(
                self.study(entry, settings).unlocked(progress), self.pca(entry).unlocked(progress)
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
        recipe = repr((token, sorted(corrections.items())))
        key = f"preview-{hashlib.sha256(recipe.encode()).hexdigest()}"
        return self._result(
            key, 10_000, partial(self.uploads.preview, token, corrections), Preview.pack, Preview.unpack
        )

    def fetch(
        self, dataset: str, weeks: Sequence[str], mirror: str | None, progress: Progress
    ) -> Iterator[str | TmdashError]:
        """Download and store public weeks. Yields each one's id, or the reason it failed."""
        from tmdash.traffic.public.fetch import fetch  # slow to import, and seldom needed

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
