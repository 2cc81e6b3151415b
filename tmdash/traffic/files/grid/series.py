"""The observations of all files, with one numbering of their times and one of their flows."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes, Hashes
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.grid.spacing import check_span
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations, Timeline
from tmdash.traffic.matrix import BITS_PER_SECOND, natural_order


class Records(NamedTuple):
    """One value each, file after file. Durations and details are 0 where a file has none."""

    files: Codes
    times: Codes
    flows: Codes
    values: Floats
    durations: Floats
    details: Hashes

    def only(self, keep: Bools) -> "Records":
        return Records._make(column[keep] for column in self)

    def by_file(self, files: int) -> list[slice]:
        return [slice(*ends) for ends in pairwise(np.searchsorted(self.files, np.arange(files + 1)))]


class Series:
    def __init__(self, parts: Sequence[Observations], context: Context) -> None:
        self.parts, self.is_long = _in_step(parts), parts[0].flow_codes is not None
        if len({part.flow_codes is None for part in parts}) > 1:
            raise TmdashError("The files mix long tables with other layouts. Import each kind by itself.")
        self.has_events = any(part.recipe.events for part in parts)
        self.first_times = np.cumsum([0, *(len(part.timeline.seconds) for part in parts[:-1])]).tolist()
        """For each file, where its times begin in the `timeline`."""
        self.timeline = self._joined([part.timeline for part in self.parts])
        check_span(self.timeline, context)
        self.flows = list(dict.fromkeys(flow for part in parts for flow in part.flows))
        if self.is_long and not all(part.recipe.exported for part in parts):
            self.flows.sort(key=natural_order)
        context.limits.check_shape(1, len(self.flows), "The series")
        numbers = {flow: number for number, flow in enumerate(self.flows)}
        self.columns = [np.array([numbers[flow] for flow in part.flows], np.int32) for part in parts]
        """For each file, the numbers of its flows."""
        self.kinds = self._kinds(context)

    @cached_property
    def records(self) -> Records:
        pieces = [self._records_of(file) for file in range(len(self.parts))]
        return Records._make(map(np.concatenate, zip(*pieces, strict=True))) if pieces[1:] else pieces[0]

    def file_of(self, time: int) -> int:
        return int(np.searchsorted(self.first_times, time, side="right")) - 1

    def _records_of(self, file: int) -> Records:
        part, columns = self.parts[file], self.columns[file]
        times, size = part.time_codes + self.first_times[file], part.values.size
        return Records(
            np.broadcast_to(np.int32(file), size),
            times if self.is_long else times.repeat(len(columns)),
            columns[part.flow_codes] if self.is_long else np.tile(columns, len(times)),
            part.values.ravel(),
            np.zeros(size) if part.durations is None else part.durations,
            np.zeros(size, np.int64) if part.details is None else part.details,
        )

    def _joined(self, timelines: list[Timeline]) -> Timeline:
        def place(time: int) -> str:
            file = self.file_of(time)
            return timelines[file].place(time - self.first_times[file])

        if len({timeline.ending for timeline in timelines}) > 1:
            problem = "The times of some files start their intervals, and those of others end them."
            raise OptionNeededError(problem, "stamps")
        seconds = np.concatenate([timeline.seconds for timeline in timelines])
        stated = {timeline.interval for timeline in timelines}
        interval = stated.pop() if len(stated) == 1 else None
        return Timeline(seconds, place, interval=interval, ending=timelines[0].ending)

    def _kinds(self, context: Context) -> Ints:
        kinds = np.full(len(self.flows), -1)
        for part, columns in zip(self.parts, self.columns, strict=True):
            if names := sorted({unit.name for unit in part.units if unit.name} - {BITS_PER_SECOND}):
                context.note(f"Converted from {' and '.join(names)} to bit/s.")
            # An idle flow may never state its unit.
            if part.flow_codes is None:
                active = np.nan_to_num(part.values).any(axis=0)
            else:
                active = np.bincount(part.flow_codes[np.abs(part.values) > 0], minlength=len(part.flows)) > 0
            stated = np.array([unit.kind for unit in part.units])
            own = np.where(active | (stated > 0), stated, -1)
            clash = (kinds[columns] >= 0) & (own >= 0) & (kinds[columns] != own)
            if clash.any():
                problem = f"The files give {quoted(part.flows[clash.argmax()])} in different kinds of unit."
                raise OptionNeededError(problem, "unit", "bit/s", "bytes")
            kinds[columns] = np.maximum(kinds[columns], own)
        if (kinds > 0).any() and (kinds == 0).any():
            problem = (
                f"{quoted(self.flows[(kinds == 0).argmax()])} states no unit in the header, "
                "unlike other flows. If it is no traffic, choose the others with --value-column."
            )
            raise OptionNeededError(problem, "unit", "bit/s", "bytes")
        if not (kinds > 0).any():
            context.note("The unit is unknown, so the values are kept as they are.")
        # An idle flow is of the others' kind.
        return np.where(kinds < 0, max(kinds.max(), 0), kinds)


def _in_step(parts: Sequence[Observations]) -> list[Observations]:
    """Files that count their times each start at the given start. Put them back in step with each other."""
    latest = max((part.timeline.zero for part in parts if part.timeline.tick), default=0)
    return [part.moved(latest - part.timeline.zero) if part.timeline.tick else part for part in parts]
