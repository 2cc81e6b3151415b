"""tmdash's events and their rivals, each as a list of alarms with the gravest first."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from tmdash.analysis.events.findings import Measurer, ranked
from tmdash.analysis.events.incidents import Detector
from tmdash.analysis.events.network import groups_of
from tmdash.analysis.events.ratios import padding
from tmdash.analysis.events.scan import marked_stretches
from tmdash.analysis.events.severity import weighed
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


def steady(matrix):
    return steady_model(matrix.values, list(map(endpoints, matrix.flows)), matrix.interval_seconds)


def against(matrix, baseline):
    """tmdash's search and severity, on another baseline."""
    pairs, seconds = list(map(endpoints, matrix.flows)), matrix.interval_seconds
    measurer = Measurer(matrix.values, baseline, pairs, seconds)
    traffic, usual = (
        (part.T / (measurer.usual_total or 1)).astype(np.float32, "C") for part in (matrix.values, baseline)
    )
    usual = np.nan_to_num(usual)
    pad, calm = padding(np.abs(usual).mean(axis=1)), np.ones(traffic.shape, bool)
    incidents = Detector(traffic, usual, pad, calm, pairs, groups_of(pairs), seconds).incidents()
    findings = [measurer.finding(one.first, one.stop, sorted(one.flows)) for one in incidents]
    return weighed(findings, [one.score for one in incidents], measurer.usual_total, seconds)


def usual_day(matrix):
    day, values = 86400 // matrix.interval_seconds, interpolated(matrix.values)
    return np.tile(np.median(values.reshape(-1, day, values.shape[1]), axis=0), (len(values) // day, 1))


def q_statistic(matrix):
    """Runs over Jackson and Mudholkar's threshold. Each names the flows with nearly all its residual."""
    components = principal_components(matrix.values)
    k = min(Q_COMPONENTS, len(matrix.flows) // 2)
    squares = np.nan_to_num(matrix.values - components.normal(k)) ** 2
    alarms = []
    for _, first, stop in marked_stretches(np.atleast_2d(squares.sum(axis=1) > components.q_threshold(k))):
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
        for flow, first, stop in marked_stretches(sign * excess.T > 0):
            together[first, sign].append((flow, stop, sign * excess[first:stop, flow].sum()))
    alarms = []
    for (first, _), members in together.items():
        flows, stops, sizes = zip(*members, strict=True)
        alarms.append(Alarm(sum(sizes), first, round(np.average(stops, weights=sizes)), list(flows)))
    return sorted(alarms, reverse=True)


RIVALS = {
    "PCA's Q": q_statistic,
    "Time-of-day median": lambda matrix: ranked(against(matrix, usual_day(matrix)), "severity"),
    "Per-series band": per_series_band,
}
ALL = {"tmdash": lambda matrix: ranked(steady(matrix).findings, "severity"), **RIVALS}
