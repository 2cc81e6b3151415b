"""Stretches of time in which a series stays far to one side of zero. Arrays are series × intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.deviation import Deviations, sliding_windows
from tmdash.analysis.events.network import Group
from tmdash.arrays import Bools, Floats, Ints, Singles

# No single flow can speak for its group with more than this many deviations.
LOUDEST_VOICE = 4.0
# A stretch ends where the series falls back under this share of its height.
EDGE_SHARE = 0.45
# It bridges a calm of this share of its length, or of two intervals.
CALM_SHARE = 0.12
# A window is passed over once this much of it is known.
EXPLAINED_SHARE = 0.4
# Beyond this many intervals, a train of bursts with calm between them is no stretch.
LONGEST_TRAIN = 96
# What fills more of a series than this has nothing left to differ from.
LONGEST_SHARE = 0.97
# A brief, deep stretch may lie within a long one that is this many times its length.
NESTING_RATIO = 4


class Stretch(NamedTuple):
    series: int
    first: int
    stop: int
    sign: int
    score: float
    """Its mean, in the series' usual deviations over as many intervals."""

    @property
    def length(self) -> int:
        return self.stop - self.first

    def among(self, intervals: Ints) -> "Stretch":
        """The same stretch, counted in these intervals alone."""
        first, stop = np.searchsorted(intervals, [self.first, self.stop]).tolist()
        return self._replace(first=first, stop=stop)


def voices(residual: Singles, deviation: Floats) -> Singles:
    """Each flow's say in its groups."""
    return np.clip(residual / deviation[:, None].astype(np.float32), -LOUDEST_VOICE, LOUDEST_VOICE)


def chorus(each_flow: Singles, groups: Sequence[Group]) -> Singles:
    """A series for each group, which would have a deviation of 1 if its flows were independent."""
    series = np.empty((len(groups), each_flow.shape[1]), np.float32)
    for row, group in zip(series, groups, strict=True):
        row[:] = each_flow[group.flows].sum(axis=0) / np.sqrt(len(group.flows))
    return series


def scan(
    series: Singles, deviations: Deviations, least: float, shortest: int = 1, known: Sequence[Stretch] = ()
) -> list[Stretch]:
    """The stretches that score at least `least`, the best first. The `known` ones keep their ends."""
    explained = np.zeros(series.shape, np.float32)
    found: dict[int, list[Stretch]] = {}
    for stretch in known:
        cells = stretch.series, slice(stretch.first, stretch.stop)
        explained[cells] = middle_value(series[cells])
        found.setdefault(stretch.series, []).append(stretch)
    for row, first, stop, sign in _promising_windows(series, deviations, 0.9 * least, shortest):
        if sign * explained[row, first:stop].sum() > EXPLAINED_SHARE * sign * series[row, first:stop].sum():
            continue
        alike = [other for other in found.setdefault(row, []) if other.sign == sign]
        swing = sign * series[row]
        for inner in alike:
            if inner.length < stop - first:
                swing[inner.first : inner.stop] = middle_value(swing[first:stop])
        first, stop = _fitted_ends(swing, first, stop)
        height = float(swing[first:stop].sum()) / (stop - first)
        explained[row, first:stop] = sign * np.maximum(sign * explained[row, first:stop], height)
        if stop - first > LONGEST_TRAIN:
            height = min(height, middle_value(swing[first:stop]) / EDGE_SHARE)
        score = height / float(deviations.over(stop - first, sign, row))
        stretch = Stretch(row, first, stop, sign, score)
        if (
            score >= least
            and shortest <= stretch.length <= LONGEST_SHARE * series.shape[1]
            and not any(clash(stretch, other) for other in alike)
        ):
            found[row].append(stretch)
    return sorted((stretch for row in found.values() for stretch in row), key=lambda stretch: -stretch.score)


