"""How each flow's noise relates to its size, and how that lasts from week to week."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tmdash.arrays import Floats
from tmdash.summaries import facts_html

FEWEST_POINTS = 3


def flow_statistics(traffic: Floats, noise: Floats) -> dict[str, Floats]:
    """Per flow, over its measured intervals. `noise` is the deviation that the paper calls variance."""
    ordered = np.sort(np.ascontiguousarray(traffic.T), axis=1)
    seen = np.count_nonzero(~np.isnan(ordered), axis=1)

    def quantile(share: float) -> Floats:
        place = share * (seen - 1)
        below, above = (ordered[np.arange(len(seen)), end(place).astype(int)] for end in (np.floor, np.ceil))
        return np.asarray(below + (above - below) * (place % 1))

    # The NaN-aware functions are several times slower.
    mean, deviation = (np.mean, np.std) if seen.min() == len(traffic) else (np.nanmean, np.nanstd)
    means, deviations = mean(traffic, axis=0), deviation(traffic, axis=0)
    sample = np.sqrt(seen / np.maximum(seen - 1, 1))
    return {
        "mean": means,
        "median": quantile(0.5),
        "p95": quantile(0.95),
        "peak": quantile(1),
        "norm": np.sqrt(seen) * np.hypot(means, deviations),
        "deviation": deviations * sample,
        "noise": deviation(noise, axis=0) * sample,
    }


@dataclass(frozen=True)
class PowerLaw:
    """y = b·xᶜ by least squares in logarithms, with the correlation of those logarithms."""

    b: float
    c: float
    correlation: float
    points: int

    def _repr_html_(self) -> str:
        facts = {"b": f"{self.b:.3g}", "c": f"{self.c:.3f}", "Correlation": f"{self.correlation:.3f}"}
        return facts_html("Noise = b × sizeᶜ", facts | {"Points": f"{self.points:,}"})


def fit_power_law(x: Floats, y: Floats) -> PowerLaw | None:
    """None if too few points are positive, or if they do not vary."""
    usable = (x > 0) & (y > 0)
    log_x, log_y = np.log(x[usable]), np.log(y[usable])
    if len(log_x) < FEWEST_POINTS or min(np.ptp(log_x), np.ptp(log_y)) < 1e-6:
        return None
    slope, intercept = np.polyfit(log_x, log_y, 1)
    correlation = float(np.corrcoef(log_x, log_y)[0, 1])
    return PowerLaw(math.exp(min(intercept, 700)), float(slope), correlation, len(log_x))


@dataclass(frozen=True)
class Band:
    """From b·mean^low to b·mean^high, in bit/s."""

    b: float
    low: float
    high: float

    def share_inside(self, means: Floats, noise: Floats) -> float:
        return float(np.mean((self.b * means**self.low <= noise) & (noise <= self.b * means**self.high)))


PAPER_BANDS = {"Abilene": Band(4, 0.6, 0.9), "GEANT": Band(4, 0.5, 0.9)}


def matched(first: Mapping[str, float], second: Mapping[str, float]) -> tuple[list[str], Floats, Floats]:
    """The flows that have noise in both weeks, by name, and their two deviations."""
    names = [name for name, value in first.items() if value > 0 and second.get(name, 0) > 0]
    return names, np.array([first[name] for name in names]), np.array([second[name] for name in names])
