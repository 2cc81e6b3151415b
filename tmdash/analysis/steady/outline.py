"""A first, stiff baseline: each flow's level and rhythm outside its long changes.

Arrays are flows × intervals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tmdash.analysis.events.network import Group
from tmdash.analysis.events.ratios import log_ratio, padding
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.steady.lasting import Change, ChangeSearch
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, daily_rhythm, intervals_in, medians
from tmdash.analysis.steady.steps import network_course
from tmdash.arrays import Bools, Singles

TIDE_HOURS, FEWEST_FLOWS_FOR_TIDE = 7, 5
# The larger half of the flows set the tide, but in a small network one node can own most of those.
FEWEST_VOTERS = 60
# A flow's size is taken from its busier hours, so that one that has died still has a size.
BUSY_QUANTILE = 0.85
CLEARLY_BETTER = 0.75
FEWEST_UNCHANGED = 4
LARGEST_UNDONE = math.log(4)


@dataclass(frozen=True, eq=False)
class Outline:
    usual: Singles
    """Each flow's level outside its long changes, times its daily rhythm."""
    changed: Bools
    of_flows: list[Stretch]
    """The changes that single flows show by themselves, counted in measured intervals."""
    pad: Singles


def outline(traffic: Singles, groups: Sequence[Group], interval_seconds: int) -> Outline:
    # Gaps are closed up, so that a change goes on across one.
    rows = np.flatnonzero(~np.isnan(traffic).all(axis=0))
    course = network_course(traffic, interval_seconds)
    if course.any():
        # A network that carries half of its traffic still shows its weekend, and its flows' own changes.
        factors = np.where(np.abs(course) < LARGEST_UNDONE, np.exp(course), np.nan)
        traffic = np.asarray(traffic / factors, np.float32)
    rhythm = daily_rhythm(traffic, interval_seconds)
    levelled, hour = traffic / rhythm, intervals_in(HOUR, interval_seconds)
    hourly = np.nan_to_num(block_medians(levelled, hour))
    pad = padding(np.maximum(np.sort(hourly, axis=1)[:, int(BUSY_QUANTILE * hourly.shape[1])], 0))
    level = np.nan_to_num(medians(levelled))[:, None]
    first_day = np.nan_to_num(medians(levelled[:, : intervals_in(DAY, interval_seconds)]))[:, None]
    stopped_early = ((level == 0) & (first_day > 0))[:, 0]
    level[stopped_early, 0] = medians(np.where(levelled[stopped_early] > 0, levelled[stopped_early], np.nan))
    raw, seen = log_ratio(traffic, level, pad).take(rows, axis=1), ~np.isnan(traffic).take(rows, axis=1)
    marked = np.zeros(seen.shape, bool)

    def set_aside(changes: list[Change]) -> None:
        for stretch, flows in changes:
            marked[flows, stretch.first : stretch.stop] = True

    # Flows and nodes are held against the rest of the network, and only the network against its own level.
    against_others = log_ratio(levelled, level * _tide(levelled, level, hour), pad).take(rows, axis=1)
    search = ChangeSearch(against_others, raw, seen, interval_seconds)
    of_flows = search.of_flows()
    set_aside(of_flows)
    if groups:
        set_aside(search.of_groups(groups, slice(1, None), level[:, 0], marked))
        search = ChangeSearch(log_ratio(levelled, level, pad).take(rows, axis=1), raw, seen, interval_seconds)
        set_aside(search.of_groups(groups, slice(1), level[:, 0], marked))
    marked[np.count_nonzero(seen & ~marked, axis=1) < FEWEST_UNCHANGED] = False
    changed = np.zeros(traffic.shape, bool)
    changed[:, rows] = marked

    levelled[changed] = np.nan
    usual = _on_the_tide(levelled, _tide(levelled, level, hour), hour) * rhythm
    changed |= course != 0
    return Outline(usual, changed, [stretch for stretch, _ in of_flows], pad)


def _on_the_tide(levelled: Singles, tide: Singles, hour: int) -> Singles:
    """Each flow's level, which rises and falls with the tide unless it clearly fits better without."""
    fits = [
        np.nan_to_num(medians(levelled / course))[:, None] * course for course in (tide, np.ones_like(tide))
    ]
    afloat, aground = (np.nansum(np.abs(block_medians(levelled - fit, hour)), axis=1) for fit in fits)
    return np.where((aground > CLEARLY_BETTER * afloat)[:, None], fits[0], fits[1])


def _tide(levelled: Singles, level: Singles, hour: int) -> Singles:
    """How far the typical flow stands above its level, over several hours: low on a weekend."""
    voters = min(max(len(level) // 2, FEWEST_VOTERS), len(level))
    larger = level[:, 0] >= max(float(np.sort(level[:, 0])[-voters]), 1e-30)
    typical = block_medians(levelled[larger] / level[larger], hour).T if larger.any() else np.zeros((1, 0))
    known = np.count_nonzero(typical > 0, axis=1) >= max(FEWEST_FLOWS_FOR_TIDE, larger.sum() / 3)
    if not known.any():
        return np.ones(levelled.shape[1], np.float32)
    hourly = np.pad(medians(np.where(typical > 0, typical, np.nan)[known]), TIDE_HOURS // 2, "reflect")
    smooth = medians(sliding_window_view(hourly, TIDE_HOURS))
    middles = (np.flatnonzero(known) + 0.5) * hour
    return np.interp(np.arange(levelled.shape[1]), middles, smooth).astype(np.float32)
