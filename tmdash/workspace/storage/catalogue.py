"""The data sets at hand: those stored in the data folder, and the demo."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.public.sets import PUBLIC_SETS, canonical_id
from tmdash.traffic.weeks import WEEK
from tmdash.workspace.dataset import DataSet, ReplacedError
from tmdash.workspace.demo_set import DemoSet
from tmdash.workspace.storage.connections import Connections
from tmdash.workspace.storage.entries import DEMO, LATEST, Entry, Listing
from tmdash.workspace.storage.folder import SAFE_NAME
from tmdash.workspace.storage.latest import end_of_week_named, window_on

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
        end = end_of_week_named(name)
        return (end is not None and self.week_until(dataset, end)) or self.dataset(dataset).week(name)

    def week_until(self, name: str, end: np.datetime64) -> Entry | None:
        """A window on the seven days before this time, if they have any reading."""
        dataset = self.dataset(name)
        files = {week: dataset.path(week.name) for week in dataset.weeks_between(end - WEEK, end)}
        window = window_on(files, False, end) if files else None
        return window if window and window.missing_intervals < window.intervals else None

    def load(self, entry: Entry) -> TrafficMatrix:
        dataset = self.dataset(entry.dataset)
        if end_of_week_named(entry.name) is None:
            return dataset.load(entry)
        if not (matrix := dataset.span(entry.start, entry.end, like=entry)):
            raise ReplacedError(entry)
        return matrix

    def store(self, dataset: str, weeks: Mapping[str, TrafficMatrix]) -> None:
        self.dataset(dataset).store(weeks)
