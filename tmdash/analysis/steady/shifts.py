"""Changes of many hours or for good, in which many flows of a node or of the network step at once.

Arrays are flows × intervals.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tmdash.analysis.events.deviation import SMALLEST_DEVIATION
from tmdash.analysis.events.extent import flows_hit
from tmdash.analysis.events.network import Group
from tmdash.analysis.events.scan import Stretch, marked_stretches, middle_value
from tmdash.analysis.filling import interpolated
from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.analysis.steady.edges import EDGE_SCORE, Change
from tmdash.analysis.steady.episodes import LEAST_STEP, LONGEST_SECONDS, TRICKLE_SHARE, enough_of
from tmdash.analysis.steady.levels import Levels
from tmdash.analysis.steady.rhythm import DAY, HOUR, intervals_in, medians
from tmdash.arrays import Bools, Ints, Singles

# A flow steps if it jumps by this many times its median jump.
USUAL_JUMP_MULTIPLE = 2.5
# A step's rarity is its jump over the largest of a usual day. A Monday morning's stays under these.
LEAST_RARITY, LEAST_RARITY_OF_PAIR, LEAST_RARITY_OF_BACK = 2.3, 2.0, 1.4
FEWEST_SPANS = 3
# A step back makes a pair with it if it jumps this share as far.
ALIKE_SHARE = 0.7
# A flow's level on each side of a step is read over this long.
BESIDE_SECONDS, FEWEST_BESIDE = 2 * HOUR, 4
# The end of a brief outage is a jump too, but under this share of it shows in the levels.
LASTING_SHARE = 0.45
# A change stays this share of its step away from the usual.
HELD_SHARE, HELD_SHARE_OF_PAIR = 0.55, 0.3
# The larger flows that did not step show how busy a day is.
FEWEST_BYSTANDERS, MOST_BYSTANDERS = 10, 60
# A step is sought this many intervals to either side of where it showed best.
SLACK = 3


class _Step(NamedTuple):
    clarity: float
    """The flows that took it, over those that had to."""
    group: int
    place: int
    sign: int


def shifts(levels: Levels, groups: Sequence[Group], interval_seconds: int) -> list[Change]:
    """A stretch's series is the place of its group."""
    if not groups:
        return []
    search = _Search(levels, groups, interval_seconds)
    return [change for step in sorted(search.steps(), reverse=True) if (change := search.claim(step))]


