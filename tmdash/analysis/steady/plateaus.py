"""Long changes that bursts or a busy day would hide: a step, and hours later a like step back."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tmdash.analysis.events.scan import Stretch, marked_stretches
from tmdash.arrays import Singles

# A step is this large, and this many times the median change from one hour to the next.
LEAST_STEP, USUAL_CHANGE_MULTIPLE = math.log(1.8), 5
# This share of a step must come at once, and the step back must be this share of it or more.
SUDDEN_SHARE, LIKE_SHARE = 0.6, 0.5
# In every hour between them, the series keeps this share of the step.
HELD_SHARE = 0.4
FEWEST_HOURS = 6
HOLDING_HOURS, HOLDING_QUANTILE = 3, 0.33
# More than this are a series' habit, as when an office opens and closes.
MOST_ALIKE, ALIKE_LENGTH_SHARE = 2, 0.6
FEWEST_INTERVALS_IN_A_LEVEL = 3


def plateaus(logarithms: Singles, hour: int) -> list[Stretch]:
    """`logarithms` is series × intervals, and `hour` the intervals in one. A score is the step's size."""
    width = max(hour, FEWEST_INTERVALS_IN_A_LEVEL)
    if logarithms.shape[1] < (FEWEST_HOURS + 2) * width:
        return []
    found = []
    for row, series in enumerate(logarithms):
        own = [
            Stretch(row, first, stop, sign, size)
            for sign in (1, -1)
            for first, stop, size in _raised(sign * series, width)
        ]
        # The calm between two surges is no drop.
        middle = np.median(series)
        own = [
            one
            for one in own
            if one.sign * (np.median(series[one.first : one.stop]) - middle) > one.score / 3
        ]
        found += [one for one in own if sum(_is_rival(other, one) for other in own) <= MOST_ALIKE]
    return found


def _is_rival(other: Stretch, one: Stretch) -> bool:
    return other.sign == one.sign and other.length >= ALIKE_LENGTH_SHARE * one.length


def _raised(series: Singles, width: int) -> list[tuple[int, int, float]]:
    levels = np.median(sliding_window_view(series, width), axis=1)
    backwards = _rises(series[::-1], levels[::-1], width)
    falls = {len(series) - place: fall for place, fall in reversed(backwards.items())}
    found: list[tuple[int, int, float]] = []
    for first, rise in _rises(series, levels, width).items():
        if found and first < found[-1][1]:
            continue
        ends = [
            (first, stop, min(rise, fall))
            for stop, fall in falls.items()
            if stop - first >= FEWEST_HOURS * width
            and min(rise, fall) >= LIKE_SHARE * max(rise, fall)
            and levels[first : stop - width + 1].min()
            >= min(levels[first - width], levels[stop]) + HELD_SHARE * min(rise, fall)
        ]
        found += ends[:1]
    return found


def _rises(series: Singles, levels: Singles, width: int) -> dict[int, float]:
    """Each sudden rise's size, under its first interval. `levels` are the medians from each interval on."""
    steps = levels[width:] - levels[:-width]
    places = np.arange(width, width + len(steps))
    jumps = series[places] - series[places - 1]
    # A step that falls within an interval is spread over two.
    sudden = np.maximum(jumps, series[places + 1] - series[places - 1]) >= SUDDEN_SHARE * steps
    needed = max(LEAST_STEP, USUAL_CHANGE_MULTIPLE * float(np.median(np.abs(steps))))
    runs = marked_stretches(np.atleast_2d(steps >= needed))
    steepest = [first + int(jumps[first:stop].argmax()) for _, first, stop in runs]
    rises = {}
    for place in (place for place in steepest if sudden[place]):
        # A burst has edges too, but does not lift the hours after it.
        first = width + place
        after = np.quantile(series[first : first + HOLDING_HOURS * width], HOLDING_QUANTILE)
        before = np.quantile(series[max(first - HOLDING_HOURS * width, 0) : first], HOLDING_QUANTILE)
        if after - before >= HELD_SHARE * LEAST_STEP:
            rises[first] = min(float(steps[place]), max(float(after - before), LEAST_STEP))
    return rises
