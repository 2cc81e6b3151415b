"""The baseline: a few shapes in time, mixed differently in each flow, and so of low rank."""

import numpy as np

from tmdash.arrays import Floats, Times
from tmdash.traffic.demo.demand import Demand

_A_MONDAY = np.datetime64("1970-01-05T00:00:00")
_WEEK_HOURS = 168
# From Monday to Sunday.
_OFFICE_DAYS = np.array([1.0, 1.06, 1.04, 1.02, 0.9, 0.3, 0.25])
_EVENING_DAYS = np.array([1.0, 1.0, 1.02, 1.0, 0.85, 0.7, 0.9])
_DRIFTS = 5
_DRIFT_SIZE = 0.06
_DRIFT_PERIOD_HOURS = (9, 200)


def baseline_traffic(demand: Demand, times: Times, rng: np.random.Generator) -> Floats:
    hours = (times - _A_MONDAY) / np.timedelta64(1, "h")
    zones, node_zones = np.unique(demand.utc_offsets, return_inverse=True)
    local_hours = hours[:, None] + zones
    office = _daily_shape(local_hours, peak_hour=14, width_hours=4.0, days=_OFFICE_DAYS)
    evening = _daily_shape(local_hours, peak_hour=21, width_hours=3.6, days=_EVENING_DAYS)

    # A flow follows the clocks at both of its ends.
    in_zone = np.eye(len(zones))[:, node_zones]
    zone_weights = (0.4 * in_zone[:, :, None] + 0.6 * in_zone[:, None, :]).reshape(len(zones), -1)
    shapes = np.hstack([office, evening, _drifts(hours, rng)])
    weights = np.vstack(
        [
            zone_weights * demand.swings * demand.office_shares,
            zone_weights * demand.swings * (1 - demand.office_shares),
            _drift_weights(len(demand.nodes), rng),
        ]
    )
    week_means = demand.means * rng.lognormal(0, 0.1, len(demand.means))
    return np.asarray(np.maximum(1 + shapes @ weights, 0.05) * week_means)


def _daily_shape(local_hours: Floats, peak_hour: float, width_hours: float, days: Floats) -> Floats:
    """A hump on each day of the week, as a departure from the weekly mean that never goes below -1."""
    from_peak = local_hours[..., None] - (24 * np.arange(7) + peak_hour)
    from_peak = (from_peak + _WEEK_HOURS / 2) % _WEEK_HOURS - _WEEK_HOURS / 2
    humps = np.exp(-0.5 * (from_peak / width_hours) ** 2) @ days
    mean = days.sum() * width_hours * np.sqrt(2 * np.pi) / _WEEK_HOURS
    return np.asarray(0.75 * (humps / mean - 1))


def _drifts(hours: Floats, rng: np.random.Generator) -> Floats:
    """Slow wanderings of unit variance, which keep any two days from being alike."""
    waves = 12
    shortest, longest = np.log(_DRIFT_PERIOD_HOURS)
    periods = np.exp(rng.uniform(shortest, longest, (_DRIFTS, waves)))
    phases = rng.uniform(0, 2 * np.pi, (_DRIFTS, waves))
    return np.asarray(
        np.sin(2 * np.pi * hours[:, None, None] / periods + phases).sum(axis=2) * np.sqrt(2 / waves)
    )


def _drift_weights(nodes: int, rng: np.random.Generator) -> Floats:
    by_origin = rng.standard_normal((_DRIFTS, nodes, 1))
    by_pair = rng.standard_normal((_DRIFTS, nodes, nodes))
    return np.asarray(_DRIFT_SIZE * (0.6 * by_origin + 0.8 * by_pair).reshape(_DRIFTS, -1))
