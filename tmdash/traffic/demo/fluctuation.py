"""The noise: correlated in time, skewed upwards, and never enough to make traffic negative."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.demo.demand import Demand

# Most of the variance of real flows is slow, so their noise is well above its interval-to-interval part.
_WHITE_SHARE = 0.1
_MEMORY_MINUTES = (25, 150)
_IDLE_TIME_SHARE = 0.8


def noise_factors(demand: Demand, intervals: int, interval_seconds: int, rng: np.random.Generator) -> Floats:
    """Factors with a mean of 1 by which to multiply each reading."""
    flows = len(demand.means)
    shortest, longest = np.log(_MEMORY_MINUTES)
    memory_seconds = 60 * np.exp(rng.uniform(shortest, longest, flows))
    slow = _autoregressive(np.exp(-interval_seconds / memory_seconds), intervals, rng)
    mixed = np.sqrt(1 - _WHITE_SHARE) * slow + np.sqrt(_WHITE_SHARE) * rng.standard_normal(slow.shape)
    log_variance = np.log1p((demand.noise_deviations / demand.means) ** 2)
    factors: Floats = np.exp(np.sqrt(log_variance) * mixed - log_variance / 2)

    idle = np.argsort(demand.means)[: int(demand.character.idle_share * flows)]
    active = slow[:, idle] > np.quantile(slow[:, idle], _IDLE_TIME_SHARE, axis=0)
    factors[:, idle] *= active
    factors[:, idle] /= np.maximum(factors[:, idle].mean(axis=0), 1e-9)
    return factors


def _autoregressive(correlations: Floats, intervals: int, rng: np.random.Generator) -> Floats:
    """A stationary series of unit variance for each of the given correlations between neighbours."""
    series = rng.standard_normal((intervals, len(correlations)))
    series[1:] *= np.sqrt(1 - correlations**2)
    # Importing scipy.signal for its filter would take far longer than this loop.
    for row in range(1, intervals):
        series[row] += correlations * series[row - 1]
    return series