def _promising_windows(
    series: Singles, deviations: Deviations, least: float, shortest: int
) -> list[list[int]]:
    """Each one's series, first interval, stop and sign. The one that fits its swing best comes first."""
    windows_found, weights = [np.zeros((0, 4), int)], [np.zeros(0)]
    for windows in sliding_windows(series):
        for sign in (1, -1) if windows.length >= shortest else ():
            deviation = deviations.over(windows.length, sign)
            limit = (sign * least * deviation).astype(np.float32)[:, None]
            beyond = windows.means > limit if sign > 0 else windows.means < limit
            rows, places = np.divmod(np.flatnonzero(beyond), beyond.shape[1])
            heights = sign * windows.means[rows, places]
            before = sign * windows.means[rows, np.maximum(places - 1, 0)]
            after = sign * windows.means[rows, np.minimum(places + 1, beyond.shape[1] - 1)]
            peaks = ((heights > before) | (places == 0)) & (heights >= after)
            rows, firsts = rows[peaks], places[peaks] * windows.step
            windows_found.append(
                np.column_stack([rows, firsts, firsts + windows.length, np.full(len(rows), sign)])
            )
            weights.append(heights[peaks] * math.sqrt(windows.length))
    best_first: list[list[int]] = np.vstack(windows_found)[np.argsort(-np.concatenate(weights))].tolist()
    return best_first


def _fitted_ends(swing: Singles, first: int, stop: int) -> tuple[int, int]:
    """The best stretch through the window's peak, when each interval costs a share of the height."""
    for _ in range(4):
        inside, length = swing[first:stop], stop - first
        height = float(inside.sum()) / length
        if height <= 0:
            break
        if length > 3 and middle_value(inside) < EDGE_SHARE * height:
            # Mostly calm, so it is about its bursts.
            above = np.maximum(inside, 0)
            height = float(above @ above / above.sum())
        offset = max(first - 3 * length - 2, 0)
        # The cap keeps a burst nearby from drawing the stretch across a calm.
        gains = np.minimum(swing[offset : stop + 3 * length + 2], np.float32(1.5 * height))
        gains -= EDGE_SHARE * height
        middle = first - offset + _firmest(gains[first - offset : stop - offset])
        patience = EDGE_SHARE * height * max(CALM_SHARE * length, 2)
        backwards, onwards = _reach(gains[middle::-1], patience), _reach(gains[middle:], patience)
        ends = offset + middle - backwards, offset + middle + onwards + 1
        if ends == (first, stop):
            break
        first, stop = ends
    # A low last reading or two do not end a long stretch, unless they are back to the usual.
    rest = swing[stop:]
    if 0 < len(rest) <= 0.05 * (stop - first) and rest.mean() > 0.15 * swing[first:stop].mean():
        stop = len(swing)
    return first, stop


def score_of(stretch: Stretch, series: Singles, deviations: Deviations) -> float:
    # An outage in the midst of a surge takes nothing from it.
    swing = stretch.sign * series[stretch.series, stretch.first : stretch.stop]
    height = max(swing.mean(), np.median(swing))
    return float(height / deviations.over(stretch.length, stretch.sign, stretch.series))


def middle_value(values: Singles) -> float:
    """The median, or the upper of the two. `np.median` takes ten times as long on a short series."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _firmest(gains: Singles) -> int:
    """The best interval of the best quarter."""
    quarter = len(gains) // 4
    if quarter < 2:
        return int(gains.argmax())
    running = gains.cumsum()
    start = int((running[quarter:] - running[:-quarter]).argmax()) + 1
    return start + int(gains[start : start + quarter].argmax())


def _reach(gains: Singles, patience: float) -> int:
    """How far the gains add up, before they lose more than `patience`."""
    running = gains.cumsum()
    given_up = int((np.maximum.accumulate(running) - running > patience).argmax())
    return int(running[: given_up or None].argmax())


def clash(one: Stretch, other: Stretch) -> bool:
    """They overlap, and neither is brief enough to lie within the other."""
    shorter, longer = sorted((one.length, other.length))
    return one.first < other.stop and other.first < one.stop and longer < NESTING_RATIO * shorter


def marked_stretches(marked: Bools) -> list[list[int]]:
    """The series, first interval and stop of each unbroken run of marked cells."""
    width = marked.shape[1] + 1
    edges = np.flatnonzero(np.diff(marked, axis=1, prepend=False, append=False))
    runs: list[list[int]] = np.column_stack(
        [edges[::2] // width, edges[::2] % width, edges[1::2] % width]
    ).tolist()
    return runs
