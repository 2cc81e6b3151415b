"""The weeks at hand: those stored in the data folder, and the demo."""

import functools
import shutil
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.demo import DEMO_VERSION, DEMO_WEEKS, generate
from tmdash.traffic.joining import joined
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.traffic.public.sets import PUBLIC_SETS, canonical_id
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.wording import listed
from tmdash.workspace.storage import weekfile
from tmdash.workspace.storage.connections import Connections
from tmdash.workspace.storage.disk_store import holding_any
from tmdash.workspace.storage.entries import DEMO, LATEST, Entry, Listing
from tmdash.workspace.storage.folder import SAFE_NAME, explaining_disk_errors, write_atomically
from tmdash.workspace.storage.latest import weeks_within, window_on

__all__ = ["DEMO", "LATEST", "Catalogue", "Entry", "Listing", "ReplacedError", "check_dataset_name"]

_WHERE_WEEKS_ARE_SHOWN = "The Data page and `tmdash list` show the weeks at hand."


class ReplacedError(TmdashError):
    """Another process stored the week anew since its entry was looked up."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(f"The week {entry.id} was replaced while it was being opened. Try again.")


def check_dataset_name(name: str) -> None:
    if name.casefold() == DEMO:
        raise TmdashError(f"The name '{DEMO}' belongs to the synthetic weeks. Choose another.")
    if not SAFE_NAME.fullmatch(name):
        raise TmdashError(
            f"'{name}' cannot name a data set. Use up to 60 letters, digits, spaces, dots, dashes and "
            "underscores, and begin with a letter or a digit."
        )


class Catalogue:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / "weeks"
        self.connections = Connections(data_folder)

    def listing(self) -> Listing:
        entries, problems = self._stored("*")
        live = []
        for dataset in self.connections.names():
            with suppress(TmdashError):  # it has no week yet, or a fault that is told elsewhere
                live.append(self.entry(f"{dataset}/{LATEST}"))
        return Listing(entries + [_demo_entry(name) for name in DEMO_WEEKS], problems, live)

    def weeks_of(self, dataset: str) -> list[Entry]:
        """A data set's readable stored weeks, in order."""
        return self._stored(dataset)[0] if SAFE_NAME.fullmatch(dataset) else []

    def _stored(self, datasets: str) -> tuple[list[Entry], list[str]]:
        entries, problems = [], []
        for path in sorted(self._folder.glob(f"{datasets}/*.npz")):
            if SAFE_NAME.fullmatch(path.stem) and SAFE_NAME.fullmatch(path.parent.name):
                try:
                    entries.append(_stored_entry(path))
                except TmdashError as error:
                    problems.append(str(error))
                except FileNotFoundError:
                    continue  # removed by another process just now
        entries = self._with_connections(entries)
        entries.sort(key=lambda entry: (entry.dataset not in PUBLIC_SETS, entry.dataset, entry.start))
        return entries, problems

    def entry(self, week_id: str) -> Entry:
        dataset, _, name = canonical_id(week_id).partition("/")
        if dataset == DEMO and name in DEMO_WEEKS:
            return _demo_entry(name)
        if name == LATEST:
            return self._latest(dataset)
        if SAFE_NAME.fullmatch(dataset) and SAFE_NAME.fullmatch(name):
            with suppress(FileNotFoundError, NotADirectoryError):
                return self._with_connections([_stored_entry(self.path(dataset, name))])[0]
        advice = (
            f"Download it on the Data page, or with `tmdash fetch {dataset} {name}`."
            if dataset in PUBLIC_SETS
            else _WHERE_WEEKS_ARE_SHOWN
        )
        raise TmdashError(f"There is no week '{week_id}' here. {advice}")

    def load(self, entry: Entry) -> TrafficMatrix:
        if entry.generated:
            return generate(entry.name).matrix
        if entry.sliding:
            return self._load_latest(entry)
        header, matrix = weekfile.read_week(self.path(entry.dataset, entry.name))
        if header.digest != entry.digest:
            raise ReplacedError(entry)
        return matrix

    def store(
        self,
        dataset: str,
        weeks: Mapping[str, TrafficMatrix],
        replaceable: Collection[str] | None = None,
        synced: bool = False,
    ) -> None:
        """Store all of the weeks, or none. Given `replaceable` ids, it overwrites no others.

        A connected set takes only weeks that are `synced`, and no other set takes those.
        """
        check_dataset_name(dataset)
        with self._changing():
            if synced and dataset not in self.connections.names():
                raise TmdashError(f"{dataset} was removed while it was being synced.")
            if not synced and dataset in self.connections.names():
                raise TmdashError(f"{dataset} is filled from its source. Choose another name.")
            taken = [f"{dataset}/{name}" for name in weeks if self.path(dataset, name).exists()]
            if replaceable is not None and (taken := [week for week in taken if week not in replaceable]):
                raise TmdashError(f"Already here: {listed(taken)}. Choose another name, or add --replace.")
            try:
                write_atomically(
                    {
                        self.path(dataset, name): functools.partial(weekfile.write_week, matrix=matrix)
                        for name, matrix in weeks.items()
                    }
                )
            finally:
                with suppress(OSError):
                    (self._folder / dataset).rmdir()  # only if the writing left it empty

    def stored_weeks(self, dataset: str) -> list[str]:
        """The names of a data set's files, readable or not. Only a connected set can have none."""
        if dataset == DEMO:
            raise TmdashError("The demo is generated, not stored, so it cannot be removed.")
        files = (self._folder / dataset).glob("*.npz") if SAFE_NAME.fullmatch(dataset) else ()
        names = sorted(path.stem for path in files)
        if not names and dataset not in self.connections.names():
            raise TmdashError(f"There is no data set '{dataset}' here.")
        return names

    def remove(self, dataset: str) -> None:
        """Its weeks, and its connection if it has one."""
        self.stored_weeks(dataset)
        # Under a name that no listing shows, it is gone at once even if the deleting is cut short.
        doomed = self._folder / ".removed"
        with self._changing(), explaining_disk_errors(self._folder):
            shutil.rmtree(doomed, ignore_errors=True)
            with suppress(FileNotFoundError):
                (self._folder / dataset).rename(doomed)
            self.connections.forget(dataset)
            shutil.rmtree(doomed, ignore_errors=True)

    def _latest(self, dataset: str) -> Entry:
        if dataset == DEMO:
            return max(map(_demo_entry, DEMO_WEEKS), key=lambda entry: entry.end)
        return self._window_on(self._last_seven_days(dataset))

    def _last_seven_days(self, dataset: str) -> list[Entry]:
        if weeks := self.weeks_of(dataset):
            return weeks_within(weeks)
        connected = dataset in self.connections.names()
        advice = f"`tmdash sync {dataset}` fetches them." if connected else _WHERE_WEEKS_ARE_SHOWN
        raise TmdashError(f"There are no weeks of '{dataset}' here. {advice}")

    def _window_on(self, weeks: list[Entry]) -> Entry:
        files = {week: self.path(week.dataset, week.name) for week in weeks}
        return window_on(files, self._absent_is_zero(weeks[0].dataset))

    def _load_latest(self, entry: Entry) -> TrafficMatrix:
        weeks = self._last_seven_days(entry.dataset)
        if self._window_on(weeks) != entry:
            raise ReplacedError(entry)
        parts = [self.load(week) for week in weeks]
        return joined(parts, entry.start, entry.end, self._absent_is_zero(entry.dataset))

    def _absent_is_zero(self, dataset: str) -> bool:
        settings = self._readable_settings(dataset)
        return bool(settings and settings.absent_is_zero)

    def _readable_settings(self, dataset: str) -> SourceSettings | None:
        """The weeks open even if the settings do not."""
        with suppress(TmdashError):
            return self.connections.settings(dataset)
        return None

    def _with_connections(self, entries: list[Entry]) -> list[Entry]:
        connected = {entry.dataset for entry in entries} & set(self.connections.names())
        sources = {dataset: self._readable_settings(dataset) for dataset in connected}
        replays = {dataset for dataset, source in sources.items() if source and source.kind == "replay"}
        return [
            replace(entry, connected=entry.dataset in connected, replayed=entry.dataset in replays)
            for entry in entries
        ]

    def _changing(self) -> AbstractContextManager[None]:
        return holding_any([self._folder / ".lock"], lambda: None)

    def path(self, dataset: str, name: str) -> Path:
        return self._folder / dataset / f"{name}.npz"


