"""The baseline as a fitted object, which gives the usual traffic at any time, also ahead."""

from dataclasses import dataclass, replace

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.baseline.rhythm import RECENT_DAYS, Rhythm
from tmdash.analysis.baseline.robust import deviation, in_batches, median, quantiles, smoothed
from tmdash.arrays import Bools, Floats, Ints, Singles


def padding(traffic: Singles) -> Singles:
    """What is added to each flow before the logarithm. A flow that is mostly idle has no level of its own."""
    sample = np.abs(traffic[:, :: 1 + traffic.shape[1] // 1000])
    busy = sample > 0
    levels = np.nan_to_num(quantiles(np.where(busy, sample, np.nan), 0.25)[0])
    levels *= np.minimum(3 * busy.sum(axis=1) / np.maximum((sample >= 0).sum(axis=1), 1), 1) ** 4
    pad = settings.PAD_OF_OWN_LEVEL * levels + settings.PAD_OF_MEAN_LEVEL * (levels.mean() or 1 / len(levels))
    return np.asarray(pad[:, None], np.float32)


def logarithms(traffic: Singles, pad: Singles) -> Singles:
    """Zero for no traffic. A negative reading, which a user may keep, mirrors a positive one."""
    return in_batches(
        lambda rows: np.copysign(np.log1p(np.abs(traffic[rows]) / pad[rows]), traffic[rows]), traffic
    )


def traffic_of(logs: Singles, pad: Singles) -> Singles:
    return np.asarray(np.copysign(np.expm1(np.abs(logs)) * pad, logs))


@dataclass(frozen=True)
class Slots:
    """Equal parts of a day, each as long as an interval at least, counted from the first interval."""

    interval_seconds: int

    @property
    def per_day(self) -> int:
        return max(settings.DAY // max(self.interval_seconds, settings.SLOT_SECONDS), 1)

    @property
    def seconds(self) -> float:
        return max(settings.DAY / self.per_day, self.interval_seconds)

    def of(self, intervals: Ints) -> Ints:
        return np.asarray(np.floor(self.place(intervals) + 0.5), int)

    def place(self, intervals: Ints) -> Floats:
        """Of each interval's middle, where a slot's middle is a whole number."""
        return (intervals + 0.5) * self.interval_seconds / self.seconds - 0.5

    def means(self, logs: Singles) -> Singles:
        if len(firsts := self._firsts(0, logs.shape[1])) == logs.shape[1]:
            return logs
        sizes = np.diff(firsts, append=logs.shape[1])
        sums, counts = np.zeros((2, len(logs), len(firsts)), np.float32)
        for offset in range(sizes.max()):
            values = logs.take(firsts + np.minimum(offset, sizes - 1), axis=1)
            is_read = (values == values) & (offset < sizes)
            sums, counts = sums + np.where(is_read, values, 0), counts + is_read
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def any(self, cells: Bools, first: int) -> Bools:
        return np.logical_or.reduceat(cells, self._firsts(first, first + cells.shape[1]), axis=1)

    def _firsts(self, first: int, stop: int) -> Ints:
        return np.flatnonzero(np.diff(self.of(np.arange(first, stop)), prepend=-1))


@dataclass(frozen=True, eq=False)
class Baseline:
    """In logarithms it is level + rhythm + drift. Intervals count from the first that it was given."""

    pad: Singles
    slots: Slots
    rhythm: Rhythm
    level: Singles
    means: Singles
    """The logarithms' mean in each slot."""
    drift: Singles | None = None
    """For each of the last slots."""

    @classmethod
    def fit(cls, logs: Singles, pad: Singles, interval_seconds: int, judged: int) -> "Baseline":
        """Level and rhythm, by medians. Only the intervals before `judged` teach the week's rhythm."""
        slots = Slots(interval_seconds)
        means = in_batches(lambda rows: slots.means(logs[rows]), logs)
        rhythm = Rhythm.of_days(means, slots.per_day).with_week(means[:, : slots.of(np.array(judged))])
        recent = max(means.shape[1] - RECENT_DAYS * slots.per_day, 0)
        level = np.nan_to_num(median(means[:, recent:] - rhythm.at(recent, means.shape[1])))
        return cls(pad, slots, rhythm, level[:, None], means)

    def without(self, cells: Bools, first: int) -> "Baseline":
        """Fitted anew, and with its drift, when these cells from the interval `first` on are set aside."""
        means, start = self.means.copy(), int(self.slots.of(np.array(first)))
        means[:, start:][self.slots.any(cells, first)] = np.nan
        weekly = self.rhythm.weekly(0, means.shape[1])
        rhythm = replace(Rhythm.of_days(means - weekly, self.slots.per_day), week=self.rhythm.week)
        rest = means[:, start:] - rhythm.at(start, means.shape[1])
        level = median(rest)[:, None]
        level = np.where(np.isnan(level), self.level, level)
        drift = in_batches(lambda rows: _drift(rest[rows] - level[rows], self.slots.seconds), rest)
        return replace(self, rhythm=rhythm, level=level, means=means, drift=drift)

    def predict(self, first: int, stop: int) -> Singles:
        """The usual traffic in these intervals. Past the readings, the drift fades."""
        logs = self.logs(first, stop)
        is_signed = self.level < -1
        return traffic_of(np.where(is_signed, logs, np.maximum(logs, 0)), self.pad)

    def logs(self, first: int, stop: int) -> Singles:
        places = np.maximum(self.slots.place(np.arange(first, stop)), 0)
        slots = np.arange(int(places[0]), int(places[-1]) + 2)
        usual = self.level + self.rhythm.at(slots[0], slots[-1] + 1)
        if self.drift is not None:
            since = slots - (self.means.shape[1] - self.drift.shape[1])
            known = np.clip(since, 0, self.drift.shape[1] - 1)
            ahead = np.abs(since - known) / _memory(self.slots.seconds)
            usual += self.drift[:, known] * np.exp(-ahead, dtype=np.float32)
        before, share = places.astype(int) - slots[0], (places % 1).astype(np.float32)
        return np.asarray(usual.take(before, axis=1) * (1 - share) + usual.take(before + 1, axis=1) * share)


def _bend(slot_seconds: float) -> float:
    return max(settings.BEND_SECONDS / slot_seconds, 4)


def _memory(slot_seconds: float) -> float:
    return _bend(slot_seconds) * settings.RETURN_SECONDS / settings.BEND_SECONDS


def _drift(rest: Singles, slot_seconds: float) -> Singles:
    """Smoothed twice, the second time with Huber's weights, so that what is no event yet pulls little."""
    stiffness, memory = _bend(slot_seconds) ** 2, _memory(slot_seconds)
    misses = rest - smoothed(rest, 1, 4 * stiffness, memory)
    usual = np.maximum(deviation(misses), settings.DRIFT)[:, None]
    return smoothed(rest, usual / np.fmax(np.abs(misses), usual), stiffness, memory)
