"""Rounds of `watch` on a matrix in memory, without a source or a data folder."""

import json
from dataclasses import replace

import numpy as np

from tmdash.watch.gaps import Gaps
from tmdash.watch.ledger import Ledger
from tmdash.watch.readings import Readings
from tmdash.workspace.studies.context import Context


class Watching:
    """Every round is a restart, so all that it knows must have been stored."""

    def __init__(self, window, absent_is_zero=False, silent_intervals=3):
        self.window, self.absent_is_zero, self.silent_intervals = window, absent_is_zero, silent_intervals
        self.ledger, self.notes, self.told = Ledger(), [], []

    def round(self, matrix, stop):
        """`matrix` has the readings that have come. Those from the interval `stop` on are not yet due."""
        newest = int(np.flatnonzero(matrix.measured_intervals[:stop])[-1]) + 1
        first = max(newest - self.window, 0)
        window = matrix.with_intervals(slice(first, newest))
        context = Context.of(window, [matrix.with_intervals(slice(first))], None, self.notes)
        readings, tracker = Readings(window, context, self.absent_is_zero), self.ledger.tracker
        changes = tracker.advance(readings)
        changes += Gaps.of(readings, self.silent_intervals).advance(tracker, matrix.times[stop], "")
        self.ledger = Ledger.from_fields(json.loads(json.dumps(self.ledger.as_fields())))
        self.told += [(stop, change) for change in changes]
        return self

    def replay(self, matrix, stops):
        for stop in stops:
            self.round(matrix, stop)
        return self

    @property
    def outline(self):
        return [(stop, change.ending or change.event.kind) for stop, change in self.told]

    @property
    def events(self):
        return [change.event for _, change in self.told]


def changed(matrix, rows, columns, value):
    values = matrix.values.copy()
    values[rows, columns] = value
    return replace(matrix, values=values)
