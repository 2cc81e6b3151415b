"""Runs in which the baseline itself leaves its usual day. A change that many flows share lands there."""

import numpy as np

from tmdash.analysis.events.runs import Runs, reduce_over, stretches, yardsticks
from tmdash.analysis.sigma import row_medians
from tmdash.arrays import Floats

DAY_SECONDS = 86400
FEWEST_DAYS = 3
SHORTEST_SECONDS = 2 * 3600
BRIDGE_SECONDS = 1800
RATIO = 2.0
HOLDING_RATIO = 1.6


def usual_day(series: Floats, interval_seconds: int) -> Floats:
    """Each flow's median for the time of day, or its plain median in a short series. Flows × intervals."""
    flows, intervals = series.shape
    per_day = DAY_SECONDS // interval_seconds
    if DAY_SECONDS % interval_seconds or intervals < FEWEST_DAYS * per_day:
        per_day = 1
    days = np.pad(series, ((0, 0), (0, -intervals % per_day)), constant_values=np.nan).reshape(
        flows, -1, per_day
    )
    medians = row_medians(days.transpose(0, 2, 1).reshape(flows * per_day, -1)).reshape(flows, per_day)
    return np.tile(medians, days.shape[1])[:, :intervals]


def network_rhythm(baseline: Floats, usual: Floats) -> Floats:
    """How far the typical flow is from its usual day, so that a quiet weekend is no shift."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(usual > 0, baseline / usual, np.nan)
    return row_medians(ratios.T) if len(baseline) > 2 else np.ones(baseline.shape[1])


def shifts(
    traffic: Floats, baseline: Floats, expected: Floats, threshold: Floats, interval_seconds: int
) -> Runs:
    moved, seen = (
        np.nan_to_num(baseline - expected, copy=False),
        np.nan_to_num(traffic - expected, copy=False),
    )
    found = []
    for sign in (1, -1):
        swing, measured = sign * moved, sign * seen
        margin = sign * (HOLDING_RATIO**sign - 1) * expected
        agreeing = measured > margin
        flow, first, stop = stretches(
            (swing > margin) & (expected > 0), BRIDGE_SECONDS // interval_seconds, 0.25
        )
        kept = (stop - first) * interval_seconds >= max(SHORTEST_SECONDS, 2 * interval_seconds)
        flow, first, stop = flow[kept], first[kept], stop[kept]
        volume, usual, agreement = (
            reduce_over(np.add, cells, flow, first, stop)
            for cells in (swing, np.nan_to_num(expected), agreeing.astype(float))
        )
        # The traffic must have moved too: A alone can be dragged along by other flows.
        real = (volume > sign * (RATIO**sign - 1) * usual) & (agreement > 0.75 * (stop - first))
        unusualness = volume / yardsticks(measured, threshold, flow, stop - first)
        found.append(Runs(flow, first, stop, sign * volume, unusualness).take(real))
    return Runs.joined(found)