class _Search:
    def __init__(self, levels: Levels, groups: Sequence[Group], interval_seconds: int) -> None:
        self._residual = np.where(levels.seen, levels.against_own(), np.nan)
        self._levels, self._groups = levels.level[:, 0].astype(float), groups
        self._carrying = self._levels > TRICKLE_SHARE * self._levels.mean()
        self._beside = intervals_in(BESIDE_SECONDS, interval_seconds, FEWEST_BESIDE)
        self._shortest = intervals_in(LONGEST_SECONDS, interval_seconds, FEWEST_BESIDE)
        self._day = intervals_in(DAY, interval_seconds, fewest=7)
        # With the daily rhythm, so that a morning that fails to come is no step. Two readings are held
        # against two, and the one between is left out, as a step may fall within it.
        raw = np.where(levels.seen, levels.raw, np.nan)
        pairs = raw[:, 1:] + raw[:, :-1]
        self._jumps = np.pad((pairs[:, 3:] - pairs[:, :-3]) / 2, ((0, 0), (2, 2)))
        usual = medians(np.abs(self._jumps[:, :: 1 + raw.shape[1] // 500]))
        self._deviations = np.fmax(usual / MAD_PER_SIGMA, SMALLEST_DEVIATION).astype(float)
        needed = np.where(self._carrying, np.fmax(USUAL_JUMP_MULTIPLE * usual, LEAST_STEP), np.inf)[:, None]
        self._stepping = {1: self._jumps >= needed, -1: self._jumps <= -needed}

    def steps(self) -> Iterator[_Step]:
        for place, group in enumerate(self._groups):
            enough = self._enough(group.flows)
            for sign, stepping in self._stepping.items():
                counts = stepping[group.flows].sum(axis=0)
                for _, first, stop in marked_stretches(np.atleast_2d(counts >= enough)):
                    steepest = first + int(counts[first:stop].argmax())
                    yield _Step(counts[steepest] / enough, place, steepest, sign)

    def claim(self, step: _Step) -> Change | None:
        """The change that this step begins or ends. Its cells have no say in later ones."""
        group, sign = self._groups[step.group].flows, step.sign
        hit = group[self._stepping[sign][group, step.place]]
        hit = hit[sign * self._across(hit, step.place, self._beside) >= HELD_SHARE * LEAST_STEP]
        if len(hit) < self._enough(group):
            return None
        place, jump = self._exactly(hit, step.place, sign)
        jumps = sign * np.nan_to_num(medians(self._jumps[hit].T))
        change = self._change_at(place, sign)
        size = float(np.median(change[hit]))
        rarity = min(jump, jumps[step.place]) / self._daily_jump(jumps)
        if size < max(LEAST_STEP, LASTING_SHARE * jump) or rarity < LEAST_RARITY_OF_PAIR:
            return None
        course = sign * self._course(hit, np.abs(change) < size / 2)
        backs = self._steps_back(hit, sign, jumps, course, size)
        for first, stop, side in self._readings(place, list(backs)):
            other = first + stop - place
            is_pair = backs.get(other, 0) >= ALIKE_SHARE * jumps[step.place]
            held = self._height(side * course, first, stop) / size
            if not (held >= HELD_SHARE_OF_PAIR if is_pair else held >= HELD_SHARE and rarity >= LEAST_RARITY):
                continue
            if other in backs:
                change = (change + self._change_at(other, -sign)) / 2
            flows = flows_hit(self._groups, step.group, change.astype(float), self._deviations, self._levels)
            flows = np.union1d(flows, hit)
            self._residual[flows, first:stop] = np.nan
            return Stretch(step.group, first, stop, side * sign, EDGE_SCORE), flows
        return None

    def _steps_back(
        self, hit: Ints, sign: int, jumps: Singles, course: Singles, size: float
    ) -> dict[int, float]:
        """Each one's jump, by its place. Half of the step will do, if it is rare and lasts."""
        sudden = -jumps >= max(size / 2, LEAST_RARITY_OF_BACK * self._daily_jump(-jumps))
        backs, reach = {}, self._beside
        for _, first, stop in marked_stretches(np.atleast_2d(sudden)):
            place, _ = self._exactly(hit, (first + stop) // 2, -sign)
            if middle_value(course[:place][-reach:]) - middle_value(course[place:][:reach]) >= size / 2:
                backs[place] = -float(jumps[first:stop].min())
        return backs

    def _readings(self, place: int, backs: list[int]) -> list[tuple[int, int, int]]:
        """The stretches that a step may begin (+1) or end (−1), with the likelier ones first."""
        intervals = self._residual.shape[1]
        readings = [(place, back, 1) for back in backs if back > place][:1]
        readings += [(back, place, -1) for back in backs if back < place][-1:]
        readings += [(place, intervals, 1)] + [(0, place, -1)] * (place < self._day)
        # What came first is the usual, if it held for a day.
        return [
            (first, stop, side)
            for first, stop, side in readings
            if stop - first >= self._shortest and (first >= self._day or 2 * (stop - first) <= intervals)
        ]

    def _enough(self, flows: Ints) -> float:
        return enough_of(int(self._carrying[flows].sum()))

    def _across(self, flows: Ints | slice, place: int, reach: int) -> Singles:
        """Each flow's level from this place on, less its level before."""
        before = self._residual[flows, max(place - reach, 0) : place]
        return medians(self._residual[flows, place : place + reach]) - medians(before)

    def _change_at(self, place: int, sign: int) -> Singles:
        return np.nan_to_num(sign * self._across(slice(None), place, self._beside))

    def _exactly(self, flows: Ints, near: int, sign: int) -> tuple[int, float]:
        """The typical flow's steepest interval, and how far it jumps over two."""
        offset = max(near - SLACK, 0)
        around = sign * self._residual[flows, offset : near + SLACK + 1]
        over_one, over_two = (np.nan_to_num(medians((around[:, k:] - around[:, :-k]).T)) for k in (1, 2))
        return offset + 1 + int(over_one.argmax()), float(over_two.max())

    def _daily_jump(self, jumps: Singles) -> float:
        """The largest of a usual day. If the days are few, shorter spans stand in for them."""
        span = min(self._day, max(len(jumps) // FEWEST_SPANS, 1))
        largest = np.maximum.reduceat(jumps, np.arange(0, len(jumps), span))
        return max(float(np.median(largest)), SMALLEST_DEVIATION)

    def _course(self, hit: Ints, unmoved: Bools) -> Singles:
        """That of the typical flow that stepped, against the rest of the network."""
        course = medians(self._residual[hit].T)
        bystanders = np.flatnonzero(unmoved & self._carrying)
        if len(bystanders) >= FEWEST_BYSTANDERS:
            larger = bystanders[np.argsort(-self._levels[bystanders])[:MOST_BYSTANDERS]]
            course -= np.nan_to_num(medians(self._residual[larger].T))
        return np.nan_to_num(interpolated(course[:, None].astype(float))[:, 0]).astype(np.float32)

    def _height(self, course: Singles, first: int, stop: int) -> float:
        """Above the day before it, all that came before, and all the rest."""
        before, inside = course[:first], course[first:stop]
        sides = before[-self._day :], before, np.concatenate([before, course[stop:]])
        lowest = min(middle_value(inside), middle_value(inside[: self._day]))
        return lowest - max(middle_value(side) for side in sides if len(side))
