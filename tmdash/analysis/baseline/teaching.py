"""The readings that teach a baseline when some are quiet, such as those of planned work or of a holiday."""

from typing import TypeVar

import numpy as np
from scipy.ndimage import binary_dilation

from tmdash.analysis.baseline.rhythm import RECENT_DAYS, WEEK_DAYS, folded
from tmdash.analysis.baseline.robust import batches, median
from tmdash.analysis.settings import FEWEST_DAYS, OUTAGE_SHARE
from tmdash.arrays import Bools, Floats, Ints, Singles

Traffic = TypeVar("Traffic", Singles, Floats)


def without_quiet(traffic: Traffic, quiet: Bools, day: int) -> Traffic:
    """Both are flows × intervals. The quiet readings become missing, or get a stand-in from the others.

    The usual day is learnt from the last days. Nightly work would leave those no reading at its hour, and a
    long holiday none at all. So a time of day with too few readings gets stand-ins: a line across a gap of up
    to half a day, or else the median at that time of the week, or of the day, or else a line after all.
    """
    taught, recent = np.where(quiet, np.nan, traffic), slice(-RECENT_DAYS * day, None)
    fills = (_bridged, day // 2), (_typical, WEEK_DAYS * day), (_typical, day), (_bridged, traffic.shape[1])
    flows = np.flatnonzero(quiet.any(axis=1))
    for rows in (flows[batch] for batch in batches(len(flows), traffic.shape[1])):
        others = taught[rows].astype(np.float32)
        is_overrun = _with_overruns(others, quiet[rows], day)
        others[is_overrun], taught[rows] = np.nan, np.where(is_overrun, np.nan, taught[rows])
        readings = np.count_nonzero(~np.isnan(folded(others[:, recent], day)), axis=1)
        values = taught[rows, recent]
        is_scarce = readings[:, np.arange(values.shape[1]) % day] < FEWEST_DAYS
        is_wanted = is_scarce & ~np.isnan(traffic[rows, recent])
        for fill, intervals in fills:
            if (is_lacking := is_wanted & np.isnan(values)).any():
                values[is_lacking] = fill(others, intervals)[:, recent][is_lacking]
        taught[rows, recent] = values
    return taught


def withheld_from_search(quiet: Bools, judged: int, day: int) -> Bools:
    """The quiet cells that even the search's rough fit must do without: the history's, and those from the
    interval `judged` on that would outvote the others at their time of day.

    Its medians withstand the rest. So a note on an event leaves the search as it was, and that event in it.
    """
    if not quiet.any():
        return quiet
    recent, end = max(quiet.shape[1] - RECENT_DAYS * day, 0), quiet.shape[1]

    def by_time_of_day(cells: Bools, first: int) -> Ints:
        padded = np.pad(cells, [(0, 0), (first % day, -end % day)])
        return np.asarray(padded.reshape(len(cells), -1, day).sum(axis=1))

    outvote = by_time_of_day(quiet[:, judged:], judged) >= by_time_of_day(~quiet[:, recent:], recent)
    return np.hstack([quiet[:, :judged], quiet[:, judged:] & outvote[:, np.arange(judged, end) % day]])


def _with_overruns(values: Singles, quiet: Bools, day: int) -> Bools:
    """And up to six hours on either side in which a flow is down.

    The fit withstands an outage because its fall and its return cancel, so it must not see just one of them.
    """
    is_down = values < OUTAGE_SHARE * _typical(values, day)
    return np.asarray(binary_dilation(quiet, np.ones((1, 3), bool), max(day // 4, 1), mask=is_down))


def _typical(values: Singles, period: int) -> Singles:
    return median(folded(values, period).swapaxes(1, 2))[:, np.arange(values.shape[1]) % period]


def _bridged(values: Singles, longest: int) -> Singles:
    """With a straight line across each gap of up to so many intervals, and a level one at either end."""
    bridged, places = values.copy(), np.arange(values.shape[1])
    for row in bridged:
        if len(read := np.flatnonzero(~np.isnan(row))):
            gaps = np.diff(read, prepend=-1, append=len(row)) - 1
            is_near = gaps[np.searchsorted(read, places)] <= longest
            row[is_near] = np.interp(places[is_near], read, row[read])
    return bridged
