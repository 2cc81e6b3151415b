"""A week's key figures over a grid of λ and μ."""

import json
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import astuple, dataclass
from functools import partial
from itertools import product

from tmdash.progress import Progress, silent
from tmdash.traffic.selection import Selection
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.disk_store import ResultStore
from tmdash.workspace.storage.results import DAMAGE, Turn, result_key
from tmdash.workspace.studies.study import Settings, Study, run_study

MULTIPLES = (0.25, 0.5, 1.0, 2.0, 4.0)
GRID = sorted(product(MULTIPLES, MULTIPLES), key=lambda pair: math.hypot(*map(math.log, pair)))
"""Each λ and μ as multiples of the paper's, from there outwards."""


@dataclass(frozen=True)
class Point:
    lam: float
    mu: float
    rank: int
    anomalous_share: float
    noise_ratio: float
    converged: bool

    @classmethod
    def of(cls, study: Study) -> "Point":
        settings, result = study.settings, study.result
        figures = result.rank, study.anomalous_share, result.noise_ratio
        return cls(settings.lam, settings.mu, *figures, result.converged)


class Sweep:
    """Only the figures are kept: so many decompositions of a large week would fill the cache."""

    def __init__(self, store: ResultStore, entry: Entry, solver: str) -> None:
        self._store = store
        self._solver = solver
        self._key = result_key("sweep", entry, solver)

    def points(self) -> dict[tuple[float, float], Point]:
        """Those that are ready, by λ and μ."""
        try:
            points = [Point(*fields) for fields in json.loads(self._store.get(self._key) or b"[]")]
        except DAMAGE:
            return {}
        return {(point.lam, point.mu): point for point in points}

    def fill(
        self, selection: Selection, progress: Progress = silent, turn: Turn = nullcontext
    ) -> Iterator[Point]:
        """Yields each missing point once it is stored. Other jobs get their turn between two."""

        def report(done: int, _iteration: int, fraction: float) -> None:
            progress(f"Sweeping λ and μ: setting {done + 1} of {len(GRID)}", (done + fraction) / len(GRID))

        with self._store.lock(self._key, lambda: progress("Waiting: this is already being computed", 0)):
            points = self.points()
            for pair in [pair for pair in GRID if pair not in points]:
                with turn():
                    study = run_study(selection, Settings(self._solver, *pair), partial(report, len(points)))
                points[pair] = Point.of(study)
                self._store.set(self._key, json.dumps(list(map(astuple, points.values()))).encode())
                yield points[pair]
