"""The score of a box: how far a series leaves its usual course for a span of time. See docs/method.md.

The residual r of a series is white noise, two wanderings and a smooth drift, with precision Q. A box v has
the height vᵀQr / vᵀQv and the score vᵀQr / √(vᵀQv), both with those and the level fitted anew. The cosine
transform makes Q diagonal, and vᵀQr is the difference of two cumulative sums of Qr.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.fft import dct, idct
from scipy.special import ndtri

from tmdash.analysis import settings
from tmdash.analysis.baseline.robust import deviation, quantiles, smoothed
from tmdash.arrays import Bools, Floats, Ints, Singles

SAMPLES_OF_A_SPREAD = 700
FEWEST_BOXES = 16


def stride_of(ramp: int) -> int:
    """A sloping edge is placed only to within a third of its width."""
    return max(ramp // 3, 1)


class Scorer:
    """It holds each series' process, and for each ramp the cumulative sums of its last `update`."""

    def __init__(self, residual: Singles, is_calm: Bools, interval_seconds: int, ramps: list[int]) -> None:
        """Only the cells that are `is_calm` show a series' noise. The first ramp is 0."""
        self.intervals, self.interval_seconds, self.ramps = residual.shape[1], interval_seconds, ramps
        # Where readings are far apart, the times stretch with them.
        step = min(interval_seconds, settings.WANDER_SECONDS[0] / 2)
        self._memories, drift = np.array(settings.WANDER_SECONDS) / step, settings.DRIFT_SECONDS / step
        self._angles = np.pi * np.arange(1, self.intervals, dtype=np.float32) / self.intervals
        kept = np.exp(-1 / self._memories)[:, None]
        wanderings = (1 - kept**2) / ((1 - kept) ** 2 + 4 * kept * np.sin(self._angles / 2) ** 2)
        self._wander_spectra = wanderings.astype(np.float32)
        self._drift_spectrum = 4 * drift * (settings.DRIFT / (1 + (drift * self._angles) ** 2)) ** 2
        self._white, self._wanderings = self._variances(np.where(is_calm, residual, np.nan))
        self.variance = self._white[:, 0] + self._wanderings.mean(axis=1)
        self.places = {ramp: np.r_[0 : self.intervals : stride_of(ramp), self.intervals] for ramp in ramps}
        self.sums = {ramp: np.zeros((len(residual), len(self.places[ramp])), np.float32) for ramp in ramps}
        self._lengths, self.is_calm = 2 ** np.arange(self.intervals.bit_length() + 1), is_calm
        self._energies = self._box_energies()

    def filled(self, rows: Ints, residual: Singles) -> Singles:
        """A missing reading gets its expected value, so that it has no weight. It works in place."""
        if len(holed := np.flatnonzero(np.isnan(residual).any(axis=1))):
            part, step_variance = (
                residual[holed],
                2 * self._wanderings[rows[holed]] @ self._variogram(1)[:, None],
            )
            path = smoothed(
                part, 1, np.asarray(self._white[rows[holed]] / step_variance), self._memories.mean()
            )
            residual[holed] = np.where(np.isnan(part), path, part)
        return residual

    def update(self, rows: Ints, residual: Singles) -> None:
        spectrum = dct(residual, norm="ortho")
        spectrum[:, 0] = 0
        spectrum[:, 1:] *= self._precisions(rows)
        sums = np.zeros((len(rows), self.intervals + 1), np.float32)
        np.cumsum(idct(spectrum, norm="ortho", overwrite_x=True)[:, :-1], axis=1, out=sums[:, 1:-1])
        self.sums[0][rows], blocks = sums, sums[:, :-1]
        # A sloping box takes the sums averaged over its ramp, which is three blocks wide.
        for finer, ramp in pairwise(self.ramps):
            blocks = _block_means(blocks, stride_of(ramp) // stride_of(finer))
            wide = np.hstack([-blocks[:, :1], blocks, -blocks[:, -1:]])
            self.sums[ramp][rows, 1:-1] = (
                wide[:, :-3] + wide[:, 3:] + 2 * (wide[:, 1:-2] + wide[:, 2:-1])
            ) / 6

    def measure(self, rows: Ints, ramp: int, firsts: Ints, stops: Ints) -> tuple[Floats, Floats]:
        """The scores and the heights of these boxes."""
        stride, sums = stride_of(ramp), self.sums[ramp]
        gains = sums[rows, -(-stops // stride)] - sums[rows, -(-firsts // stride)]
        # A step is half of a box that goes on into the series' mirror image.
        is_step, lengths = stops == self.intervals, stops - firsts
        lengths = np.where(is_step, 2 * np.minimum(lengths, firsts), lengths)
        spreads, energies = (
            _between(table[ramp], rows, lengths) for table in (self._spreads, self._energies)
        )
        scores = gains / np.where(is_step, spreads * (1 - settings.STEP_DISCOUNT) / 2**0.5, spreads)
        return scores, gains / np.where(is_step, energies / 2, energies)

    def sharpened(self, row: int, ramp: int, first: int, stop: int) -> tuple[int, int] | None:
        """The ends of a sharp box that fits as well as this sloping one, if there is any."""
        rows, sums, reach = np.array([row]), self.sums[0][row], ramp // 2
        (height,) = self.measure(rows, ramp, np.array(first), np.array(stop))[1]
        ends = []
        for end, sign in ((first, -np.sign(height)), (stop, np.sign(height))):
            near = max(end - reach, 1)
            ends.append(
                near + int((sign * sums[near : end + reach]).argmax()) if end < self.intervals else end
            )
        if ends[0] >= ends[1]:
            return None
        (sharp,) = self.measure(rows, 0, np.array(ends[0]), np.array(ends[1]))[1]
        places, sloping = (-(-np.array([first, stop]) // stride_of(ramp))), self.sums[ramp][row]
        # A box improves the fit by its height times vᵀQr.
        fits_better = sharp * (sums[ends[1]] - sums[ends[0]]) >= height * (
            sloping[places[1]] - sloping[places[0]]
        )
        return (ends[0], ends[1]) if fits_better and sharp * height > 0.8 * height**2 else None

    def spreads(self, rows: Ints, ramp: int, lengths: Ints) -> Singles:
        """Rows × lengths: the usual size of vᵀQr."""
        shares = np.maximum(1 - np.abs(np.log2(lengths) - np.arange(len(self._lengths))[:, None]), 0)
        return np.asarray(self._spreads[ramp][rows] @ shares.astype(np.float32))

    def _variogram(self, lag: int) -> Floats:
        """Half the variance of each wandering's change over so many intervals, if its own variance is 1."""
        return np.asarray(1 - np.exp(-lag / self._memories))

    def _variances(self, residual: Singles) -> tuple[Singles, Singles]:
        """Of the white noise and of the two wanderings, from the changes over one interval and more."""
        longest = int(min(self._memories[1] / 2, self.intervals // 6))
        lags = 1, min(max(int(self._memories[0]), 4), longest // 2), longest
        near, middle, far = (deviation(residual[:, lag::2] - residual[:, :-lag:2]) ** 2 / 2 for lag in lags)
        near, (one, some, many) = np.maximum(near, settings.LEAST_NOISE**2), map(self._variogram, lags)
        both = np.clip(
            (middle - near) / (some - one).sum(), settings.LEAST_WANDERING * near, 0.9 * near / one.sum()
        )
        slow = np.clip(
            (far - middle - both * (many - some)[0]) / (many - some)[1],
            *(share * both for share in settings.SLOW_RANGE),
        )
        wanderings = np.stack([both, slow], axis=1)
        return (near - both * one.sum())[:, None].astype(np.float32), wanderings.astype(np.float32)

    def _precisions(self, rows: Ints | slice) -> Singles:
        spectrum = self._white[rows] + self._wanderings[rows] @ self._wander_spectra + self._drift_spectrum
        return np.asarray(1 / spectrum, np.float32)

    def _box_energies(self) -> dict[int, Singles]:
        """For each ramp, rows × lengths: vᵀQv."""
        halves, lengths = self._angles / 2, np.minimum(self._lengths, self.intervals).astype(np.float32)
        boxes = (np.sin(lengths[:, None] * halves) / np.sin(halves)) ** 2 / self.intervals
        precisions = self._precisions(slice(None))
        return {ramp: precisions @ (boxes * np.sinc(ramp * halves / np.pi) ** 2).T for ramp in self.ramps}

    @cached_property
    def _spreads(self) -> dict[int, Singles]:
        """Traffic is burstier than the process, so each series' scores are held against its own at first.

        A spread is the process's, times a ratio. That is measured where the series has room for many such
        boxes, and tied to that of shorter and sharper ones.
        """
        spreads, (low, high), longest = {}, settings.SPREAD_RANGE, len(self._lengths) - 3
        of_sharp = of_short = np.ones_like(self.variance)
        for ramp in self.ramps:
            norms, short = np.sqrt(self._energies[ramp]), min((max(2 * ramp, 8) - 1).bit_length(), longest)
            ratios = np.repeat(of_short[:, None], len(self._lengths), axis=1)
            levels = range(short if ramp else 0, min(short + 4, longest) + 1)
            for level in levels if ramp * FEWEST_BOXES <= self.intervals else ():
                measured = np.asarray(self._usual_gain(ramp, int(self._lengths[level])) / norms[:, level])
                if level > short:
                    measured = np.clip(measured, low * of_short, high * of_short)
                elif ramp:
                    of_short = measured = np.clip(measured, low * of_sharp, high**2 * of_sharp)
                else:
                    of_short = of_sharp = measured = np.maximum(measured, settings.LEAST_SPREAD)
                ratios[:, 0 if ramp and level == short else level :] = measured[:, None]
            ratios = np.minimum(ratios, np.maximum(norms * settings.SURE_HEIGHT / settings.FLOW_BAR, 1))
            spreads[ramp] = (
                ratios * norms * (1 - settings.SLOPE_DISCOUNT * min(math.log(max(ramp, 1), 100), 1))
            )
        return spreads

    def _usual_gain(self, ramp: int, length: int) -> Singles:
        """Between the spread that the body of the gains shows and that which their tail does."""
        sums, places = self.sums[ramp], np.minimum(self.places[ramp], self.intervals - 1)
        apart = min(max(length // stride_of(ramp), 1), len(places) - 1)
        firsts = np.unique(np.linspace(0, len(places) - 1 - apart, SAMPLES_OF_A_SPREAD).astype(int))
        gains = np.abs(sums.take(firsts + apart, axis=1) - sums.take(firsts, axis=1))
        gains[~(self.is_calm[:, places[firsts]] & self.is_calm[:, places[firsts + apart]])] = np.nan
        share = min(0.02 + 4 * length / self.intervals, 0.3)
        body, tail = np.nan_to_num(quantiles(gains, 0.5, 1 - share)) / ndtri([[0.75], [1 - share / 2]])
        return np.asarray(np.sqrt(body * np.clip(tail, body, 4 * body)), np.float32)


def _block_means(values: Singles, size: int) -> Singles:
    means = values[:, ::size].copy()
    for offset in range(1, size):
        further = values[:, offset::size]
        means[:, : further.shape[1]] += further
    return means / np.float32(size)


def _between(table: Singles, rows: Ints, lengths: Ints) -> Floats:
    """The table has a column for each power of two."""
    levels = np.minimum(np.log2(np.maximum(lengths, 1)), table.shape[1] - 1.001)
    below, share = levels.astype(int), levels % 1
    return np.asarray(table[rows, below] * (1 - share) + table[rows, below + 1] * share)
