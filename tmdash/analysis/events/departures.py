"""Runs in which the traffic strays from its baseline."""

from dataclasses import replace

import numpy as np

from tmdash.analysis.events.runs import Runs, reduce_over, stretches, yardsticks
from tmdash.analysis.sigma import row_medians
from tmdash.arrays import Floats

BRIDGE_SECONDS = 600
BRIDGED_SHARE = 0.25
# A flow wanders around its baseline all week, so this many of its median distances add to the threshold.
WANDERING_MULTIPLE = 3
DOWN_SHARE = 0.1
EDGE_SHARE = 0.25


def departures(
    traffic: Floats, baseline: Floats, expected: Floats, threshold: Floats, interval_seconds: int
) -> Runs:
    """The arrays are flows × intervals. With λμσ as the threshold, these are the strong cells of E."""
    departure = traffic - baseline
    limit = (threshold + WANDERING_MULTIPLE * row_medians(np.abs(departure)))[:, None]
    departure[np.isnan(departure)] = 0
    # A noisy flow cannot fall by its threshold, so falling to nearly nothing counts too.
    down = (traffic <= DOWN_SHARE * baseline) & (baseline > 0)
    down &= down.mean(axis=1, keepdims=True) < 0.2
    # Other flows' bursts can lift the baseline, and staying under such a one is no drop.
    low = traffic < expected
    # Noise grows with traffic. Cube roots even that out, and give a fall to nothing its due weight.
    in_roots = np.nan_to_num(np.cbrt(traffic) - np.cbrt(np.maximum(baseline, 0)), copy=False)
    level = np.nanmean(np.abs(baseline), axis=1)
    threshold_in_roots = np.cbrt(level + threshold) - np.cbrt(level)
    found = []
    for sign in (1, -1):
        swing = sign * departure
        marked = swing > limit if sign > 0 else ((swing > limit) & low) | down
        flow, first, stop = stretches(marked, max(BRIDGE_SECONDS // interval_seconds, 1), BRIDGED_SHARE)
        volume = reduce_over(np.add, swing, flow, first, stop)
        usual = yardsticks(sign * in_roots, threshold_in_roots, flow, stop - first)
        unusualness = reduce_over(np.add, sign * in_roots, flow, first, stop) / usual
        found.append(Runs(flow, first, stop, sign * volume, unusualness).take(volume > 0))
    return Runs.joined(found)


def trimmed(runs: Runs, x: Floats, baseline: Floats) -> Runs:
    """The runs without their faint ends: ordinary noise next to a burst must not lengthen it."""
    lengths, parts = runs.stop - runs.first, [runs.take(runs.stop - runs.first == 1)]
    # Runs of a similar length are padded to one rectangle.
    for size in np.unique(np.ceil(np.log2(lengths[lengths > 1]))):
        part = runs.take(np.ceil(np.log2(lengths)) == size)
        rows = part.first[:, None] + np.arange(int(2**size))
        inside = rows < part.stop[:, None]
        cells = np.minimum(rows, len(x) - 1), part.flow[:, None]
        swing = np.nan_to_num(x[cells] - baseline[cells]) * np.sign(part.volume)[:, None] * inside
        height = np.maximum(swing, 0)
        # The cap keeps a spike from hiding the surge under it.
        typical = np.minimum(
            (height**2).sum(axis=1) / height.sum(axis=1), 2 * swing.sum(axis=1) / inside.sum(axis=1)
        )
        # The best stretch when each interval costs a share of the typical height.
        gain = np.pad(np.cumsum(swing - EDGE_SHARE * typical[:, None], axis=1), ((0, 0), (1, 0)))
        places = np.arange(gain.shape[1])
        stop = (gain - np.minimum.accumulate(gain, axis=1)).argmax(axis=1)
        first = np.where(places < stop[:, None], gain, np.inf).argmin(axis=1)
        volume = swing.sum(axis=1, where=(places[:-1] >= first[:, None]) & (places[:-1] < stop[:, None]))
        parts.append(
            replace(
                part, first=part.first + first, stop=part.first + stop, volume=np.sign(part.volume) * volume
            )
        )
    return Runs.joined(parts)
