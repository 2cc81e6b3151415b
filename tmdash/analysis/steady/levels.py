"""Each flow's level and daily rhythm, from medians. Arrays are flows × intervals."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tmdash.analysis.events.ratios import log_ratio, padding
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, intervals_in, medians, quantiles
from tmdash.arrays import Bools, Ints, Singles

TIDE_HOURS, FEWEST_FLOWS_FOR_TIDE = 7, 5
# The larger half of the flows set the tide, but in a small network one node can own most of those.
FEWEST_VOTERS = 60
# A flow's size is taken from its busier hours, so that one that is mostly idle still has a size.
BUSY_QUANTILE = 0.85
CLEARLY_BETTER = 0.75


class Levels:
    """Also gives the traffic against its levels, in logarithms. Those and `seen` have only the `rows`."""

    def __init__(self, traffic: Singles, rhythm: Singles, rows: Ints, interval_seconds: int) -> None:
        self._rows, self._hour = rows, intervals_in(HOUR, interval_seconds)
        self._rhythm = rhythm
        self._levelled = levelled = traffic / rhythm
        busy = quantiles(block_medians(levelled, self._hour), BUSY_QUANTILE)[:, 0]
        self.pad = padding(np.fmax(busy, 0))
        level = np.nan_to_num(medians(levelled))
        first_day = np.nan_to_num(medians(levelled[:, : intervals_in(DAY, interval_seconds)]))
        faded = (level == 0) & (first_day > 0)
        level[faded] = medians(np.where(levelled[faded] > 0, levelled[faded], np.nan))
        self.level = level[:, None]
        self.seen = ~np.isnan(traffic).take(rows, axis=1)
        self.raw = self._logarithms(traffic, self.level)
        """With the daily rhythm."""

    def against_own(self) -> Singles:
        return self._logarithms(self._levelled, self.level)

    def against_others(self) -> Singles:
        return self._logarithms(self._levelled, self.level * _tide(self._levelled, self.level, self._hour))

    def usual_without(self, changed: Bools) -> Singles:
        levelled = np.where(changed, np.nan, self._levelled)
        return _on_the_tide(levelled, _tide(levelled, self.level, self._hour), self._hour) * self._rhythm

    def _logarithms(self, traffic: Singles, level: Singles) -> Singles:
        return log_ratio(traffic, level, self.pad).take(self._rows, axis=1)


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