# One for each file, however often a sync rewrites it.
_entries_read: dict[Path, tuple[tuple[int, int, int], Entry]] = {}


def _stored_entry(path: Path) -> Entry:
    status = path.stat()
    revision = (status.st_ino, status.st_mtime_ns, status.st_size)
    known_revision, entry = _entries_read.get(path, (None, None))
    if entry is None or known_revision != revision:
        entry = _entry_of_file(path)
        _entries_read[path] = revision, entry
    return entry


def _entry_of_file(path: Path) -> Entry:
    header = weekfile.read_header(path)
    return Entry(
        dataset=path.parent.name,
        name=path.stem,
        start=np.datetime64(header.start),
        interval_seconds=header.interval_seconds,
        intervals=header.intervals,
        missing_intervals=header.missing_intervals,
        flows=len(header.flows),
        unit=header.unit,
        digest=header.digest,
    )


def _demo_entry(name: str) -> Entry:
    week = DEMO_WEEKS[name]
    return Entry(
        dataset=DEMO,
        name=name,
        start=week.start.astype("datetime64[s]"),
        interval_seconds=week.interval_seconds,
        intervals=week.intervals,
        missing_intervals=0,
        flows=week.flows,
        unit=BITS_PER_SECOND,
        # NumPy does not promise the same random numbers from one release to the next.
        digest=f"{name}-{DEMO_VERSION}-{np.__version__}",
    )
