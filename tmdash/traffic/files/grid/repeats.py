"""Records that overlapping exports hold more than once."""

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Bools, Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.seams import joined_at_seams
from tmdash.traffic.files.read.observations import Observations


def without_repeats(
    parts: list[Observations], columns: list[Ints], amounts: Bools, context: Context
) -> list[Observations]:
    """`columns` numbers each part's flows, and `amounts` marks the flows whose records add up over time."""
    parts = joined_at_seams(parts, columns, context)
    flows = np.concatenate(
        [own[np.asarray(part.flow_codes)] for part, own in zip(parts, columns, strict=True)]
    )
    seconds = np.concatenate([part.timeline.seconds[part.time_codes] for part in parts])
    values = np.concatenate([part.values for part in parts])
    sizes = [len(part.values) for part in parts]
    files, adding = np.repeat(np.arange(len(parts)), sizes), amounts[flows]
    details = np.concatenate([_details(part) for part in parts])
    slots = _hashed(flows, seconds, details)
    records = _hashed(slots, values)
    repeated = _seen_before(records)
    # The second of two equal records in one file repeats only the second in another file.
    across = _seen_before(_hashed(records, _earlier_copies(_hashed(records, files))))
    drop = repeated & ~adding
    edges = np.cumsum([0, *sizes])
    for part, first, last in zip(parts, edges, edges[1:], strict=False):
        own = slice(first, last)
        drop[own] |= _in_a_run(across[own] & adding[own], seconds[own], part.recipe.events)
        if not part.recipe.adds:
            drop[own] |= _whole_moments(repeated[own] & ~across[own] & adding[own], seconds[own])
    if len(parts) > 1:
        _check_agreement(parts, slots, files, ~drop & ~adding & ~np.isnan(values))
    if not drop.any():
        return parts
    context.note(f"Rows that repeat another count once: {int(drop.sum()):,}.")
    return [part.only(~drop[first:last]) for part, first, last in zip(parts, edges, edges[1:], strict=False)]


def _details(part: Observations) -> NDArray[np.uint64]:
    given = [extra for extra in (part.details, part.durations) if extra is not None]
    return _hashed(*given) if given else np.zeros(len(part.values), np.uint64)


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


def _check_agreement(parts: list[Observations], slots: NDArray[np.uint64], files: Ints, rates: Bools) -> None:
    """Files of one period hold parts of the traffic. Files that only touch hold two versions of it."""
    records = np.flatnonzero(rates)
    slots, owners = slots[records], files[records]
    clashing = records[_seen_before(slots) & ~_seen_before(_hashed(slots, owners))]
    if not clashing.size:
        return
    later = int(files[clashing[0]])
    earlier = int(owners[(slots == slots[np.searchsorted(records, clashing[0])]).argmax()])
    one, other = parts[earlier].timeline.seconds, parts[later].timeline.seconds
    overlap = min(one.max(), other.max()) - max(one.min(), other.min())
    if overlap < min(np.ptp(one), np.ptp(other)) / 2:
        code = int(parts[later].time_codes[clashing[0] - np.searchsorted(files, later)])
        nearest = int(np.abs(one - other[code]).argmin())
        places = f"{parts[earlier].timeline.place(nearest)} and {parts[later].timeline.place(code)}"
        raise TmdashError(
            f"{places} are for the same time, but give one flow different rates. "
            "An export's last interval may be unfinished: remove it."
        )
