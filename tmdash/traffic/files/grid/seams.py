"""Where one export of a series runs into the next."""

from itertools import pairwise

import numpy as np

from tmdash.arrays import Bools, Floats, Ints
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.read.observations import Observations

# Two exports may round their values differently.
AGREEMENT = 1e-3


def joined_at_seams(parts: list[Observations], columns: list[Ints], context: Context) -> list[Observations]:
    """Files that agree on most of what they share are versions of one series, whatever their other columns.

    An export's first and last interval may be partial, so each time is taken from the file that it is inside.
    """
    parts = list(parts)
    order = sorted(range(len(parts)), key=lambda at: parts[at].timeline.seconds.min())
    for one, other in pairwise(order):
        earlier, later = parts[one], parts[other]
        first, last = later.timeline.seconds.min(), earlier.timeline.seconds.max()
        staggered = earlier.timeline.seconds.min() < first < last < later.timeline.seconds.max()
        if not staggered or earlier.recipe.events or later.recipe.events:
            continue
        shared = np.intersect1d(earlier.timeline.seconds, later.timeline.seconds)
        these, those = _slots(earlier, columns[one], shared), _slots(later, columns[other], shared)
        both = np.intersect1d(these[these >= 0], those[those >= 0])
        if not _agree(_sums(earlier, these, both), _sums(later, those, both)):
            continue
        opening = both % len(shared) == 0
        stale: list[Bools] = [np.isin(these, both[~opening]), np.isin(those, both[opening])]
        parts[one], parts[other] = earlier.only(~stale[0]), later.only(~stale[1])
        context.note("Where exports overlap, a row that repeats another counts once.")
    return parts


def _slots(part: Observations, columns: Ints, shared: Floats) -> Ints:
    """A number for each record's flow and time, or -1 if the time is not shared."""
    seconds = part.timeline.seconds
    rows = np.where(np.isin(seconds, shared), np.searchsorted(shared, seconds), -1)[part.time_codes]
    known = (rows >= 0) & ~np.isnan(part.values)
    return np.where(known, columns[np.asarray(part.flow_codes)] * len(shared) + rows, -1)


def _sums(part: Observations, slots: Ints, wanted: Ints) -> Floats:
    inside = np.isin(slots, wanted)
    return np.bincount(np.searchsorted(wanted, slots[inside]), part.values[inside], len(wanted)).astype(float)


def _agree(these: Floats, those: Floats) -> bool:
    busy = (these > 0) | (those > 0)
    equal = np.isclose(these, those, rtol=AGREEMENT, atol=0)[busy]
    return len(set(these[busy][equal])) > 1 and equal.mean() >= 0.5
