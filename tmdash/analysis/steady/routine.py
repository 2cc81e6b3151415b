"""Changes whose edges come at the same time on most days, as an office's do. Arrays are flows × intervals."""

import math
from collections.abc import Sequence

import numpy as np

from tmdash.analysis.events.ratios import padding, sizes_of
from tmdash.analysis.events.scan import Stretch
from tmdash.analysis.steady.edges import DEEP_CHANGE, LEAST_CHANGE
from tmdash.analysis.steady.rhythm import DAY, HOUR, medians
from tmdash.arrays import Bools, Ints, Singles

# A step is the median this far after an edge, less the median as far before it.
BESIDE_SECONDS = np.linspace(HOUR / 2, 2.5 * HOUR, 9)
# It recurs if other days have this share of it, and fall short by no more than this or this share.
ALIKE_SHARE, MOST_SHORTFALL, SHORTFALL_SHARE = 0.5, math.log(2), 0.3
DAYS_AROUND, FEWEST_DAYS = 6, 2
# No office is as quiet as this share of its pad. A port that is switched off is.
OFF_SHARE = 0.1


def without_routine(
    stretches: Sequence[Stretch], traffic: Singles, pad: Singles, rows: Ints, interval_seconds: int
) -> list[Stretch]:
    """The stretches count the measured `rows`."""
    if interval_seconds > BESIDE_SECONDS[-1]:
        return list(stretches)

    def is_off(one: Stretch) -> bool:
        return bool(medians(traffic[one.series, rows[one.first : one.stop]]) < OFF_SHARE * pad[one.series, 0])

    routine = _is_routine(stretches, traffic, pad, rows, interval_seconds)
    return [one for one, recurs in zip(stretches, routine, strict=True) if not recurs or is_off(one)]


def is_routine_in_sum(stretch: Stretch, traffic: Singles, interval_seconds: int) -> bool:
    """Of all these flows together. The stretch counts all intervals."""
    total, rows = np.nansum(traffic, axis=0)[None], np.arange(traffic.shape[1])
    total[:, np.isnan(traffic).all(axis=0)] = np.nan
    return not without_routine(
        [stretch._replace(series=0)], total, padding(sizes_of(total)), rows, interval_seconds
    )


def _is_routine(
    stretches: Sequence[Stretch], traffic: Singles, pad: Singles, rows: Ints, interval_seconds: int
) -> Bools:
    """Whether each has no step but daily ones, and begins or ends at such a step or in place of one."""
    flows, firsts, stops, signs = np.array([one[:4] for one in stretches], int).reshape(-1, 4).T
    edges = np.array([rows[firsts], rows[stops - 1] + 1])
    days = np.r_[0, -DAYS_AROUND:0, 1 : DAYS_AROUND + 1] * DAY // interval_seconds

    def level(offsets: Ints) -> Singles:
        places = edges[:, :, None, None] + days[:, None] + offsets
        inside = (places >= 0) & (places < traffic.shape[1])
        readings = np.where(inside, traffic[flows[:, None, None], places * inside], np.nan)
        return np.log(np.maximum(medians(readings), 0) + pad[flows])

    offsets = np.unique(BESIDE_SECONDS // interval_seconds).astype(int)
    steps = np.array([signs, -signs])[:, :, None] * (level(offsets) - level(-1 - offsets))
    own, usual = np.nan_to_num(steps[:, :, 0]), _on_half_of_the_days(steps[:, :, 1:])
    is_step = own >= LEAST_CHANGE
    recurs = (usual >= ALIKE_SHARE * own) & (own - usual <= np.maximum(MOST_SHORTFALL, SHORTFALL_SHARE * own))
    fails_to_come = _on_half_of_the_days(-steps[:, :, 1:]) >= DEEP_CHANGE
    return np.asarray(np.where(is_step, recurs, fails_to_come).any(axis=0) & (recurs | ~is_step).all(axis=0))


def _on_half_of_the_days(steps: Singles) -> Singles:
    """The least that is reached on so many, and on two at least. Days are the last axis."""
    days = np.maximum(np.count_nonzero(~np.isnan(steps), axis=-1, keepdims=True) // 2, FEWEST_DAYS)
    return np.asarray(np.take_along_axis(np.sort(np.nan_to_num(steps)), -days, -1)[..., 0])
