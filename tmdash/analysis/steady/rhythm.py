"""Each flow's daily rhythm, found so that a day or a level unlike the others has no say in it."""

import numpy as np

from tmdash.analysis.sigma import row_medians
from tmdash.arrays import Floats, Singles

HOUR, DAY = 3600, 86400
HARMONICS = 4
FEWEST_DAYS = 2.5


def intervals_in(seconds: float, interval_seconds: int, fewest: int = 1) -> int:
    return max(round(seconds / interval_seconds), fewest)


def medians(cells: Singles) -> Singles:
    """Along the last axis, ignoring NaN."""
    flat = cells.reshape(-1, cells.shape[-1])
    return row_medians(flat).reshape(cells.shape[:-1])  # type: ignore[arg-type,return-value]


def quantiles(cells: Singles, share: float) -> Singles:
    """Along the last axis, which is kept, ignoring NaN."""
    places = (share * np.count_nonzero(~np.isnan(cells), axis=-1, keepdims=True)).astype(int)
    return np.take_along_axis(np.sort(cells), places, axis=-1)


def block_medians(series: Singles, block: int) -> Singles:
    padded = np.pad(series, ((0, 0), (0, -series.shape[1] % block)), constant_values=np.nan)
    return medians(padded.reshape(len(series), -1, block))


def harmonics(seconds: Floats, interval_seconds: int) -> Floats:
    """A day's sines and cosines as columns, or none if the readings cannot show them."""
    long_enough = len(seconds) and seconds[-1] + interval_seconds >= FEWEST_DAYS * DAY
    count = min(HARMONICS, DAY // interval_seconds // 4) if long_enough else 0
    angles = 2 * np.pi * np.outer(seconds / DAY, np.arange(1, count + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def daily_rhythm(traffic: Singles, interval_seconds: int) -> Singles:
    """Flows × intervals: the factor by which each flow usually stands above its level."""
    waves = harmonics(np.arange(traffic.shape[1], dtype=np.float64) * interval_seconds, interval_seconds)
    if not waves.size:
        return np.ones_like(traffic)
    block = intervals_in(HOUR, interval_seconds)
    hourly = block_medians(traffic, block)
    logarithms = np.log(np.where(hourly > 0, hourly, np.nan))
    middles = np.minimum(np.arange(hourly.shape[1]) * block + block // 2, traffic.shape[1] - 1)
    slots = max(DAY // (block * interval_seconds), 1)
    day, slot = np.divmod(middles * interval_seconds * slots // DAY, slots)
    by_day = np.full((len(traffic), day[-1] + 1, slots), np.nan, np.float32)
    by_day[:, day, slot] = logarithms
    # A part of a day does not show that day's level.
    by_day[np.count_nonzero(~np.isnan(by_day), axis=2) < 0.75 * slots] = np.nan
    by_day -= medians(by_day)[:, :, None]
    usual_day = np.nan_to_num(medians(by_day.transpose(0, 2, 1)))
    at_blocks = np.column_stack([waves[middles], np.ones(len(middles))])
    weights = usual_day[:, slot] @ np.linalg.pinv(at_blocks)[:-1].T
    return np.asarray(np.exp((weights @ waves.T).astype(np.float32)))
