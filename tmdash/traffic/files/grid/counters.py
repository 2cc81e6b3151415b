"""Interface counters, which hold the traffic since some start instead of the traffic in an interval."""

from collections.abc import Sequence

import numpy as np

from tmdash.arrays import Bools, Floats

FEWEST_READINGS = 12
# A morning's traffic also rises, but not for this many readings.
CONVINCING_READINGS = 100


def rising_flows(series: Sequence[Floats] | Floats) -> Bools:
    """The flows that look like counters: all of them if most do, since an idle counter stands still."""
    rising, varying, readings = np.zeros((3, len(series)), int)
    for flow, column in enumerate(series):
        steps = np.diff(column[column > 0])
        ups, downs = (steps > 0).sum(), (steps < 0).sum()
        readings[flow], varying[flow] = len(steps) + 1, ups + downs > 0
        rising[flow] = ups >= FEWEST_READINGS - 1 and 2 * ups > len(steps) and downs <= 0.05 * ups
    if 2 * rising.sum() > varying.sum():
        return np.ones(len(series), bool)
    return np.asarray((rising > 0) & (readings >= CONVINCING_READINGS))


def at_times(seconds: Floats, counts: Floats, times: Floats, interval: int) -> Floats:
    """A counter's readings, in order of time, on a straight line to `times`. Unknown where it was reset."""
    known = ~np.isnan(counts)
    seconds, counts = seconds[known], counts[known]
    if len(seconds) < 2:
        return np.full(len(times), np.nan)
    values = np.interp(times, seconds, counts, np.nan, np.nan)
    before = (np.searchsorted(seconds, times, side="right") - 1).clip(0, len(seconds) - 2)
    unsure = (np.diff(counts) < 0) | (np.diff(seconds) > 2 * max(interval, np.median(np.diff(seconds))))
    values[unsure[before] & ~np.isin(times, seconds)] = np.nan
    return values


def differences(counts: Floats) -> tuple[Floats, int]:
    """What was added from each reading to the next, and the number of resets. A reset leaves a gap."""
    # A counter that a long table omits has not gone back to zero.
    counts = np.where((counts == 0) & (np.fmax.accumulate(counts, axis=0) > 0), np.nan, counts)
    steps = np.diff(counts, axis=0)
    resets = steps < 0
    steps[resets] = np.nan
    return steps, int(resets.sum())
