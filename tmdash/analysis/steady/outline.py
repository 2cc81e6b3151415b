"""A first, stiff baseline: each flow's level and rhythm outside its long changes.

The clearest kinds of change are sought first, and have no say in the search for the others. Arrays are
flows × intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tmdash.analysis.events.deviation import FEWEST_READINGS
from tmdash.analysis.events.joining import LONG_SECONDS
from tmdash.analysis.events.network import Group
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.steady.edges import Change
from tmdash.analysis.steady.lasting import FEW_FLOWS, ChangeSearch
from tmdash.analysis.steady.levels import Levels
from tmdash.analysis.steady.offices import offices_among, with_working_hours
from tmdash.analysis.steady.plateaus import plateaus
from tmdash.analysis.steady.relevels import relevels
from tmdash.analysis.steady.rhythm import daily_rhythm, intervals_in
from tmdash.analysis.steady.routine import without_routine
from tmdash.analysis.steady.shifts import shifts
from tmdash.analysis.steady.steps import network_course
from tmdash.analysis.steady.stoppages import stoppages
from tmdash.arrays import Bools, Ints, Singles

FEWEST_UNCHANGED = 4
LARGEST_UNDONE = math.log(4)
# A plateau that overlaps another shows once that one is cut out.
PLATEAU_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Outline:
    usual: Singles
    """Each flow's level outside its long changes, times its daily rhythm."""
    changed: Bools
    of_flows: list[Stretch]
    """The changes that single flows show by themselves, counted in measured intervals."""
    of_groups: list[Stretch]
    """Those in which a group's flows stepped together."""
    pad: Singles


class _Changes:
    """Those found so far, counted in the measured `rows`, so that a change goes on across a gap."""

    def __init__(self, traffic: Singles, rows: Ints, interval_seconds: int) -> None:
        self._traffic, self._rows, self._interval_seconds = traffic, rows, interval_seconds
        self.seen = ~np.isnan(traffic).take(rows, axis=1)
        self.marked = np.zeros(self.seen.shape, bool)
        self.of_flows: list[Stretch] = []
        self._sines: Singles | None = None
        self._offices: Ints = np.arange(0)

    def mark(self, changes: Sequence[Change]) -> None:
        for stretch, flows in changes:
            self.marked[flows, stretch.first : stretch.stop] = True

    def mark_flows(self, stretches: Sequence[Stretch]) -> None:
        self.of_flows += stretches
        self.mark([(stretch, np.array([stretch.series])) for stretch in stretches])

    def has_own_end(self, stretch: Stretch) -> bool:
        """Where hours were cut out, a gradual change meanwhile looks like a sharp edge."""
        marked, reach = self.marked[stretch.series], intervals_in(LONG_SECONDS, self._interval_seconds)
        beyond = marked[: stretch.first][-reach:], marked[stretch.stop :][:reach]
        return any(not side.all() for side in beyond)

    def cells(self) -> Bools:
        cells = np.zeros(self._traffic.shape, bool)
        cells[:, self._rows] = self.marked
        return cells

    def levels_outside(self, same_sines: bool = False) -> Levels:
        rest = np.where(self.cells(), np.nan, self._traffic)
        if self._sines is None or not same_sines:
            self._sines = daily_rhythm(rest, self._interval_seconds)
            self._offices = offices_among(rest, self._sines, self._interval_seconds)
        rhythm = with_working_hours(rest, self._sines, self._offices, self._interval_seconds)
        return Levels(rest, rhythm, self._rows, self._interval_seconds)


def outline(traffic: Singles, rows: Ints, groups: Sequence[Group], interval_seconds: int) -> Outline:
    """`rows` are the measured intervals."""
    course, is_zero = network_course(traffic, interval_seconds), (traffic == 0).take(rows, axis=1)
    if course.any():
        # A network that carries half of its traffic still shows its weekend, and its flows' own changes.
        factors = np.where(np.abs(course) < LARGEST_UNDONE, np.exp(course), np.nan)
        traffic = np.asarray(traffic / factors, np.float32)
    changes = _Changes(traffic, rows, interval_seconds)
    stopped = (stretch.among(rows) for stretch in stoppages(traffic, interval_seconds))
    # A dead flow stays dead through a change of the network that is too large to be undone.
    changes.mark_flows(
        [one._replace(stop=len(rows)) if is_zero[one.series, one.stop :].all() else one for one in stopped]
    )
    levels = uncut = changes.levels_outside()
    news = partial(
        without_routine, traffic=traffic, pad=levels.pad, rows=rows, interval_seconds=interval_seconds
    )
    if shifted := shifts(levels, groups, interval_seconds):
        changes.mark(shifted)
        # Shifted days still show the rhythm, which a weekend alone would not.
        levels = changes.levels_outside(same_sines=True)
    for _ in range(PLATEAU_ROUNDS if len(traffic) <= FEW_FLOWS else 0):
        stepped = news(plateaus(levels, changes.marked, interval_seconds))
        if not stepped:
            break
        changes.mark_flows(stepped)
        levels = changes.levels_outside()
    # With those changes left in, so that a flow can step once more within one.
    if stepped := relevels(uncut, changes.marked, interval_seconds):
        changes.mark_flows(stepped)
        levels = changes.levels_outside(same_sines=True)

    # Flows and nodes are held against the rest of the network, and only the network against its own level.
    search = ChangeSearch(levels.against_others(), levels.raw, levels.seen, interval_seconds)
    changes.mark_flows([one for one in news(search.of_flows()) if changes.has_own_end(one)])
    if groups:
        changes.mark(search.of_groups(groups, slice(1, None), levels.level[:, 0], changes.marked))
        search = ChangeSearch(levels.against_own(), levels.raw, levels.seen, interval_seconds)
        changes.mark(search.of_groups(groups, slice(1), levels.level[:, 0], changes.marked))
    changes.marked[np.count_nonzero(changes.seen & ~changes.marked, axis=1) < FEWEST_UNCHANGED] = False
    changed, of_groups = changes.cells(), [stretch for stretch, _ in shifted]
    usual = levels.usual_without(changed)
    # A flow that has no other readings to show its usual keeps those from the network's long changes.
    unmoved = np.count_nonzero(~(np.isnan(traffic) | changed) & (course == 0), axis=1)
    changed |= (course != 0) & (unmoved >= FEWEST_READINGS)[:, None]
    return Outline(usual, changed, changes.of_flows, of_groups, levels.pad)
