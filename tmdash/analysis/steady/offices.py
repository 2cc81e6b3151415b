"""The rhythm of flows with working hours, which sines cannot draw. Arrays are flows × intervals.

Such a flow rises steeply from its night level, and on a day off it rises less or not at all.
"""

import math

import numpy as np

from tmdash.analysis.events.ratios import sizes_of
from tmdash.analysis.steady.rhythm import DAY, HOUR, block_medians, intervals_in, medians, quantiles
from tmdash.arrays import Ints, Singles

# Flows whose sines swing by less are not tried.
LEAST_SWING = 1.8
# Working hours must leave at most this share of the error that the sines leave.
ERROR_SHARE = 0.65
SMOOTHING_SECONDS = 0.75 * HOUR
# A briefer dip is a fault, even if it comes every night.
SHORTEST_LULL_SECONDS = 3 * HOUR
# Work begins and ends a little earlier or later each day, and by an hour when the clocks change.
DELAYS, SLOPE_SECONDS = range(-4500, 4501, 450), 600
NIGHT_QUANTILE, WHOLE_SHARE = 0.12, 0.75
# From this many times the night level, it is day.
DAYTIME = 1.5
# A day's height is read at this quantile of its daytime, so that a drop of some hours is no day off.
HEIGHT_QUANTILE = 0.75
# A day that rises by this share of the usual or more is a working day.
DAY_OFF_SHARE = 0.75
FEWEST_DAYS = 4
# A reading under this share of its flow's mean counts as zero.
TRACE_SHARE = 1e-6
# Bounds the memory.
FLOWS_AT_ONCE = 500


