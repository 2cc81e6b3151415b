"""What is known of the weeks without reading their values."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tmdash.traffic.demo import DEMO_VERSION, DEMO_WEEKS
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.traffic.public.sets import PAPER_NAMES
from tmdash.workspace.storage import weekfile

DEMO = "demo"
LATEST = "latest"
"""In place of a week's name, the last seven days of a data set."""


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
    connected: bool = False
    """Whether a source keeps changing its data set."""
    replayed: bool = False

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
    def generated(self) -> bool:
        """Whether it is a demo week, whose truth is known."""
        return self.dataset == DEMO

    @property
    def synthetic(self) -> bool:
        return self.generated or self.replayed

    @property
    def sliding(self) -> bool:
        """Whether it is a window on the last seven days, which the next reading supersedes."""
        return self.name == LATEST

    @property
    def paper_name(self) -> str | None:
        return PAPER_NAMES.get(self.id)

    def fits(self, other: "Entry") -> bool:
        """Whether the two have one unit and lie on one grid, so that they can be joined."""
        alike = (self.interval_seconds, self.unit) == (other.interval_seconds, other.unit)
        return alike and not (self.start - other.start) % np.timedelta64(self.interval_seconds, "s")


@dataclass(frozen=True)
class Listing:
    entries: list[Entry]
    problems: list[str]
    """One message for each stored week that was skipped."""
    live: list[Entry] = field(default_factory=list)
    """The last seven days of each connected set that has any."""

    def of(self, dataset: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.dataset == dataset]

    @property
    def choices(self) -> list[Entry]:
        """All that can be opened: connected sets first, each with its last seven days after its weeks."""
        live = {window.dataset: window for window in self.live}
        connected = [entry for dataset, window in live.items() for entry in (*self.of(dataset), window)]
        return connected + [entry for entry in self.entries if entry.dataset not in live]

    @property
    def default(self) -> Entry:
        return (self.live or self.entries)[0]

    @property
    def datasets(self) -> list[str]:
        return list(dict.fromkeys(entry.dataset for entry in self.entries))


# One for each file, however often a sync rewrites it.
_entries_read: dict[Path, tuple[tuple[int, int, int], Entry]] = {}


def stored_entry(path: Path) -> Entry:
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


def demo_entry(name: str) -> Entry:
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
