"""The steady baseline carried forward, with a band. See docs/network.md."""

from dataclasses import replace

import numpy as np

from tmdash.analysis.baseline.fit import Baseline, logarithms, padding, traffic_of
from tmdash.analysis.baseline.robust import batches, in_batches, median, quantiles
from tmdash.analysis.events.faults import usual_total
from tmdash.analysis.settings import DAY
from tmdash.analysis.steady.model import LARGEST_SHARE
from tmdash.arrays import Floats, Ints, Singles

# Raise this whenever results change: cached ones are keyed on it.
FORECAST_VERSION = 1
BAND_SHARE = 0.9
# The level is the middle one of the medians over these last days. A change counts once it has
# held for a day and a half.
LEVEL_DAYS = (1, 3, 7)
# The past errors are too small, as the rhythm was fitted to the same days. With n days of readings the
# band is widened by 1 + DOUBT / √n.
DOUBT = 0.8
# Further ahead than the past errors reach, the band grows with this power of the time.
WIDENING = 0.25
LEAST_HALF_WIDTH = 0.01
ERRORS_A_DAY = 48


def carry_forward(x: Floats, interval_seconds: int, intervals: int) -> tuple[Floats, Floats, Floats]:
    """The next intervals of x, which is intervals × series: the forecast, and its band's low and high edge.

    A series with no reading is NaN, and one that never had traffic is zero.
    """
    fit, logs, unit = _fitted(x, interval_seconds)
    per_day, known = fit.slots.per_day, len(x)
    rhythm = fit.rhythm.at(0, fit.means.shape[1])
    levels = _daily_levels(fit.means - rhythm, per_day, fit.level)

    sample = np.arange(0, known, max(DAY // interval_seconds // ERRORS_A_DAY, 1))
    slots = fit.slots.of(sample)
    rest, days_back = logs[:, sample] - rhythm[:, slots], (rhythm.shape[1] - 1 - slots) // per_day
    del logs
    days_ahead = (np.arange(intervals) * interval_seconds / (per_day * fit.slots.seconds)).astype(int)
    below, above = _error_range(rest, levels.shape[1] - 2 - days_back, levels, days_ahead[-1] + 1)

    middle = replace(fit, level=levels[:, -1:]).logs(known, known + intervals)
    is_signed, is_read = (x < 0).any(axis=0), ~np.isnan(x)
    factor = np.where(is_read.any(axis=0), unit * ((x != 0) & is_read).any(axis=0), np.nan)

    def as_traffic(logs: Singles) -> Floats:
        traffic = traffic_of(np.clip(logs, np.where(is_signed, -50, 0)[:, None], 50), fit.pad)
        return np.asarray(traffic.T * factor)

    low, high = (as_traffic(middle + edge[:, days_ahead]) for edge in (below, above))
    return as_traffic(middle), low, high


def usual_traffic(x: Floats, interval_seconds: int) -> Floats:
    """The level and the rhythm of x itself. They are medians, so bursts do not move them."""
    fit, _, unit = _fitted(x, interval_seconds)
    return np.asarray(fit.predict(0, len(x)).T * np.where(np.isnan(x).all(axis=0), np.nan, unit))


def _fitted(x: Floats, interval_seconds: int) -> tuple[Baseline, Singles, float]:
    unit = usual_total(x)
    traffic = in_batches(
        lambda rows: np.clip(x.T[rows] / unit, -LARGEST_SHARE, LARGEST_SHARE).astype(np.float32, "C"), x.T
    )
    pad = padding(traffic)
    logs = logarithms(traffic, pad)
    return Baseline.fit(logs, pad, interval_seconds, len(x)), logs, unit


def _daily_levels(rest: Singles, per_day: int, first: Singles) -> Singles:
    """Series × days: the level as it was known before each day, and after the last. It outlasts a gap."""
    levels = [first[:, 0]]
    for stop in range(rest.shape[1], 0, -per_day)[::-1]:
        recent = [median(rest[:, max(stop - days * per_day, 0) : stop]) for days in LEVEL_DAYS]
        level = median(np.column_stack(recent))
        levels.append(np.where(np.isnan(level), levels[-1], level))
    return np.column_stack(levels)


def _error_range(rest: Singles, days: Ints, levels: Singles, days_ahead: int) -> tuple[Singles, Singles]:
    """Series × days ahead: between which errors the same forecast stayed when made on each earlier day."""
    read_days = np.maximum((rest == rest).mean(axis=1) * (levels.shape[1] - 1), 1)
    lags = int(np.clip(len(np.unique(days[(rest == rest).any(axis=0)])) // 2, 1, days_ahead))
    edges = np.zeros((2, len(rest), lags), np.float32)
    for rows in batches(*rest.shape):
        for lag in range(lags):
            errors = rest[rows] - levels[rows][:, np.maximum(days - lag, 0)]
            edges[:, rows, lag] = quantiles(errors, (1 - BAND_SHARE) / 2, (1 + BAND_SHARE) / 2)
    widths = np.maximum.accumulate(np.fmax([-edges[0], edges[1]], LEAST_HALF_WIDTH), axis=2)
    ahead = np.arange(days_ahead)
    widths = widths[..., np.minimum(ahead, lags - 1)] * np.maximum((ahead + 1) / lags, 1) ** WIDENING
    below, above = (widths * (1 + DOUBT / np.sqrt(read_days[:, None]))).astype(np.float32)
    return -below, above
