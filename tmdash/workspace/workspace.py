"""The data folder as one object: it finds weeks, and computes each result once."""

import hashlib
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.progress import Progress
from tmdash.traffic.demo import generate
from tmdash.traffic.network.model import Network
from tmdash.traffic.selection import Selection
from tmdash.workspace.computable import computable
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.history.event_log import EventLog
from tmdash.workspace.history.trend import Load, Subject
from tmdash.workspace.methods.method import Method, refused
from tmdash.workspace.notes.coverage import NO_NOTES, Notes, quiet_key
from tmdash.workspace.storage.catalogue import Catalogue, Entry
from tmdash.workspace.storage.disk_store import DiskStore, ResultStore
from tmdash.workspace.storage.results import Memory, Result, Turn, result_key
from tmdash.workspace.storage.uploads import Preview, Uploads
from tmdash.workspace.studies.context import NO_CONTEXT, Context, history_reach
from tmdash.workspace.studies.models import BUILT_IN, PAPER_MODEL, STEADY_MODEL, Model
from tmdash.workspace.studies.nearby import TriedSettings
from tmdash.workspace.studies.pca_study import PcaStudy
from tmdash.workspace.studies.steady import SteadyStudy, completed
from tmdash.workspace.studies.study import STEADY, Settings, Study, run_study
from tmdash.workspace.studies.summary import Summary


class NoFlowsError(TmdashError):
    """The model takes none of the week's flows."""


def week_by_week(entries: Sequence[Entry], progress: Progress) -> Iterator[tuple[Entry, Progress]]:
    """Each week with its own share of the progress."""

    def report(done: int, message: str, fraction: float) -> None:
        progress(f"Week {done + 1} of {len(entries)}. {message}".strip(), (done + fraction) / len(entries))

    for done, entry in enumerate(entries):
        report(done, "", 0)
        yield entry, partial(report, done)