def offices_among(traffic: Singles, sines: Singles, interval_seconds: int) -> Ints:
    """The flows that working hours fit far better than their rhythm of `sines` does."""
    flows = np.flatnonzero(sines.max(axis=1) >= LEAST_SWING * sines.min(axis=1))
    enough_days = traffic.shape[1] * interval_seconds >= FEWEST_DAYS * DAY
    if HOUR % interval_seconds or not enough_days or not len(flows):
        return flows[:0]
    hour = HOUR // interval_seconds
    hourly, sines = block_medians(traffic[flows], hour), sines[flows, hour // 2 :: hour]
    hourly = hourly[:, : sines.shape[1]]
    return flows[_error(hourly, _drawn(hourly, sines, HOUR)) < ERROR_SHARE * _error(hourly, sines)]


def with_working_hours(traffic: Singles, sines: Singles, offices: Ints, interval_seconds: int) -> Singles:
    rhythm = sines.copy() if len(offices) else sines
    for first in range(0, len(offices), FLOWS_AT_ONCE):
        some = offices[first : first + FLOWS_AT_ONCE]
        rhythm[some] = _drawn(traffic[some], sines[some], interval_seconds, closely=True)
    return rhythm


def _drawn(traffic: Singles, sines: Singles, interval_seconds: int, closely: bool = False) -> Singles:
    """Drawn `closely`, it is learnt from working days alone and follows each day's own timing."""
    day = DAY // interval_seconds
    # Each flow's days begin at its quietest time, so that none is cut in its working hours.
    nights = sines[:, :day].argmin(axis=1)
    places = np.arange(traffic.shape[1]) + (day - nights[:, None])
    flat = np.full((len(traffic), (traffic.shape[1] // day + 2) * day), np.nan, np.float32)
    is_alive = traffic > TRACE_SHARE * sizes_of(traffic)[:, None]
    np.put_along_axis(flat, places, np.where(is_alive, traffic, np.nan), axis=1)
    days = flat.reshape(len(traffic), -1, day)

    usual = _working_day(days, interval_seconds)
    if closely:
        usual = _working_day(np.where(_heights(days, usual) == 1, days, np.nan), interval_seconds)
    drawn = np.log(np.minimum(usual, 1 + _heights(days, usual) * np.maximum(usual - 1, 0)))
    if closely:
        drawn = _retimed(drawn, np.log(days), usual, interval_seconds)
    drawn -= np.log(usual).mean(axis=2, keepdims=True)
    return np.take_along_axis(np.exp(drawn).reshape(len(traffic), -1), places, axis=1).astype(np.float32)


def _working_day(days: Singles, interval_seconds: int) -> Singles:
    """Flows × 1 × a day's intervals, as a multiple of the night level. `days` has a row for each day."""
    from scipy.ndimage import grey_closing, median_filter  # slow to import

    whole = np.count_nonzero(~np.isnan(days), axis=2, keepdims=True) >= WHOLE_SHARE * days.shape[2]
    against_night = np.where(whole, days / quantiles(days, NIGHT_QUANTILE), np.nan)
    usual = np.nan_to_num(medians(against_night.transpose(0, 2, 1)), nan=1)
    for smoothed, seconds in ((median_filter, SMOOTHING_SECONDS), (grey_closing, SHORTEST_LULL_SECONDS)):
        usual = smoothed(usual, (1, intervals_in(seconds, interval_seconds) | 1), mode="wrap")
    return np.asarray((usual / quantiles(usual, NIGHT_QUANTILE))[:, None])


def _retimed(drawn: Singles, days: Singles, usual: Singles, interval_seconds: int) -> Singles:
    """Each morning and each evening is moved to where it fits best. `drawn` and `days` are logarithms."""
    busy = np.maximum(usual - 1, 0).cumsum(axis=2)
    mornings = busy <= busy[:, :, -1:] / 2
    days = days - medians(days - drawn)[:, :, None]
    best, least = drawn, np.full((2, *drawn.shape[:2], 1), np.inf)
    for seconds in sorted(DELAYS, key=abs):
        whole, part = divmod(seconds / interval_seconds, 1)
        moved = (1 - part) * np.roll(drawn, int(whole), 2) + part * np.roll(drawn, int(whole) + 1, 2)
        misfit = np.nan_to_num(np.abs(days - moved))
        errors = np.array([misfit.sum(axis=2, keepdims=True, where=half) for half in (mornings, ~mornings)])
        best = np.where(np.where(mornings, *(errors < least)), moved, best)
        least = np.minimum(least, errors)
    # On a steep slope, the traffic itself says where between the neighbouring values it should be.
    reach = intervals_in(SLOPE_SECONDS, interval_seconds)
    beside = np.array([best, np.roll(best, reach, 2), np.roll(best, -reach, 2)])
    low, high = beside.min(axis=0), beside.max(axis=0)
    return np.where((high - low >= math.log(DAYTIME)) & ~np.isnan(days), np.clip(days, low, high), best)


def _heights(days: Singles, usual: Singles) -> Singles:
    """How far each day rises above its night, as a share of a working day."""
    night = quantiles(np.where(usual < DAYTIME, days / usual, np.nan), 0.5)
    # A surge in the night makes no day off of the day after.
    night = np.fmin(night, medians(night[:, :, 0])[:, None, None])
    risen = ((days / night - 1) / np.where(usual >= DAYTIME, usual - 1, np.nan)).astype(np.float32)
    busiest = np.where(usual * usual >= usual.max(axis=2, keepdims=True), risen, np.nan)
    heights = quantiles(busiest, HEIGHT_QUANTILE)
    # The readings may end before a day's busiest hours.
    heights = np.where(np.isnan(heights), quantiles(risen, HEIGHT_QUANTILE), heights)
    heights /= np.fmax(medians(heights[:, :, 0]), 1)[:, None, None]
    return np.where(heights < DAY_OFF_SHARE, np.maximum(heights, 0), 1)


def _error(hourly: Singles, rhythm: Singles) -> Singles:
    """Each flow's mean, in logarithms, when every day has a level of its own."""
    errors = np.log(np.where(hourly > 0, hourly, np.nan) / rhythm)
    errors -= np.repeat(block_medians(errors, 24), 24, axis=1)[:, : errors.shape[1]]
    return np.asarray(np.nan_to_num(np.minimum(np.abs(errors), math.log(3))).mean(axis=1))
