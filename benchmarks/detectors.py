"""tmdash's events and their rivals, each as a list of alarms with the gravest first."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tmdash.analysis.events.findings import ranked
from tmdash.analysis.events.incidents import runs
from tmdash.analysis.filling import interpolated
from tmdash.analysis.pca import principal_components
from tmdash.analysis.steady.model import steady_model
from tmdash.traffic.matrix import endpoints

Q_COMPONENTS = 4
NAMED_SHARE = 0.95


class Alarm(NamedTuple):
    size: float
    first: int
    stop: int
    flows: list[int]
    occurrences: tuple = ()


def steady(matrix, history=None, links=None):
    pairs, earlier = list(map(endpoints, matrix.flows)), history and history.values
    return steady_model(matrix.values, pairs, matrix.interval_seconds, history=earlier, links=links)


def events(matrix, history=None, links=None):
    """Errors and gaps take no place in a ranking."""
    findings = ranked(steady(matrix, history, links).findings, "severity")
    return [finding for finding in findings if finding.kind not in ("error", "gap")]


def stretches(marked):
    """Each row's stretches of marks, as its number, the first and the stop."""
    return [(row, *run) for row, marks in enumerate(marked) for run in runs(marks)]


def q_statistic(matrix):
    """Runs over Jackson and Mudholkar's threshold. Each names the flows with nearly all its residual."""
    components = principal_components(matrix.values)
    k = min(Q_COMPONENTS, len(matrix.flows) // 2)
    squares = np.nan_to_num(matrix.values - components.normal(k)) ** 2
    alarms = []
    for first, stop in runs(squares.sum(axis=1) > components.q_threshold(k)):
        by_flow = squares[first:stop].sum(axis=0)
        order = np.argsort(-by_flow)
        named = np.searchsorted(by_flow[order].cumsum(), NAMED_SHARE * by_flow.sum()) + 1
        alarms.append(Alarm(by_flow.sum(), first, stop, order[:named].tolist()))
    return sorted(alarms, reverse=True)


def band_excess(matrix):
    """How far each reading lies outside a band of its own series, which knows only the past.

    The band is the last hour's mean ± 2 smoothed deviations, at least ±50%, widened by that hour yesterday.
    """
    values = np.nan_to_num(interpolated(matrix.values))
    hour = max(3600 // matrix.interval_seconds, 1)

    def trailing_mean(series, length):
        means = uniform_filter1d(series, length, axis=0, mode="nearest", origin=(length - 1) // 2)
        return np.vstack([means[:1], means[:-1]])

    mean = trailing_mean(values, hour)
    deviation = np.sqrt(np.maximum(trailing_mean(values**2, hour) - mean**2, 0))
    margin = np.maximum(2 * trailing_mean(deviation, 24 * hour), 0.5 * mean)
    low, high = mean - margin, mean + margin
    back = 24 * hour - hour // 2
    low[back:] = np.minimum(low[back:], (mean - 2 * deviation)[:-back])
    high[back:] = np.maximum(high[back:], (mean + 2 * deviation)[:-back])
    return values - np.clip(values, low, high)


def per_series_band(matrix):
    """Series that leave their bands at one time and in one direction make one alarm."""
    excess, together = band_excess(matrix), defaultdict(list)
    for sign in (1, -1):
        for flow, first, stop in stretches(sign * excess.T > 0):
            together[first, sign].append((flow, stop, sign * excess[first:stop, flow].sum()))
    alarms = []
    for (first, _), members in together.items():
        flows, stops, sizes = zip(*members, strict=True)
        alarms.append(Alarm(sum(sizes), first, round(np.average(stops, weights=sizes)), list(flows)))
    return sorted(alarms, reverse=True)


RIVALS = {"PCA's Q": q_statistic, "Per-series band": per_series_band}
ALL = {"tmdash": events, **RIVALS}
