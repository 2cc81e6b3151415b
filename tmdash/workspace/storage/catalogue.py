"""The weeks at hand: those stored in the data folder, and the demo."""

import functools
import re
import shutil
from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.demo import DEMO_VERSION, DEMO_WEEKS, generate
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix
from tmdash.traffic.public.sets import PAPER_NAMES, PUBLIC_SETS, canonical_id
from tmdash.wording import listed
from tmdash.workspace.storage import weekfile
from tmdash.workspace.storage.disk_store import holding_any
from tmdash.workspace.storage.folder import explaining_disk_errors, write_atomically

DEMO = "demo"
# No separator and no leading dot, so a name cannot lead out of its folder.
SAFE_NAME = re.compile(r"\w(?:[\w .-]{0,58}[\w-])?")


@dataclass(frozen=True)
class Entry:
    """What is known of a week without reading its values."""

    dataset: str
    name: str
    start: np.datetime64
    interval_seconds: int
    intervals: int
    missing_intervals: int
    flows: int
    unit: str
    digest: str

    @property
    def id(self) -> str:
        return f"{self.dataset}/{self.name}"

    @property
    def end(self) -> np.datetime64:
        return self.start + np.timedelta64(self.intervals * self.interval_seconds, "s")

    @property
    def bytes(self) -> int:
        return 8 * self.intervals * self.flows

    @property
    def synthetic(self) -> bool:
        return self.dataset == DEMO

    @property
    def paper_name(self) -> str | None:
        return PAPER_NAMES.get(self.id)


@dataclass(frozen=True)
class Listing:
    entries: list[Entry]
    problems: list[str]
    """One message for each stored week that was skipped."""

    def of(self, dataset: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.dataset == dataset]

    @property
    def datasets(self) -> list[str]:
        return list(dict.fromkeys(entry.dataset for entry in self.entries))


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

    def listing(self) -> Listing:
        entries, problems = [], []
        for path in sorted(self._folder.glob("*/*.npz")):
            if SAFE_NAME.fullmatch(path.stem) and SAFE_NAME.fullmatch(path.parent.name):
                try:
                    entries.append(_stored_entry(path))
                except TmdashError as error:
                    problems.append(str(error))
                except FileNotFoundError:
                    continue  # removed by another process just now
        entries.sort(key=lambda entry: (entry.dataset not in PUBLIC_SETS, entry.dataset, entry.start))
        return Listing(entries + [_demo_entry(name) for name in DEMO_WEEKS], problems)

    def entry(self, week_id: str) -> Entry:
        dataset, _, name = canonical_id(week_id).partition("/")
        if dataset == DEMO and name in DEMO_WEEKS:
            return _demo_entry(name)
        if SAFE_NAME.fullmatch(dataset) and SAFE_NAME.fullmatch(name):
            with suppress(FileNotFoundError, NotADirectoryError):
                return _stored_entry(self._path(dataset, name))
        advice = (
            f"Download it on the Data page, or with `tmdash fetch {dataset} {name}`."
            if dataset in PUBLIC_SETS
            else "The Data page and `tmdash list` show the weeks at hand."
        )
        raise TmdashError(f"There is no week '{week_id}' here. {advice}")

    def load(self, entry: Entry) -> TrafficMatrix:
        if entry.synthetic:
            return generate(entry.name).matrix
        header, matrix = weekfile.read_week(self._path(entry.dataset, entry.name))
        if header.digest != entry.digest:
            raise TmdashError(f"The week {entry.id} was replaced while it was being opened. Try again.")
        return matrix

    def store(
        self, dataset: str, weeks: Mapping[str, TrafficMatrix], replaceable: Collection[str] | None = None
    ) -> None:
        """Store all of the weeks, or none. Given `replaceable` ids, it overwrites no others."""
        check_dataset_name(dataset)
        with self._changing():
            taken = [f"{dataset}/{name}" for name in weeks if self._path(dataset, name).exists()]
            if replaceable is not None and (taken := [week for week in taken if week not in replaceable]):
                raise TmdashError(f"Already here: {listed(taken)}. Choose another name, or add --replace.")
            try:
                write_atomically(
                    {
                        self._path(dataset, name): functools.partial(weekfile.write_week, matrix=matrix)
                        for name, matrix in weeks.items()
                    }
                )
            finally:
                with suppress(OSError):
                    (self._folder / dataset).rmdir()  # only if the writing left it empty

    def stored_weeks(self, dataset: str) -> list[str]:
        """The names of a data set's files, readable or not."""
        if dataset == DEMO:
            raise TmdashError("The demo is generated, not stored, so it cannot be removed.")
        names = SAFE_NAME.fullmatch(dataset) and sorted(
            path.stem for path in (self._folder / dataset).glob("*.npz")
        )
        if not names:
            raise TmdashError(f"There is no data set '{dataset}' here.")
        return names

    def remove(self, dataset: str) -> None:
        self.stored_weeks(dataset)
        # Under a name that no listing shows, it is gone at once even if the deleting is cut short.
        doomed = self._folder / ".removed"
        with self._changing(), explaining_disk_errors(self._folder):
            shutil.rmtree(doomed, ignore_errors=True)
            (self._folder / dataset).rename(doomed)
            shutil.rmtree(doomed, ignore_errors=True)

    def _changing(self) -> AbstractContextManager[None]:
        return holding_any([self._folder / ".lock"], lambda: None)

    def _path(self, dataset: str, name: str) -> Path:
        return self._folder / dataset / f"{name}.npz"


def _stored_entry(path: Path) -> Entry:
    status = path.stat()
    return _entry_of_file(path, (status.st_ino, status.st_mtime_ns, status.st_size))


@functools.lru_cache(maxsize=4096)
def _entry_of_file(path: Path, _revision: tuple[int, int, int]) -> Entry:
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
