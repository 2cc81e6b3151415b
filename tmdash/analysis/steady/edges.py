"""Whether a long rise in one series came and went at once, and exactly when."""

import math

import numpy as np

from tmdash.analysis.events.scan import Stretch, middle_value
from tmdash.analysis.steady.rhythm import HOUR
from tmdash.arrays import Floats, Ints, Singles

SHORTEST_SECONDS = 1.3 * HOUR
# What sharp edges score.
EDGE_SCORE = 5.0
LEAST_CHANGE = math.log(1.25)
# A change by less than this needs both of its edges sharp.
DEEP_CHANGE = math.log(2.2)
# This much of a change must show across an edge.
SHARP_SHARE = 0.6
# And that jump must be this many times a usual one of its series.
SHARP_MULTIPLE, USUAL_JUMP_QUANTILE = 3.0, 0.75
# A burst has sharp edges too, but does not hold for this many of their widths.
HOLDING_WIDTHS = 6
# An end moves inwards to a sharp edge if what is cut off stands lower than this share of what is kept.
LOWER_SHARE = 0.7

Change = tuple[Stretch, Ints]
"""With the flows that changed."""


def sharp_ends(
    residual: Singles, raw: Singles, first: int, stop: int, width: int, day: int
) -> tuple[int, int] | None:
    """The rise's first interval and stop, or None if it has no sharp edge, or too few for its size.

    `residual` is without the daily rhythm, and `raw` with it. An edge shows in both, so it is neither a usual
    morning nor one that fails to come.
    """
    height = middle_value(residual[first:stop])
    before, after = residual[max(first - day, 0) : first], residual[stop : stop + day]
    outside = np.concatenate([residual[:first], residual[stop:]])
    floor = max(
        middle_value(side) for side in (before, after, outside) if len(side) >= min(width, len(outside))
    )
    depth = height - floor
    if depth < LEAST_CHANGE:
        return None

    width = min(width, stop - first)
    quick, quick_raw = _jumps(residual, width), _jumps(raw, width)
    # Clipped, so that a brief, deep incident nearby does not pass for the edge.
    tamed = np.clip(residual, floor - depth, height + depth)
    held = _jumps(tamed, min(HOLDING_WIDTHS * width, stop - first))
    place = int(USUAL_JUMP_QUANTILE * len(raw))
    needed = max(SHARP_SHARE * depth, SHARP_MULTIPLE * np.partition(np.abs(quick_raw), place)[place])
    jumps = np.array([quick, quick_raw, held / SHARP_SHARE])
    rises = np.where(jumps.min(axis=0) >= needed, held, 0)
    falls = np.where(jumps.max(axis=0) <= -needed, -held, 0)

    reach = max(min((stop - first) // 3, day // 3), width)
    start = _best(rises, first - reach, first + reach + 1) if first else None
    end = _best(falls, stop - reach, stop + reach + 1) if stop < len(raw) else None

    # The end of a deep dip is no start of a rise.
    if depth < DEEP_CHANGE:
        lowest, hold = floor - SHARP_SHARE * depth, HOLDING_WIDTHS * width
        start = start if start and middle_value(residual[max(start - hold, 0) : start]) > lowest else None
        end = end if end and middle_value(residual[end : end + hold]) > lowest else None

    def stands_lower(cut_off: Singles, kept: Singles) -> bool:
        return middle_value(cut_off) - floor < LOWER_SHARE * (middle_value(kept) - floor)

    # The stretch may have taken in a weekend or a busy day beside the change.
    if end and not start and (inner := _best(rises, first + 1, end)):
        start = inner if stands_lower(residual[first:inner], residual[inner:end]) else None
    elif start and not end and (inner := _best(falls, start + 1, stop)):
        end = inner if stands_lower(residual[inner:stop], residual[start:inner]) else None

    both = (start or first == 0) and (end or stop == len(raw))
    if (start or end) and (both or depth >= DEEP_CHANGE) and (start or first) < (end or stop):
        return start or first, end or stop
    return None


def _best(edges: Floats, first: int, stop: int) -> int | None:
    first = max(first, 0)
    among = edges[first:stop]
    return first + int(among.argmax()) if among.any() else None


def _jumps(series: Singles, width: int) -> Floats:
    """At each interval, the mean from there on less the mean before, each over up to `width` intervals."""
    running = np.concatenate([[0], series.cumsum(dtype=float)])
    places = np.arange(1, len(series))
    firsts, stops = np.maximum(places - width, 0), np.minimum(places + width, len(series))
    here = running[1:-1]
    jumps = (running[stops] - here) / (stops - places) - (here - running[firsts]) / (places - firsts)
    return np.concatenate([[0], jumps])
