"""Adding what was read from users' files to a data set. See docs/data.md."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import Reading
from tmdash.traffic.files.options import COMMAND_LIMITS
from tmdash.traffic.joining import joined
from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.traffic.weeks import split_weeks, wall_clock
from tmdash.wording import count, listed
from tmdash.workspace.comparison import Comparison, are_unequal, compare, days_and_flows, values_at
from tmdash.workspace.dataset import DataSet, check_dataset_name
from tmdash.workspace.fitting import fits, misfit, zone_needed
from tmdash.workspace.storage.borders import Placement, placements
from tmdash.workspace.storage.entries import DEMO, Entry
from tmdash.workspace.storage.weekfile import DamagedError

Preference = Literal["new", "stored"]
Fate = Literal["new", "grows", "unchanged", "differs", "replaced"]
FATES: dict[Fate, str] = {
    "new": "is a new week",
    "grows": "gets further readings",
    "unchanged": "has these readings already",
    "differs": "has other readings for these times",
    "replaced": "is replaced",
}


@dataclass(frozen=True)
class Addition:
    """What an import does to its data set. It is plain data, so that it can be shown before and cached."""

    dataset: str
    weeks: dict[str, Fate]
    """By name, in order: each week that the files have readings for."""
    readings: Comparison
    losses: list[str] = field(default_factory=list)
    """For each week that is replaced, the days and flows that are deleted with it."""
    notes: list[str] = field(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return [f"{self.dataset}/{name}" for name in self.weeks]

    @property
    def differences(self) -> str:
        number, where = self.readings.differing, self.readings.where
        verb = "differs" if number == 1 else "differ"
        return f"{count(number, 'reading')} {verb} from what is stored: {where}." if number else ""

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Addition":
        """The inverse of `dataclasses.asdict`."""
        return replace(cls(**fields), readings=Comparison(**fields["readings"]))


def name_after(file: str) -> str:
    """A data set's name for a user who gives none."""
    name = re.sub(r"[^\w-]+", "-", Path(file).name.lstrip(".").partition(".")[0])[:50].strip("-") or "traffic"
    return f"my-{name}" if name.casefold() in (DEMO, *PUBLIC_SETS) else name


def dataset_for(public_set: str | None, name: str) -> str:
    if public_set:
        return public_set
    check_dataset_name(name)
    if public := PUBLIC_SETS.get(name.casefold()):
        raise TmdashError(
            f"The name '{name}' is kept for whole weeks of {public.title}, and these files are not a copy of "
            "any. Choose another name."
        )
    return name


def first_weeks(reading: Reading, whole: bool) -> dict[str, TrafficMatrix]:
    """The weeks that a reading makes of a data set that has none yet."""
    matrix = reading.matrix
    if reading.public_set:
        return reading.public_weeks
    if whole or len(matrix.times) * matrix.interval_seconds <= WEEK_SECONDS:
        return {str(wall_clock(matrix.times[:1], reading.zone)[0])[:10]: matrix}
    return split_weeks(matrix, reading.zone)


def plan(dataset: DataSet, reading: Reading, whole: bool = False, replacing: bool = False) -> Addition:
    """What `add` would do. A reading that does not fit the set is refused with the cause."""
    return _Import(dataset, reading, whole, replacing).addition


def add(
    dataset: DataSet,
    reading: Reading,
    whole: bool = False,
    prefer: Preference | None = None,
    replacing: bool = False,
    shown: Addition | None = None,
) -> Addition:
    """Add all of the reading to the set, or nothing.

    `prefer` settles readings that differ from the stored ones. `replacing` first empties the stored weeks
    that have the names of the reading's `first_weeks`. If the user chose by a plan that was `shown`, it must
    still tell of every reading that goes.
    """
    with dataset.changing():
        planned = _Import(dataset, reading, whole, replacing)
        now = planned.addition
        if shown and (shown.differences, shown.losses) != (now.differences, now.losses):
            raise TmdashError(f"{dataset.name} was changed meanwhile, so nothing was stored. Try again.")
        prefer = prefer or ("new" if replacing else None)
        if now.differences and not prefer:
            raise TmdashError(f"{now.differences} Choose which of them to keep.")
        read_with = None if reading.public_set else (planned.zone, reading.recipe)
        dataset.store(planned.weeks(prefer or "stored"), read_with=read_with)
    return now


