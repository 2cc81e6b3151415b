"""Relaxed PCP on the cube roots of traffic, with A held to smooth functions of time.

Eliminating E leaves a Huber loss, so each step adds the clipped residual and projects on the smooth basis.
Only the slow, day-to-day part has its singular values cut, and the large ones hardly shrink: nothing pulls
the baseline towards zero. Arrays are flows × intervals.
"""

import math
from dataclasses import dataclass

import numpy as np

from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.analysis.steady.rhythm import DAY, HOUR, harmonics, intervals_in, medians
from tmdash.arrays import Bools, Floats, Singles

KNOT_SECONDS = 6 * HOUR
FEWEST_INTERVALS_PER_KNOT = 12
FEWEST_KNOTS = 2
# In each flow's deviations. The first steps are bold, so that a weekend is reached in a few.
CLIP = 1.0
OPENING_CLIPS = (3.0, 2.0, 1.5)
MOST_STEPS = 30
SETTLED_MOVE = 0.01
# Where readings are missing or set aside, this pull towards the usual day is all that holds the baseline.
PULL_WITHOUT_READINGS = 0.05
# Slow patterns weaker than this many times the median one are the flows' own wandering.
CUT_PER_MEDIAN = 1.5
FEWEST_FLOWS_TO_CUT = 12


@dataclass(frozen=True, eq=False)
class Fit:
    baseline: Singles
    rank: int
    """Of the baseline's cube root."""
    steps: int
    converged: bool
    cut: float
    """The threshold on singular values."""


class SmoothFit:
    """It can be asked again with more cells set aside."""

    def __init__(self, traffic: Singles, usual: Singles, interval_seconds: int) -> None:
        self._daily, self._slow = _bases(usual, interval_seconds)
        self._seen = ~np.isnan(traffic)
        self._usual_roots = np.cbrt(usual)
        self._roots = np.cbrt(traffic) - self._usual_roots
        self._lowest = np.minimum(np.fmin.reduce(traffic, axis=1), 0)[:, None]

    def without(self, set_aside: Bools) -> Fit:
        counted = self._seen & ~set_aside
        readings = np.where(counted, self._roots, np.nan)
        deviation = np.nan_to_num(medians(np.abs(readings[:, :: 1 + readings.shape[1] // 500])))
        deviation = deviation[:, None] / np.float32(MAD_PER_SIGMA)
        # A flow that sits on its usual level most of the time, as an idle one does, keeps that level.
        moving = deviation > 1e-6 * np.abs(self._usual_roots[:, :1])
        scale = np.where(moving, deviation, np.inf).astype(np.float32)
        target, fitted = np.where(counted, self._roots, 0) / scale, np.zeros_like(readings)
        weights = np.where(counted, 1, PULL_WITHOUT_READINGS).astype(np.float32)
        basis, daily = np.vstack([self._daily, self._slow]), len(self._daily)
        loadings = np.zeros((len(target), len(basis)), np.float32)
        for step in range(MOST_STEPS):
            clip = OPENING_CLIPS[step] if step < len(OPENING_CLIPS) else CLIP
            pull = np.clip(target - fitted, -clip, clip)
            pull *= weights
            moved = np.asarray(loadings + pull @ basis.T, np.float32)
            moved[:, daily:], slow_rank, cut = _cut_weak_patterns(moved[:, daily:], int(moving.sum()))
            move = float(np.linalg.norm(moved - loadings)) / math.sqrt(target.size)
            loadings = moved
            fitted = loadings @ basis
            if move < SETTLED_MOVE and clip == CLIP:
                break
        fitted *= deviation * moving
        # Skewed noise would leave more readings on one side of the fit than on the other.
        skew = np.nan_to_num(medians(readings - fitted))[:, None]
        roots = self._usual_roots + fitted + skew
        baseline = np.maximum(roots * roots * roots, self._lowest)
        rank = min(daily + slow_rank, len(baseline))
        return Fit(baseline, rank, step + 1, move < SETTLED_MOVE, cut)


def _cut_weak_patterns(loadings: Singles, flows: int) -> tuple[Singles, int, float]:
    """Garrote the singular values: s becomes s − cut²/s, or nothing. A few flows share no patterns."""
    if flows < FEWEST_FLOWS_TO_CUT or not loadings.size:
        return loadings, min(flows, loadings.shape[1]), 0.0
    squares, patterns = np.linalg.eigh((loadings.T @ loadings).astype(float))
    cut = CUT_PER_MEDIAN * math.sqrt(max(np.median(squares[-flows:]), 0))
    strong = squares > max(cut**2, 1e-12)
    patterns = patterns[:, strong]
    keeping = (patterns * (1 - cut**2 / squares[strong])) @ patterns.T
    return loadings @ keeping.astype(np.float32), int(strong.sum()), cut


def _bases(usual: Singles, interval_seconds: int) -> tuple[Singles, Singles]:
    """Orthonormal rows: for the level and the daily rhythm, and for what changes from day to day."""
    intervals = usual.shape[1]
    seconds = np.arange(intervals, dtype=np.float64) * interval_seconds
    waves = harmonics(seconds, interval_seconds)
    daily = _orthonormal(np.column_stack([np.ones(intervals), waves]))
    spacing = intervals_in(KNOT_SECONDS, interval_seconds, FEWEST_INTERVALS_PER_KNOT)
    slow = _splines(intervals, max(round(intervals / spacing), FEWEST_KNOTS))
    if waves.size:
        slow = np.hstack([slow, _days(usual, seconds)])
    slow = _orthonormal(slow - daily @ (daily.T @ slow))
    return daily.T.astype(np.float32), slow.T.astype(np.float32)


def _splines(intervals: int, pieces: int) -> Floats:
    """Cubic B-splines on evenly spaced knots."""
    distance = np.abs(np.linspace(0, pieces, intervals)[:, None] - np.arange(-1, pieces + 2))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return np.asarray((outer * outer * outer - 4 * inner * inner * inner) / 6)


def _days(usual: Singles, seconds: Floats) -> Floats:
    """The network's daily hump, a column for each day, so that a Sunday or a holiday can go without it."""
    hump = np.cbrt(usual.sum(axis=0, dtype=float))
    hump -= hump.min()
    day = (seconds - seconds[hump.argmin()] % DAY) // DAY
    return np.asarray((day[:, None] == np.unique(day)) * hump[:, None] / (hump.max() or 1))


def _orthonormal(columns: Floats) -> Floats:
    squares, directions = np.linalg.eigh(columns.T @ columns)
    independent = squares > 1e-8 * max(squares[-1], 1)
    return np.asarray(columns @ (directions[:, independent] / np.sqrt(squares[independent])))
