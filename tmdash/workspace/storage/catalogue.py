"""The data sets at hand: those stored in the data folder, and the demo."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.public.sets import PUBLIC_SETS, canonical_id
from tmdash.workspace.dataset import DataSet, ReplacedError
from tmdash.workspace.demo_set import DemoSet
from tmdash.workspace.storage.connections import Connections
from tmdash.workspace.storage.entries import DEMO, LATEST, Entry, Listing
from tmdash.workspace.storage.folder import SAFE_NAME

__all__ = ["DEMO", "LATEST", "Catalogue", "Entry", "Listing", "ReplacedError"]


class Catalogue:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder
        self.connections = Connections(data_folder)

    def dataset(self, name: str) -> DataSet:
        """It need not have any week yet."""
        return (DemoSet if name == DEMO else DataSet)(self._folder, name)

    def listing(self) -> Listing:
        stored = {path.name for path in self._folder.glob("weeks/*") if SAFE_NAME.fullmatch(path.name)}
        listing = Listing([], [])
        for name in [*sorted(stored - {DEMO}, key=lambda name: (name not in PUBLIC_SETS, name)), DEMO]:
            weeks, problems = self.dataset(name).survey()
            listing.entries.extend(weeks)
            listing.problems.extend(problems.values())
        for name in self.connections.names():
            with suppress(TmdashError):  # it has no week yet, or a fault that is told elsewhere
                listing.live.append(self.dataset(name).week(LATEST))
        return listing

    def entry(self, week_id: str) -> Entry:
        dataset, _, name = canonical_id(week_id).partition("/")
        return self.dataset(dataset).week(name)

    def load(self, entry: Entry) -> TrafficMatrix:
        return self.dataset(entry.dataset).load(entry)

    def store(self, dataset: str, weeks: Mapping[str, TrafficMatrix]) -> None:
        self.dataset(dataset).store(weeks)
