"""Which values of λ and μ a week has been decomposed with, so that a new one can start from the nearest."""

import json
import math
from dataclasses import replace

from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.storage.disk_store import ResultStore
from tmdash.workspace.storage.results import result_key
from tmdash.workspace.studies.study import Settings

MOST_REMEMBERED = 50
# A start further off than this, in λ's factor times μ's, saves nothing.
FARTHEST_FACTOR = 4


class TriedSettings:
    """A hint only: a listed study may have left the cache, and of two notes at once, one may be lost."""

    def __init__(self, store: ResultStore, entry: Entry, settings: Settings) -> None:
        self._store = store
        self._wanted = settings
        self._default = replace(settings, lam=1.0, mu=1.0)
        self._key = result_key("tried", entry, self._default)

    def nearest_first(self) -> list[Settings]:
        """None for APG or the default penalties, whose digits must not depend on what the cache holds."""
        if self._wanted.solver == "apg" or self._wanted == self._default:
            return []
        tried = [self._default, *(replace(self._wanted, lam=lam, mu=mu) for lam, mu in self._noted())]
        near = [other for other in tried if 0 < self._distance(other) <= math.log(FARTHEST_FACTOR)]
        return sorted(near, key=self._distance)

    def note(self) -> None:
        penalties, noted = (self._wanted.lam, self._wanted.mu), self._noted()
        if self._wanted != self._default and penalties not in noted:
            self._store.set(self._key, json.dumps([*noted, penalties][-MOST_REMEMBERED:]).encode())

    def _noted(self) -> list[tuple[float, float]]:
        try:
            return [(float(lam), float(mu)) for lam, mu in json.loads(self._store.get(self._key) or b"[]")]
        except (ValueError, TypeError):  # a damaged entry
            return []

    def _distance(self, other: Settings) -> float:
        return abs(math.log(other.lam / self._wanted.lam)) + abs(math.log(other.mu / self._wanted.mu))
