"""When incidents end, by their readings against the baseline. Arrays are flows × intervals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events.incidents import Incident, runs
from tmdash.arrays import Bools, Singles


def settled(
    incidents: list[Incident], traffic: Singles, usual: Singles, quiet: Bools, day: int
) -> Iterator[Incident]:
    """Those that reach into these intervals.

    What has not ended after a week ends then, and `usual` is moved to the new level. Time that is `quiet`
    does not count towards that week. That array also holds the history.
    """
    end = traffic.shape[1]
    for one in (
        piece for whole in incidents if whole.stop > 0 for piece in _with_outage(whole, traffic, usual, day)
    ):
        flows, longest = sorted(one.flows), settings.LASTING_DAYS * day
        if one.length > longest:
            counted = np.cumsum(quiet[flows, one.first - end :].mean(axis=0) < 0.5)
            longest = int(np.searchsorted(counted, longest)) + 1
        if one.length > longest and (one.stop == end or one.first + longest <= 0):
            usual_from = max(one.first + longest, 0)
            cells = traffic[flows, usual_from : one.stop]
            former = usual[flows, usual_from : one.stop if one.stop < end else None]
            expected = np.sum(former[:, : cells.shape[1]], axis=1, where=~np.isnan(cells), dtype=float)
            factors = np.nansum(cells, axis=1, dtype=float) / np.where(expected, expected, np.inf)
            usual[flows, usual_from : usual_from + former.shape[1]] = former * factors[:, None]
            one.stop, one.became_usual = one.first + longest, True
        if one.stop > 0:
            yield one


def _with_outage(one: Incident, traffic: Singles, usual: Singles, day: int) -> list[Incident]:
    """An outage lasts for just as long as its flows are down, however little they would have carried."""
    if one.height > 0:
        return [one]
    flows = sorted(one.flows)
    cells = traffic[flows]
    is_read = ~np.isnan(cells)
    expected = np.sum(usual[flows, : cells.shape[1]], axis=0, where=is_read)
    is_down = np.nansum(cells, axis=0) <= settings.OUTAGE_SHARE * expected
    if not is_down[one.stop - 1]:
        return [one]
    first, stop = next(run for run in runs(is_down) if run[1] >= one.stop)
    if not len(read := first + np.flatnonzero(is_read[:, first:stop].any(axis=0))):
        return [one]
    first, stop = int(read[0]), int(read[-1]) + 1
    before = is_down[max(one.first, 0) : first]
    if 4 * len(before) > day and before.mean() < settings.OUTAGE_SHARE and stop - first > one.blur:
        return [replace(one, stop=first), replace(one, first=first, stop=stop, parts=[])]
    return [replace(one, first=min(one.first, first), stop=stop)]