@dataclass(frozen=True, eq=False)
class _Part:
    """The new readings for one week, and what it holds."""

    fresh: TrafficMatrix
    stored: TrafficMatrix | None

    def merged(self, prefer: Preference) -> TrafficMatrix:
        if self.stored is None:
            return self.fresh
        known = values_at(self.stored, self.fresh)
        wins = np.isnan(known) | (are_unequal(known, self.fresh.values) & (prefer == "new"))
        layers = [self.stored, replace(self.fresh, values=np.where(wins, self.fresh.values, np.nan))]
        start, end = min(layer.times[0] for layer in layers), max(layer.end for layer in layers)
        intervals = int((end - start) // np.timedelta64(self.fresh.interval_seconds, "s"))
        COMMAND_LIMITS.check_shape(intervals, len({*self.stored.flows, *self.fresh.flows}), "One week")
        return joined(layers, start, end, absent_is_zero=False)


class _Import:
    def __init__(self, dataset: DataSet, reading: Reading, whole: bool, replacing: bool) -> None:
        dataset.check_takes(synced=False)
        self._dataset, self._reading = dataset, reading
        self._stored, unreadable = dataset.survey()
        own_weeks = first_weeks(reading, whole)
        self._replaced = [week for week in self._stored if replacing and week.name in own_weeks]
        self._kept = [week for week in self._stored if week not in self._replaced]
        self.zone = (dataset.zone() if self._kept else None) or reading.zone
        if reading.public_set or not self._kept:
            by_name = {week.name: week for week in self._kept}
            self._parts = {name: self._part(week, by_name.get(name)) for name, week in own_weeks.items()}
            groups = [(part.fresh, [part]) for part in self._parts.values()]
        else:
            self._parts = self._placed(placements(reading.matrix, self._stored, self.zone, whole), replacing)
            groups = [(reading.matrix, list(self._parts.values()))]
        for name in sorted(self._parts.keys() & unreadable.keys()):
            if not replacing:
                raise TmdashError(unreadable[name])
        compared = (
            compare(series, [part.stored for part in parts if part.stored], self.zone)
            for series, parts in groups
        )
        self.addition = Addition(
            dataset.name,
            {name: self._fate(name, part) for name, part in self._parts.items()},
            sum(compared, Comparison()),
            [loss for week in self._replaced if (loss := self._loss(week))],
            self._notes(),
        )

    def weeks(self, prefer: Preference) -> dict[str, TrafficMatrix | None]:
        emptied = dict.fromkeys(week.name for week in self._replaced)
        changed = (name for name, fate in self.addition.weeks.items() if fate != "unchanged")
        return emptied | {name: self._parts[name].merged(prefer) for name in changed}

    def _placed(self, found: list[Placement], replacing: bool) -> dict[str, _Part]:
        series, parts = self._reading.matrix, dict[str, _Part]()
        if not replacing and not any(fits(series, week) for week in self._kept):
            raise misfit(series, self._kept[-1])
        if self._reading.zone_assumed and self.zone is not UTC and not self._dataset.recipe():
            raise zone_needed(self._dataset.name, self.zone)
        for name, rows, week in found:
            fresh = series.with_intervals(rows)
            if not fresh.measured_intervals.any():
                continue
            if week is None:
                taken = {*parts, *(other.name for other in self._stored)}
                name = next(free for free in _names_like(name, len(taken)) if free not in taken)
            parts[name] = self._part(fresh, week if week in self._kept else None)
        return parts

    def _part(self, fresh: TrafficMatrix, week: Entry | None) -> _Part:
        if week and not fits(fresh, week):
            raise misfit(fresh, week)
        return _Part(fresh, self._dataset.load(week) if week else None)

    def _fate(self, name: str, part: _Part) -> Fate:
        if part.stored is None:
            return "replaced" if any(week.name == name for week in self._replaced) else "new"
        known = values_at(part.stored, part.fresh)
        if (np.isnan(known) & ~np.isnan(part.fresh.values)).any():
            return "grows"
        return "differs" if are_unequal(known, part.fresh.values).any() else "unchanged"

    def _loss(self, week: Entry) -> str | None:
        with suppress(DamagedError):
            stored, series = self._dataset.load(week), self._reading.matrix
            lost = ~np.isnan(stored.values)
            if series.interval_seconds == stored.interval_seconds:
                lost &= np.isnan(values_at(series, stored))
            if lost.any():
                where = days_and_flows(stored, lost, self.zone)
                return f"{count(int(lost.sum()), 'reading')} of {week.id}: {where}."
        return None

    def _notes(self) -> list[str]:
        """A renamed port looks like one flow that ends and another that begins, so both are told."""
        if not self._kept or self._reading.public_set:
            return []
        series = self._reading.matrix
        beside = [part.stored for part in self._parts.values() if part.stored] or [
            self._dataset.load(min(self._kept, key=lambda week: abs(week.start - series.times[0])))
        ]
        known, given = dict.fromkeys(flow for week in beside for flow in week.flows), set(series.flows)
        sentences = {
            "Not in the stored weeks of this time": [flow for flow in series.flows if flow not in known],
            "Stored, but not in these files": [flow for flow in known if flow not in given],
        }
        return [
            f"{what}: {count(len(flows), 'flow')} ({listed(flows)})."
            for what, flows in sentences.items()
            if flows
        ]


def _names_like(name: str, taken: int) -> list[str]:
    return [name, *(f"{name}-{number}" for number in range(2, taken + 2))]
