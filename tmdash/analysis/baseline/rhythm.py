"""What a flow does at each time of the day and of the week. Arrays are flows × slots of logarithms."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from tmdash.analysis import settings
from tmdash.analysis.baseline.robust import circular_median, deviation, in_batches, median
from tmdash.arrays import Ints, Singles

WEEK_DAYS = 7
# So many of the last days teach the usual day.
RECENT_DAYS = 15
# Days are counted from so long before the first slot, as each flow has its own start.
LEADING_DAYS = 3
# A day's rise and its delays are fitted to the changes over this part of a day.
CHANGE_SHARE = 1 / 12


@dataclass(frozen=True, eq=False)
class Rhythm:
    day: Singles
    """The usual day of each flow, from its own start, where it is zero."""
    starts: Ints
    """The slot at which each flow's day number `LEADING_DAYS` starts."""
    rises: Singles
    """Flows × days: the share of the usual rise that each day had. It is lower on a day off."""
    delays: Ints
    """Flows × half days: by how many slots each morning and evening was late."""
    week: Singles
    """What earlier weeks agree on beyond that, such as a Saturday's backup."""

    @classmethod
    def of_days(cls, slots: Singles, per_day: int) -> "Rhythm":
        """With no week yet."""
        recent = max(slots.shape[1] - RECENT_DAYS * per_day, 0)
        day, last_days = np.zeros((len(slots), per_day), np.float32), slots[:, recent:]
        if per_day > 1 and np.sum(~np.isnan(last_days).all(axis=0)) >= settings.FEWEST_DAYS * per_day:
            day = np.roll(in_batches(lambda rows: _usual_day(last_days[rows], per_day), last_days), recent, 1)
        starts = _day_starts(day)
        day = _from_each(np.tile(day, 2), starts % per_day, per_day)
        day = day - day[:, :1]
        cross, energy, delays = np.moveaxis(
            in_batches(lambda rows: _regressions(slots[rows], starts[rows], day[rows]), slots), 1, 0
        )
        delays = delays.reshape(len(day), -1).astype(int)
        return cls(day, starts, _rises(cross, energy), delays, np.zeros((len(day), 1), np.float32))

    def with_week(self, earlier: Singles) -> "Rhythm":
        """One earlier week cannot tell a habit from an incident, so it takes two."""
        per_week, known = WEEK_DAYS * self.day.shape[1], earlier.shape[1]
        if known <= per_week:
            return self
        rest = earlier - self.at(0, known)
        return replace(self, week=in_batches(lambda rows: _usual_week(rest[rows], per_week), rest))

    def at(self, first: int, stop: int) -> Singles:
        """Past the last day, a day rises as its weekday usually did, and is on time."""
        per_day, known, (days, rises) = self.day.shape[1], self.rises.shape[1], self._days(first, stop)
        shapes = np.repeat(self.day[:, None], len(days), axis=1)
        for half, places in enumerate(_halves(per_day)):
            delays = np.where(days < known, self.delays[:, 2 * np.minimum(days, known - 1) + half], 0)
            rows, late = np.nonzero(delays)
            moved = (np.arange(per_day)[places] - delays[rows, late, None]) % per_day
            shapes[rows, late, places] = self.day[rows[:, None], moved]
        daily = self._in_slots(shapes * rises[..., None], first, stop)
        return np.asarray(daily + self.weekly(first, stop))

    def weekly(self, first: int, stop: int) -> Singles:
        return np.asarray(self.week.take(np.arange(first, stop) % self.week.shape[1], axis=1))

    def lacking(self, first: int, stop: int) -> Singles:
        """For each slot, the height by which its day's peak falls short of the usual."""
        lacks = (1 - self._days(first, stop)[1]) * np.ptp(self.day, axis=1, keepdims=True)
        return self._in_slots(np.repeat(lacks[..., None], self.day.shape[1], axis=2), first, stop)

    def _days(self, first: int, stop: int) -> tuple[Ints, Singles]:
        """The numbers of the days around these slots, and their rises."""
        per_day, known = self.day.shape[1], self.rises.shape[1]
        days = np.arange(first // per_day, stop // per_day + LEADING_DAYS + 2)
        usual = median(folded(self.rises, WEEK_DAYS).swapaxes(1, 2))[:, days % WEEK_DAYS]
        rises = np.where(days < known, self.rises[:, np.minimum(days, known - 1)], np.nan)
        return days, np.nan_to_num(np.where(np.isnan(rises), usual, rises), nan=1)

    def _in_slots(self, days: Singles, first: int, stop: int) -> Singles:
        per_day = self.day.shape[1]
        starts = first % per_day + LEADING_DAYS * per_day - self.starts
        return _from_each(days.reshape(len(days), -1), starts, stop - first)


def _day_starts(day: Singles) -> Ints:
    """As far from each flow's busy hours as can be, and within half a day of the network's."""
    per_day = day.shape[1]
    peaks = day @ np.exp(2j * np.pi * np.arange(per_day) / per_day)
    common = np.angle(peaks.sum())
    turns = (common + np.angle(peaks * np.exp(-1j * common))) / (2 * np.pi)
    return np.asarray(np.round((turns + 1.5) * per_day), int)


def _from_each(values: Singles, starts: Ints, length: int) -> Singles:
    return np.asarray(sliding_window_view(values, length, axis=1)[np.arange(len(values)), starts])


def _padded(values: Singles, before: int, after: int) -> Singles:
    return np.pad(values, [(0, 0), (before, after)], constant_values=np.nan)


def folded(values: Singles, period: int) -> Singles:
    """Flows × periods × places in a period."""
    return _padded(values, 0, -values.shape[1] % period).reshape(len(values), -1, period)


def _halves(per_day: int) -> tuple[slice, slice]:
    return slice(per_day // 2), slice(per_day // 2, None)


def _habits(profile: Singles, per_day: int) -> Singles:
    is_fine = per_day * settings.SLOT_SECONDS >= settings.DAY
    return np.nan_to_num(
        circular_median(profile, 2 * settings.SHORTEST_HABIT_SLOTS - 1) if is_fine else profile
    )


def _usual_day(slots: Singles, per_day: int) -> Singles:
    """The median day, once the level is out. Level and day are found in turn."""
    day = np.zeros((len(slots), per_day), np.float32)
    days = folded(slots, per_day)
    # While the rhythm is still in, a median would jump between day and night.
    for average in (_mean_of_most, median):
        series, hop = (days - day[:, None]).reshape(len(days), -1), max(per_day // 4, 1)
        levels = average(sliding_window_view(series, per_day, axis=1)[:, ::hop])
        places = np.clip((np.arange(series.shape[1]) - per_day / 2) / hop, 0, levels.shape[1] - 1.001)
        before, share = places.astype(int), (places % 1).astype(np.float32)
        level = levels.take(before, axis=1) * (1 - share) + levels.take(before + 1, axis=1) * share
        rest = days - level.reshape(days.shape)
        day = median(rest.swapaxes(1, 2))
        day = np.where(np.isnan(day), np.nan_to_num(median(day))[:, None], day)
    error = deviation((rest - day[:, None]).reshape(len(day), -1)[:, ::5])[:, None] / days.shape[1] ** 0.5
    day = _habits(day, per_day)
    smooth = gaussian_filter1d(day, per_day / 24, mode="wrap")
    # What is sharper than an hour or two is kept as far as it stands out from the noise.
    detail = day - smooth
    return np.asarray(smooth + detail * detail**4 / (detail**4 + (2 * error) ** 4 + 1e-12))


def _mean_of_most(windows: Singles) -> Singles:
    """NaN for a window that has far fewer readings than the row's fullest."""
    is_read = windows == windows
    counts = is_read.sum(axis=2, dtype=np.float32)
    is_full = (counts >= 0.6 * counts.max(axis=1, keepdims=True)) & (counts > 0)
    return np.asarray(np.where(is_read, windows, 0).sum(axis=2) / np.where(is_full, counts, np.nan))


def _regressions(slots: Singles, starts: Ints, day: Singles) -> Singles:
    """Each half day's changes are regressed on the usual day's, at the delay that fits best.

    It gives flows × 3 × days × halves: the cross product of the two, the usual's energy, and that delay.
    """
    (flows, per_day), count = day.shape, slots.shape[1] // day.shape[1] + 4
    padded = _padded(slots, LEADING_DAYS * per_day, 4 * per_day)
    days = _from_each(padded, starts, count * per_day).reshape(flows, count, per_day)
    cross, energy, delays = np.zeros((3, flows, count, 2), np.float32)
    if day.any():
        lag, most = max(round(CHANGE_SHARE * per_day), 1), settings.LATE_SECONDS * per_day // settings.DAY
        changes, usual = (values - np.roll(values, lag, axis=-1) for values in (days, day))
        changes[:, :, :lag] = np.nan
        misses = (changes[:, -RECENT_DAYS:, ::lag] - usual[:, None, ::lag]).reshape(flows, -1)
        # Changes that overlap share their noise.
        noise = (1 + lag / 2) * (deviation(misses)[:, None, None] ** 2 + 1e-4)
        tried = np.arange(-most, most + 1)
        late = np.stack([np.roll(usual, delay, axis=1) for delay in tried], axis=2)
        is_read = changes == changes
        changes[~is_read] = 0
        for half, places in enumerate(_halves(per_day)):
            crosses = changes[..., places] @ late[:, places] / noise
            energies = is_read[..., places].astype(np.float32) @ late[:, places] ** 2 / noise
            rises = np.clip(crosses / (energies + 1e-6), 0, 1)
            best = (rises * (2 * crosses - rises * energies) - settings.ODD_DAY_COST * (tried != 0)).argmax(
                axis=2
            )
            delays[..., half] = tried[best]
            cross[..., half], energy[..., half] = (
                np.take_along_axis(values, best[..., None], 2)[..., 0] for values in (crosses, energies)
            )
    return np.stack([cross, energy, delays], axis=1)


def _rises(cross: Singles, energy: Singles) -> Singles:
    """A day counts as quieter only if both of its halves say so, which an incident seldom does.

    Once its weekday has been seen, it may not be much quieter than it was then.
    """
    own, certainty = _lacks(cross, energy)
    # A day off shows in all flows together long before it does in a noisy one.
    shares = 1 / (1 + certainty.mean(axis=1)[:, None, None] / settings.ODD_DAY_COST)
    common, common_certainty = _lacks(
        *((part * shares).sum(axis=0, keepdims=True) for part in (cross, energy))
    )
    common *= common**2 * common_certainty > settings.ODD_DAY_COST
    lacks = np.where((own - common) ** 2 * certainty > settings.ODD_DAY_COST, own, common)
    weeks = folded(
        np.where(certainty > np.median(certainty, axis=1, keepdims=True) / 50, 1 - lacks, np.nan), WEEK_DAYS
    )
    quietest = np.fmin.accumulate(weeks, axis=1)[:, :-1]
    weeks[:, 1:] = np.where(weeks[:, 1:] < quietest - settings.QUIETER_DAY, quietest, weeks[:, 1:])
    return weeks.reshape(len(own), -1)[:, : own.shape[1]]


def _lacks(cross: Singles, energy: Singles) -> tuple[Singles, Singles]:
    """The share of the usual rise that each day lacks, and one over its variance."""
    certainty = energy.sum(axis=2)
    halves = (energy - cross) / np.where(energy > certainty[..., None] / 8, energy, np.nan)
    lacks = np.fmin(
        (energy - cross).sum(axis=2) / (certainty + 1e-6), 1.5 * np.fmin(halves[..., 0], halves[..., 1])
    )
    return np.clip(lacks, 0, 1), certainty


def _usual_week(rest: Singles, per_week: int) -> Singles:
    """At each time, the least that two or three weeks all show, or all but one of four."""
    skipped = -rest.shape[1] % per_week
    weeks = folded(_padded(rest, skipped, 0), per_week)
    ordered = np.sort((weeks - median(weeks)[..., None]).swapaxes(1, 2), axis=2)
    counts = np.count_nonzero(weeks == weeks, axis=1)[..., None]
    spared = np.maximum(counts - 2, 0) // 2
    low, high = (np.take_along_axis(ordered, place, 2) for place in (spared, counts - 1 - spared))
    agreed = np.where(counts > 1, np.clip(0, low, high), 0)[..., 0]
    return _habits(np.roll(agreed, -skipped, axis=1), per_week // WEEK_DAYS)
