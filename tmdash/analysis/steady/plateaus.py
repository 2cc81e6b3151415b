"""Long changes that bursts or a busy day would hide: a step, and hours later a like step back."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tmdash.analysis.events.deviation import SMALLEST_DEVIATION
from tmdash.analysis.events.scan import Stretch, marked_stretches
from tmdash.analysis.filling import interpolated
from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.analysis.steady.edges import EDGE_SCORE
from tmdash.analysis.steady.jumps import between_like_jumps
from tmdash.analysis.steady.levels import Levels
from tmdash.analysis.steady.rhythm import DAY, HOUR, intervals_in
from tmdash.arrays import Bools, Ints, Singles

# The two steps are this large on average, and this many times the median change from one hour to the next.
LEAST_STEP, USUAL_CHANGE_MULTIPLE = math.log(1.8), 5
# The weaker one has this share of that, and this much of it is left once the bursts are cut off.
WEAKER_SHARE, LASTING_STEP = 0.75, math.log(1.4)
# This share of a step must come at once, and the step back must be this share of it or more.
SUDDEN_SHARE, LIKE_SHARE = 0.6, 0.5
# What a step has beyond this many least ones need not come at once.
AMPLE_STEPS = 1.5
# Between them the calm series keeps this share of the step, and so does this share of the readings.
HELD_SHARE, HELD_READINGS = 0.25, 0.8
FEWEST_HOURS, DIP_HOURS = 6, 2
CLEAR_STEP, DRIFTING_HOURS = math.log(2), 24
FEWEST_INTERVALS_IN_A_LEVEL = 3
# Its steps are measured, and may score more than other edges.
MOST_EDGE_SCORE = 15.0
# Of two like changes that share a step, the longer is more likely the usual.
BREVITY_POWER = 0.25


class _Views(NamedTuple):
    """Of one series."""

    searched: Singles
    calm: Singles
    """Without bursts and brief dips."""
    changes: Singles
    other_changes: Singles
    """Those with the daily rhythm if the searched one lacks it, and the reverse. A step shows in both."""

    def backwards(self) -> "_Views":
        """Its falls become rises. A change stands at the first interval after it."""
        changes, other_changes = (-np.roll(one[::-1], 1) for one in (self.changes, self.other_changes))
        return _Views(self.searched[::-1], self.calm[::-1], changes, other_changes)


class _Step(NamedTuple):
    place: int
    size: float
    lasting: float
    """Its size in the calm series."""


class _Plateau(NamedTuple):
    stretch: Stretch
    lasting: float
    """The lesser of its steps, in the calm series."""


def plateaus(levels: Levels, known: Bools, interval_seconds: int) -> list[Stretch]:
    """The `known` changes are cut out, so that a plateau may have one of its steps hidden in them."""
    # Less than a day is searched as if it were one.
    width = intervals_in(HOUR, max(interval_seconds, DAY // known.shape[1]), FEWEST_INTERVALS_IN_A_LEVEL)
    both = np.where(levels.seen, [levels.raw, levels.against_others()], np.nan)
    found = []
    for row in range(len(known)):
        kept = np.flatnonzero(~known[row])
        if len(kept) < (FEWEST_HOURS + 2) * width:
            continue
        unbroken = np.nan_to_num(interpolated(both[:, row, kept].T).T).astype(np.float32)
        found += [
            one._replace(first=int(kept[one.first]), stop=int(kept[one.stop - 1]) + 1)
            for one in _of_one_series(row, unbroken, np.flatnonzero(np.diff(kept) > 1) + 1, width)
        ]
    return found


def _of_one_series(row: int, both: Singles, seams: Ints, width: int) -> Iterator[Stretch]:
    """`both` is the series with its daily rhythm and without, and `seams` are where it was cut."""
    nearest_seams = {seam + offset: seam for seam in seams.tolist() for offset in range(1 - width, width)}
    at_seams = np.isin(np.arange(both.shape[1]), list(nearest_seams))
    found = _distinct(_in_either(row, both, at_seams, width), width)
    levelled = both.copy()
    for (_, first, stop, sign, _), step in found:
        levelled[:, first:stop] -= sign * step
    hidden = _distinct(_in_either(row, levelled, at_seams, width), width) if found else []
    for one, _ in found:
        for other, _ in hidden:
            # One that lies mostly within another, but begins or ends outside it, draws that one out.
            shared = min(one.stop, other.stop) - max(one.first, other.first)
            if other.sign == one.sign and other.length / 2 <= shared < one.length - width:
                one = one._replace(first=min(one.first, other.first), stop=max(one.stop, other.stop))
        first, stop = (nearest_seams.get(end, end) for end in (one.first, one.stop))
        yield one._replace(first=first, stop=stop)


def _in_either(row: int, both: Singles, at_seams: Bools, width: int) -> list[_Plateau]:
    """A steep morning can hide a step in the one, and a rhythm that was learnt from bursts in the other."""
    raw, without_rhythm = (_changes(series, width) for series in both)
    # Across a seam the time of day jumps too.
    raw = np.where(at_seams, without_rhythm, raw)
    candidates = [
        *_candidates(row, both[0], raw, without_rhythm, width),
        *_candidates(row, both[1], without_rhythm, raw, width),
    ]
    for first, stop, step in between_like_jumps(both[1], FEWEST_HOURS * width, DRIFTING_HOURS * width):
        candidates.append(_Plateau(Stretch(row, first, stop, 1, _score(step, without_rhythm)), step))
    return [one for one in candidates if not at_seams[[one.stretch.first, one.stretch.stop - 1]].all()]


def without_bursts(series: Singles, hour: int) -> Singles:
    """Every rise that is shorter than a plateau is cut off, but a recovery is no burst. Edges stay put."""
    from scipy.ndimage import grey_opening  # slow to import

    recovered = np.minimum(series, np.median(series) - np.float32(LEAST_STEP))
    return np.maximum(grey_opening(series, ((FEWEST_HOURS * hour - 2) | 1,)), recovered)


def _overlap(one: Stretch, other: Stretch) -> bool:
    return one.sign == other.sign and one.first < other.stop and other.first < one.stop


def _borders(one: Stretch, other: Stretch, slack: int) -> bool:
    """Whether one step could be the start of the one and the end of the other."""
    return one.sign != other.sign and min(abs(one.first - other.stop), abs(other.first - one.stop)) <= slack


def _distinct(candidates: list[_Plateau], width: int) -> list[_Plateau]:
    """One of those that overlap, and one of those that share a step."""

    def completeness(one: _Plateau) -> float:
        days = one.stretch.length / (24 * width)
        # Days apart, two steps may be alike by chance.
        return one.lasting * math.sqrt(min(days, 1 / days))

    apart: list[_Plateau] = []
    for one in sorted(candidates, key=completeness, reverse=True):
        if not any(_overlap(one.stretch, other.stretch) for other in apart):
            apart.append(one)
    kept: list[_Plateau] = []
    for one in sorted(apart, key=lambda one: -one.lasting / one.stretch.length**BREVITY_POWER):
        if not any(_borders(one.stretch, other.stretch, width) for other in kept):
            kept.append(one)
    return kept


def _candidates(
    row: int, series: Singles, changes: Singles, other_changes: Singles, width: int
) -> Iterator[_Plateau]:
    from scipy.ndimage import median_filter

    calm = without_bursts(median_filter(series, 2 * DIP_HOURS * width + 1), width)
    least_step = max(LEAST_STEP, USUAL_CHANGE_MULTIPLE * _usual(_changes(calm, width)))
    for sign in (1, -1):
        views = _Views(sign * series, sign * calm, sign * changes, sign * other_changes)
        backwards = _rises(views.backwards(), width, least_step)
        falls = [fall._replace(place=len(series) - fall.place) for fall in backwards]
        for rise in _rises(views, width, least_step):
            for fall in falls:
                if rise.size + fall.size >= 2 * least_step and _is_plateau(views, rise, fall, width):
                    score = _score(min(rise.size, fall.size), changes)
                    stretch = Stretch(row, rise.place, fall.place, sign, score)
                    yield _Plateau(stretch, min(rise.lasting, fall.lasting))


def _score(step: float, changes: Singles) -> float:
    deviation = max(_usual(changes) / MAD_PER_SIGMA, SMALLEST_DEVIATION)
    return min(max(math.sqrt(2) * step / deviation, EDGE_SCORE), MOST_EDGE_SCORE)


def _is_plateau(views: _Views, rise: _Step, fall: _Step, width: int) -> bool:
    # A burst may add to a step, and the daily rhythm may take from what lasts of it.
    measures = (rise.size, fall.size), (rise.lasting, fall.lasting)
    alike = any(min(sizes) >= LIKE_SHARE * max(sizes) for sizes in measures)
    if not alike or fall.place - rise.place < FEWEST_HOURS * width:
        return False
    calm, inside = views.calm, views.searched[rise.place : fall.place]
    # The calm between two surges is no drop.
    if np.median(inside) - np.median(views.searched) <= min(rise.size, fall.size) / 3:
        return False
    beside = calm[max(rise.place - width, 0)], calm[min(fall.place + width, len(calm) - 1)]
    # Between two clear steps the usual may drift, as when a weekend begins.
    is_clear = min(rise.size, fall.size) >= CLEAR_STEP and len(inside) <= DRIFTING_HOURS * width
    floor = np.linspace(*beside, len(inside)) if is_clear else np.full(len(inside), max(beside))
    held = floor + HELD_SHARE * min(rise.lasting, fall.lasting)
    unbroken = (calm[rise.place : fall.place] >= held)[width:-width].all()
    return bool(unbroken and np.mean(inside >= held) >= HELD_READINGS)


def _rises(views: _Views, width: int, least_step: float) -> list[_Step]:
    """Those that are sudden and last."""
    series, changes = views.searched, views.changes
    # A step that falls within an interval is spread over two.
    jumps = np.pad(np.maximum(series[1:-1], series[2:]) - series[:-2], 1)
    sudden = jumps >= SUDDEN_SHARE * np.minimum(changes, AMPLE_STEPS * least_step)
    sudden &= np.minimum(changes, views.other_changes) >= WEAKER_SHARE * least_step
    padded = np.pad(views.calm, width, "edge")
    before, after = padded[: -2 * width], padded[2 * width :]
    rises = []
    for _, first, stop in marked_stretches(np.atleast_2d(after - before >= LASTING_STEP)):
        near = slice(max(first - width, 0), stop + width)
        if sudden[near].any():
            # The place that best parts the readings of the lower level from those of the higher.
            low, high = before[near].min(), after[near].max()
            excess = np.clip(series[near], low, high) - (low + high) / 2
            place = near.start + int(np.where(sudden[near], excess[::-1].cumsum()[::-1], -np.inf).argmax())
            rises.append(_Step(place, float(changes[place]), float((after - before)[near].max())))
    return rises


def _changes(series: Singles, width: int) -> Singles:
    """At each interval, the median from there on less the median before."""
    levels = np.median(sliding_window_view(series, width), axis=1)
    return np.pad(levels[width:] - levels[:-width], (width, width - 1))


def _usual(changes: Singles) -> float:
    return float(np.median(np.abs(changes)))
