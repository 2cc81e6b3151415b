"""How far a series usually strays, averaged over windows of each length. Arrays are series × intervals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from tmdash.arrays import Bools, Floats, Singles

# In the logarithm of traffic: even a perfectly flat flow must change by about a sixth to be an event.
SMALLEST_DEVIATION = 0.025
# A deviation is measured on at least this many separate windows, and extrapolated to longer ones.
FEWEST_WINDOWS = 24
# Averaging white noise would give 0.5. Traffic wanders, so a longer window gains less.
LONG_WINDOW_GAIN = 0.25
# The tail is read at about the third-largest swing, since the largest may be the incident itself.
TAIL_WINDOWS = 2.5
SMALLEST_TAIL_SHARE = 0.002
# How much of a heavy tail is held against a series, upwards and downwards. Never all of it: a link that
# fails five times a week has still failed.
TAIL_WEIGHTS = (0.55, 0.5)
MOST_DAMPING = 3.0
# A flow with fewer readings has no usual to stray from.
FEWEST_READINGS, UNKNOWN_DEVIATION = 12, 1e3
# Few windows give an uncertain deviation, which is raised by this many standard errors.
CAUTION = 0.7
ONE_DEVIATION_SHARE = 0.1587


@dataclass(frozen=True, eq=False)
class Windows:
    length: int
    step: int
    """The intervals from one window's start to the next."""
    means: Singles


def sliding_windows(series: Singles) -> Iterator[Windows]:
    """Means over 1, 2, 4… intervals. Long windows overlap by three quarters."""
    windows = Windows(1, 1, series)
    while windows.means.shape[1]:
        yield windows
        apart = windows.length // windows.step
        every = 2 if apart >= 4 else 1
        earlier, later = windows.means[:, :-apart], windows.means[:, apart:]
        means = (earlier[:, ::every] + later[:, ::every]) / np.float32(2)
        windows = Windows(2 * windows.length, every * windows.step, means)


@dataclass(frozen=True, eq=False)
class Deviations:
    upward: Floats
    downward: Floats
    """Both are lengths × series, for windows of 1, 2, 4… intervals."""

    def over(self, length: int, sign: int, series: int | slice = slice(None)) -> Floats:
        table = (self.upward if sign > 0 else self.downward)[:, series]
        doublings = math.log2(length)
        below = min(int(doublings), len(table) - 1)
        if below == len(table) - 1:
            deviation = table[below] * 2 ** (-LONG_WINDOW_GAIN * (doublings - below))
        else:
            deviation = table[below] * (table[below + 1] / table[below]) ** (doublings - below)
        return np.asarray(deviation)


def measure_deviations(series: Singles, usable: Bools, floor: Floats | float) -> Deviations:
    """Only windows that are mostly `usable` count."""
    upward: list[Floats] = []
    downward: list[Floats] = []
    shares = sliding_windows(usable.astype(np.float32)) if not usable.all() else None
    for windows in sliding_windows(series):
        if upward and series.shape[1] < FEWEST_WINDOWS * windows.length:
            break
        means = np.where(next(shares).means > 0.7, windows.means, np.nan) if shares else windows.means
        up, down = _of_windows(np.sort(means, axis=1), windows.length / windows.step)
        if not upward:
            unknown = np.count_nonzero(usable, axis=1) < FEWEST_READINGS
            up[unknown], down[unknown] = UNKNOWN_DEVIATION, UNKNOWN_DEVIATION
        else:
            # Too few windows, or averaging that beats white noise, is luck.
            up, down = np.fmax(up, upward[-1] / math.sqrt(2)), np.fmax(down, downward[-1] / math.sqrt(2))
        upward.append(np.fmax(up, floor))
        downward.append(np.fmax(down, floor))
    return Deviations(np.array(upward), np.array(downward))


def _of_windows(ordered: Singles, overlap: float) -> tuple[Floats, Floats]:
    rows = np.arange(len(ordered))
    counts = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=1), 1)

    def ends(share: float) -> tuple[Floats, Floats]:
        inward = (share * counts).astype(int)
        return ordered[rows, counts - 1 - inward].astype(float), -ordered[rows, inward].astype(float)

    body = sum(ends(ONE_DEVIATION_SHARE)) / 2
    tail_share = min(max(TAIL_WINDOWS * overlap / ordered.shape[1], SMALLEST_TAIL_SHARE), ONE_DEVIATION_SHARE)
    gaussian_reach = NormalDist().inv_cdf(1 - tail_share)
    body = np.maximum(body, SMALLEST_DEVIATION / 2)
    caution = 1 + CAUTION * np.sqrt(overlap / counts)
    up, down = (
        caution * body * np.minimum(np.maximum(tail / gaussian_reach / body, 1) ** weight, MOST_DAMPING)
        for tail, weight in zip(ends(tail_share), TAIL_WEIGHTS, strict=True)
    )
    return up, down
