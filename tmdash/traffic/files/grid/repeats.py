"""Records that overlapping exports hold more than once."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.series import Records, Series

# Two exports may round their values differently.
AGREEMENT = 1e-3


def without_repeats(series: Series, amounts: Bools, context: Context) -> Records:
    """`amounts` marks the flows whose records add up over time."""
    records = _joined_at_seams(series, context)
    seconds, adding = series.timeline.seconds[records.times], amounts[records.flows]
    slots = _hashed(records.flows, seconds, records.details, records.durations)
    contents = _hashed(slots, records.values)
    repeated = _seen_before(contents)
    # The second of two equal records in one file repeats only the second in another file.
    across = _seen_before(_hashed(contents, _earlier_copies(_hashed(contents, records.files))))
    drop = repeated & ~adding
    for part, own in zip(series.parts, records.by_file(len(series.parts)), strict=True):
        drop[own] |= _in_a_run(across[own] & adding[own], seconds[own], part.recipe.events)
        if not part.recipe.adds:
            drop[own] |= _whole_moments(repeated[own] & ~across[own] & adding[own], seconds[own])
    if len(series.parts) > 1:
        rates = ~drop & ~adding & ~np.isnan(records.values)
        _check_agreement(series, records.times[rates], records.files[rates], slots[rates])
    if not drop.any():
        return records
    context.note(f"Rows that repeat another count once: {int(drop.sum()):,}.")
    return records.only(~drop)


def _joined_at_seams(series: Series, context: Context) -> Records:
    """Files that agree on most of what they share are versions of one series, whatever their other columns.

    An export's first and last interval may be partial, so each time is taken from the file that it is inside.
    """
    records, times = series.records, [part.timeline.seconds for part in series.parts]
    stale, spans = np.zeros(len(records.values), bool), records.by_file(len(times))

    def slots_of(own: slice, shared: Floats) -> Ints:
        """A number for each record's flow and time, or -1 if the time is not shared."""
        seconds = series.timeline.seconds[records.times[own]]
        known = np.isin(seconds, shared) & ~np.isnan(records.values[own]) & ~stale[own]
        return np.where(known, np.searchsorted(shared, seconds) * len(series.flows) + records.flows[own], -1)

    for one, other in pairwise(sorted(range(len(times)), key=lambda at: times[at].min())):
        staggered = times[one].min() < times[other].min() < times[one].max() < times[other].max()
        if not staggered or series.parts[one].recipe.events or series.parts[other].recipe.events:
            continue
        earlier, later, shared = spans[one], spans[other], np.intersect1d(times[one], times[other])
        these, those = slots_of(earlier, shared), slots_of(later, shared)
        both = np.intersect1d(these[these >= 0], those[those >= 0])
        if _agree(_sums(records.values[earlier], these, both), _sums(records.values[later], those, both)):
            opening = both < len(series.flows)
            stale[earlier] |= np.isin(these, both[~opening])
            stale[later] |= np.isin(those, both[opening])
            context.note("Where exports overlap, a row that repeats another counts once.")
    return records.only(~stale) if stale.any() else records


def _sums(values: Floats, slots: Ints, wanted: Ints) -> Floats:
    inside = np.isin(slots, wanted)
    return np.bincount(np.searchsorted(wanted, slots[inside]), values[inside], len(wanted)).astype(float)


def _agree(these: Floats, those: Floats) -> bool:
    busy = (these > 0) | (those > 0)
    equal = np.isclose(these, those, rtol=AGREEMENT, atol=0)[busy]
    return len(set(these[busy][equal])) > 1 and equal.mean() >= 0.5


def _hashed(*columns: NDArray[np.generic]) -> NDArray[np.uint64]:
    """One number for each row of the columns. Sorting these is several times faster than sorting the rows."""
    mixed = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed ^= column.view(np.uint64) if column.itemsize == 8 else column.astype(np.uint64)
        for _ in range(2):
            mixed *= np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        mixed += np.uint64(1)
    return mixed


def _earlier_copies(keys: NDArray[np.uint64]) -> Ints:
    order = np.argsort(keys, kind="stable")
    places, copies = np.arange(len(keys)), np.empty(len(keys), np.intp)
    is_first = np.concatenate([[True], keys[order][1:] != keys[order][:-1]])[: len(keys)]
    copies[order] = places - np.maximum.accumulate(np.where(is_first, places, 0))
    return copies


def _seen_before(keys: NDArray[np.uint64]) -> Bools:
    return _earlier_copies(keys) > 0


def _in_a_run(repeated: Bools, seconds: Floats, events: bool) -> Bools:
    """Two collectors may agree on a volume by chance, but not on most of the volumes of a period."""
    if events or not repeated.any():
        return repeated
    during = (seconds[repeated].min() <= seconds) & (seconds <= seconds[repeated].max())
    return repeated if 2 * repeated.sum() >= during.sum() else np.zeros_like(repeated)


def _whole_moments(repeated: Bools, seconds: Floats) -> Bools:
    """Exports that were pasted into one file repeat every row of some times, and no row of the others."""
    affected = np.isin(seconds, seconds[repeated])
    pasted_whole = repeated[len(repeated) // 2 :].all() and len(np.unique(seconds)) > 2
    some_only = repeated.sum() > 1 and (pasted_whole or not affected.all())
    return repeated if some_only and 2 * repeated.sum() >= affected.sum() else np.zeros_like(repeated)


def _check_agreement(series: Series, times: Codes, files: Codes, slots: NDArray[np.uint64]) -> None:
    """Files of one period hold parts of the traffic. Files that only touch hold two versions of it."""
    clashing = _seen_before(slots) & ~_seen_before(_hashed(slots, files))
    if not clashing.any():
        return
    pair = [(slots == slots[clashing.argmax()]).argmax(), clashing.argmax()]
    one, other = (series.parts[file].timeline.seconds for file in files[pair])
    overlap = min(one.max(), other.max()) - max(one.min(), other.min())
    if overlap < min(np.ptp(one), np.ptp(other)) / 2:
        places = " and ".join(map(series.timeline.place, times[pair].tolist()))
        raise TmdashError(
            f"{places} are for the same time, but give one flow different rates. "
            "An export's last interval may be unfinished: remove it."
        )