class Workspace:
    def __init__(
        self, folder: Path, store: ResultStore | None = None, methods: Sequence[Method] = ()
    ) -> None:
        self.folder = folder
        self.catalogue = Catalogue(folder)
        self.uploads = Uploads(folder)
        self._given_store, self._began = store, time.time()
        self.memory = Memory()
        self._methods = methods
        self._refused: dict[str, Model] = {}

    @cached_property
    def store(self) -> ResultStore:
        """Opened at first use, so that a full disk stops nothing that needs no cache."""
        return self._given_store or DiskStore(self.folder / "cache")

    @cached_property
    def result(self) -> "partial[Result[Any]]":
        return partial(Result, self.store, self.memory, failures_since=self._began)

    def dataset(self, name: str) -> DataSet:
        return self.catalogue.dataset(name)

    @property
    def models(self) -> dict[str, Model]:
        return BUILT_IN | {method.name: method.model for method in self._methods} | self._refused

    @property
    def versions(self) -> dict[str, str]:
        """Of the models that can change while a server runs."""
        return {name: model.version for name, model in self.models.items() if model.version}

    def insist_on(self, versions: dict[str, str]) -> None:
        """For a job: a method runs only with the source that the page's server has."""
        own = self.versions
        for name, version in versions.items():
            if name not in own:
                reason = f"The worker lacks the method {name}. Start it with the server's --method."
                self._refused[name] = refused(name, version, reason)
            elif own[name] != version:
                reason = f"The worker has other source for the method {name} than the server. Update it."
                self._refused[name] = refused(name, version, reason)

    def model(self, name: str) -> Model:
        if model := self.models.get(name):
            return model
        raise TmdashError(f"There is no model '{name[:60]}' here, only {', '.join(self.models)}.")

    def selection(self, entry: Entry, model: str = PAPER_MODEL.name) -> Selection:
        """The flows that the model takes."""
        select = self.model(model).select

        def selected() -> Selection:
            matrix = self.catalogue.load(entry)
            try:
                return select(matrix)
            except TmdashError as error:
                raise NoFlowsError(str(error)) from error

        return self.memory.keep(result_key(select.__name__, entry), entry.bytes, selected)

    def network(self, entry: Entry) -> Network | None:
        return self.dataset(entry.dataset).readable_network(entry)

    def notes(self, entry: Entry) -> Notes:
        """All of its set's notes, held against the week's flows. None if they cannot be read."""
        if not (notes := self.dataset(entry.dataset).readable_notes()):
            return NO_NOTES
        flows = self.selection(entry, STEADY_MODEL.name).matrix.flows
        return Notes(notes, flows, entry.interval_seconds, self.network(entry))

    def context(self, entry: Entry, model: Model = STEADY_MODEL) -> Context:
        """What the model judges a week with, in the order of its flows."""
        if not model.uses_context:
            return NO_CONTEXT
        dataset = self.dataset(entry.dataset)
        earlier = map(dataset.load, dataset.weeks_before(entry))
        matrix = self.selection(entry, model.name).matrix
        return Context.of(matrix, earlier, self.network(entry), dataset.readable_notes())

    def key_with_context(self, kind: str, entry: Entry, *settings: object) -> str:
        dataset, network = self.dataset(entry.dataset), self.network(entry)
        earlier = dataset.weeks_before(entry)
        start = (
            max(earlier[0].start, entry.start - history_reach(entry.interval_seconds))
            if earlier
            else entry.start
        )
        quiet = quiet_key(dataset.readable_notes(), start, entry.end)
        return result_key(kind, entry, *settings, network and network.digest, history=earlier, quiet=quiet)

    def key(self, kind: str, entry: Entry, settings: Settings, *more: object) -> str:
        """For a result that follows from a model's study of the week."""
        model = self.model(settings.model)
        key = self.key_with_context if model.uses_context else result_key
        return key(kind, entry, settings, model.version, *more)

    def steady(self, entry: Entry) -> Result[SteadyStudy]:
        return cast(Result[SteadyStudy], self.study(entry, STEADY))

    def event_log(self, entry: Entry) -> Result[EventLog]:
        def compute(progress: Progress) -> EventLog:
            return EventLog.of(self.steady(entry).unlocked(progress))

        return self.result(
            self.key_with_context("log", entry),
            200_000 + 100 * entry.flows,
            compute,
            EventLog.pack,
            EventLog.unpack,
        )

    def load(self, entry: Entry, subject: Subject) -> Result[Load]:
        return self.result(
            result_key("load", entry, subject),
            10_000,
            lambda _: Load.of(self.catalogue.load(entry), subject),
            Load.pack,
            Load.unpack,
        )

    def completed(self, entry: Entry, study: Study, steady: SteadyStudy) -> Study:
        key = self.key_with_context("completed", entry, self.key("study", entry, study.settings))
        return self.memory.keep(key, 6 * entry.bytes, lambda: completed(study, steady))

    @computable
    def study(self, entry: Entry, settings: Settings) -> Result[Study]:
        model = self.model(settings.model)

        def compute(progress: Progress) -> Study:
            progress(f"Decomposing {entry.id}", 0)
            if model.has_penalties:
                return self._study_from_nearby(entry, settings, progress)
            return model.run(
                self.selection(entry, model.name), settings, progress, self.context(entry, model)
            )

        return self.result(
            # Each model is a kind of its own, so that a huge week's studies stay in memory together.
            self.key(f"study_{model.name}", entry, settings),
            6 * entry.bytes,
            compute,
            model.pack,
            lambda packed: model.unpack(packed, self.selection(entry, model.name), settings),
        )

    def _study_from_nearby(self, entry: Entry, settings: Settings, progress: Progress) -> Study:
        def report(iteration: int, fraction: float) -> None:
            progress(f"Decomposing {entry.id}: iteration {iteration}", fraction)

        tried = TriedSettings(self.store, entry, settings)
        cached = (self.study(entry, other).cached() for other in tried.nearest_first())
        nearby = next((study.result for study in cached if study), None)
        study = run_study(self.selection(entry), settings, report, nearby)
        tried.note()
        return study

    @computable
    def pca(self, entry: Entry, model: str = PAPER_MODEL.name) -> Result[PcaStudy]:
        """Of the flows that the model takes."""

        def compute(progress: Progress) -> PcaStudy:
            progress(f"Finding the principal components of {entry.id}", 0)
            return PcaStudy.of(self.selection(entry, model).matrix)

        return self.result(
            result_key("pca", entry, self.model(model).takes_every_flow),
            4 * entry.bytes,
            compute,
            PcaStudy.pack,
            lambda packed: PcaStudy.unpack(packed, self.selection(entry, model).matrix),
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
                self.study(entry, settings).unlocked(progress),
                self.pca(entry, settings.model).unlocked(progress),
            )

        key = self.key("summary", entry, settings)
        return self.result(key, 200 * entry.flows, compute, Summary.pack, Summary.unpack)

    def summaries(
        self, entries: Sequence[Entry], settings: Settings, progress: Progress, turn: Turn = nullcontext
    ) -> Iterator[Summary | TmdashError]:
        """Each week's summary, or the reason why it has none."""
        for entry, report in week_by_week(entries, progress):
            summary = self.summary(entry, settings)
            try:
                if summary.cached() is None:
                    self.study(entry, settings).get(report, turn)
                yield summary.get(report, turn)
            except TmdashError as error:
                yield TmdashError(f"{entry.id}: {error}")

    def preview(self, token: str, corrections: dict[str, str], name: str, whole: bool) -> Result[Preview]:
        """An upload as the data set of this name would take it. All new names share one result."""
        into = self.dataset(name) if self.dataset(name).week_names() else None
        basis = repr((token, sorted(corrections.items()), into and (whole, into.survey())))
        with suppress(TmdashError):  # the preview will say what is wrong
            basis += repr(into and into.recipe())
        key = f"preview-{hashlib.sha256(basis.encode()).hexdigest()}"
        compute = partial(self.uploads.preview, token, corrections, into, whole)
        return self.result(key, 10_000, compute, Preview.pack, Preview.unpack)

    def fetch(
        self, dataset: str, weeks: Sequence[str], mirror: str | None, progress: Progress
    ) -> Iterator[str | TmdashError]:
        """Download and store public weeks. Yields each one's id, and last one error for all that failed."""
        from tmdash.workspace.downloading import download_weeks  # slow to import, and seldom needed

        return download_weeks(self.dataset(dataset), weeks, mirror, progress, warnings.warn)
