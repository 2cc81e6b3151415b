"""Trying a PromQL query."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.grid.counters import FEWEST_READINGS
from tmdash.traffic.files.loading import Reading
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.sources import promql
from tmdash.traffic.sources.prometheus import UNNAMING_LABELS, Prometheus, Series, differing_labels
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import (
    DEFAULT_INTERVAL_SECONDS,
    TooMuchError,
    pieces,
    seconds_of,
    without_empty_ends,
)
from tmdash.traffic.sources.trying.trial import SAMPLE_INTERVALS, Trial
from tmdash.wording import day, duration, listed

USUAL_ENDS = (("origin", "destination"), ("src", "dst"), ("source", "destination"), ("from", "to"))
# Behind Telegraf, the instance and the host are Telegraf's own.
DEVICE_LABELS = ("agent_host", "source", "instance", "host")
PORT_LABELS = ("ifName", "device", "interface", "ifDescr")


def try_prometheus(given: SourceSettings, now: int) -> Trial:
    if variable := promql.grafana_variable(given.query):
        raise TmdashError(f"{variable} is a variable of Grafana's. Write its value out, as in rate(…[5m]).")
    settings = replace(given, interval_seconds=given.interval_seconds or DEFAULT_INTERVAL_SECONDS)
    notes: list[str] = []
    end, found = _a_sample(settings, now)
    start = end - len(found[0].values) * settings.interval_seconds
    settings = _with_unit(_with_names(settings, found, notes), notes)
    source = Prometheus(settings)
    _check_distinct(source, found)
    matrix = source.matrix_of(found, start)
    if matrix is None:
        raise TmdashError("The query's values are all negative, infinite or no number.")
    doubts = [
        *source.warnings,
        *source.slow_scrapes(end),
        *_doubts_of_rates(settings),
        *_doubts_of_gauge(settings, matrix),
    ]
    if promql.fills_gaps(settings.query):
        doubts.append(
            "The query fills gaps with a number, so lost scrapes will look like an outage. Leave that out."
        )
    if any(rate.function != "irate" for rate in promql.rates_in(settings.query)):
        notes.append(
            "By itself, Prometheus's rate misses the bytes between two windows. tmdash counts from the last "
            "scrape before each window, so its readings can differ from Grafana's."
        )
    if promql.rates_in(settings.query):
        notes.append("An interval in which a counter was reset, or came back from a false zero, is a gap.")
    if promql.bare_gauge(settings.query):
        notes.append("The gauge is read within each interval, so that no value lasts into a gap.")
    notes.append("A series without a point in an interval has a gap there, not a zero.")
    sample = Reading(without_empty_ends(matrix), "Prometheus", notes, doubts=list(dict.fromkeys(doubts)))
    return Trial(settings, sample)


def _a_sample(settings: SourceSettings, now: int) -> tuple[int, list[Series]]:
    """The end of a short stretch with readings, and those: the newest if there are any, or else the first."""
    source, step = Prometheus(settings), settings.interval_seconds
    end = settings.interval_start(now)
    # First as it was typed, so that the server's complaint is about the user's own text.
    source.series(settings.query, end - step, end)
    if found := _up_to(source, end):
        return end, found
    if (first := _first_time(settings, f"count({settings.query}\n)", end)) is not None:
        sample_end = min(first + SAMPLE_INTERVALS * step, end)
        if found := _up_to(source, sample_end):
            return sample_end, found
    for rate in promql.rates_in(settings.query):
        first = _first_time(settings, f"count(count_over_time({rate.counter}[{step}s]))", end)
        if first is not None:
            slow = source.slow_scrapes(end) or source.slow_scrapes(min(first + SAMPLE_INTERVALS * step, end))
            cause = " ".join(slow) or "A rate needs two scrapes, no further apart than its window."
            raise TmdashError(f"The query gives nothing, though {rate.counter} has samples. {cause}")
    raise TmdashError(
        f"The query gives nothing from {day(np.datetime64(settings.since, 's'))} on. Check the metric's name "
        "and its labels, or go further back with --since."
    )


def _up_to(source: Prometheus, end: int) -> list[Series]:
    intervals = SAMPLE_INTERVALS
    while True:
        try:
            return source.guarded_series(end - intervals * source.settings.interval_seconds, end)
        except TooMuchError:
            if intervals == 1:
                raise
            intervals //= 2


def _first_time(settings: SourceSettings, query: str, end: int) -> int | None:
    counting = SourceSettings(
        "prometheus",
        settings.address,
        query,
        interval_seconds=settings.interval_seconds,
        access=settings.access,
    )
    start = settings.interval_start(settings.since)
    for piece in pieces(Prometheus(counting), start, end):
        if piece.matrix:
            return seconds_of(piece.matrix.times[piece.matrix.measured_intervals][0])
    return None


def _with_names(settings: SourceSettings, found: list[Series], notes: list[str]) -> SourceSettings:
    labels = sorted({name for series in found for name in series.labels} - set(UNNAMING_LABELS))
    if settings.origin_label and settings.destination_label:
        for label in (settings.origin_label, settings.destination_label):
            if not any(label in series.labels for series in found):
                raise TmdashError(
                    f"No series has the label '{label}'. They have {listed(labels, 12) or 'none'}."
                )
        return settings
    for origin, destination in USUAL_ENDS:
        if _tell_apart([origin, destination], found):
            notes.append(f"The labels {origin} and {destination} are taken for the flows' ends.")
            return replace(settings, origin_label=origin, destination_label=destination)
    links = ([device, port] for device in DEVICE_LABELS for port in PORT_LABELS)
    naming = next((pair for pair in links if _tell_apart(pair, found)), [])
    notes.append(
        f"Each series is a link, named by {listed(naming or labels, 12) or 'nothing'}. "
        "For pairs, give --origin-label and --destination-label."
    )
    return replace(settings, flow_labels=naming)


def _tell_apart(labels: list[str], found: list[Series]) -> bool:
    names = [tuple(series.labels.get(label) for label in labels) for series in found]
    return all(map(all, names)) and len(set(names)) == len(names)


def _with_unit(settings: SourceSettings, notes: list[str]) -> SourceSettings:
    if settings.unit:
        return settings
    unit = promql.implied_unit(settings.query)
    notes.append(
        f"The query is taken to give {unit}. If it does not, give --unit."
        if unit
        else "The unit is unknown, so the values are kept as they are. If you know it, give --unit."
    )
    return replace(settings, unit=unit or "unknown")


def _check_distinct(source: Prometheus, found: list[Series]) -> None:
    for flow, group in source.by_flow(found).items():
        at_once = np.sum([~np.isnan(series.values) for series in group], axis=0)
        if 2 * (at_once > 1).sum() > (at_once > 0).sum():
            settings = source.settings
            ends = [settings.origin_label, settings.destination_label]
            differing = differing_labels(group)
            grouping = (
                f"by ({', '.join(map(str, ends))})" if all(ends) else f"without ({', '.join(differing)})"
            )
            raise TmdashError(
                f"{len(group)} series name the flow {flow}, and differ in {listed(differing)}. If they are "
                f"parts of it, put sum {grouping} (…) around the query. If they are copies, put max."
            )


def _doubts_of_rates(settings: SourceSettings) -> Iterator[str]:
    step, gauge = settings.interval_seconds, promql.bare_gauge(settings.query)
    is_recorded_rate = gauge and re.search(":(i?rate|increase)", promql.metric_name(gauge))
    if is_recorded_rate or promql.has_unguarded_rate(settings.query):
        yield (
            "Only the plain form rate(NAME[5m]) is guarded. This rate can miss a burst between two windows, "
            "and a counter's false zero will show as a spike."
        )
    for rate in promql.rates_in(settings.query):
        window = duration(rate.window_seconds)
        if rate.function == "irate":
            yield "irate() sees only the last two samples of each interval. rate() gives its mean."
        elif rate.window_seconds < step:
            yield f"The window of {window} sees only part of each interval. Make it [{step}s]."
        elif rate.window_seconds > step:
            yield f"The window of {window} is longer than the interval, so changes show late and smoothed."


def _doubts_of_gauge(settings: SourceSettings, matrix: TrafficMatrix) -> Iterator[str]:
    if "[" in settings.query:
        return
    gauge = promql.bare_gauge(settings.query)
    if not gauge:
        yield "A gauge's last value lasts five minutes into a gap. Read each with avg_over_time(…[299s])."
    steps = np.diff(matrix.values, axis=0)
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    if 2 * ((rises >= FEWEST_READINGS - 1) & (falls == 0)).sum() > (rises + falls > 0).sum():
        advice = f"For traffic, ask for rate({gauge or '…'}[5m])*8."
        if re.search(r"(_total|Octets)\b", settings.query):
            raise TmdashError(f"The values keep rising: this is a counter. {advice}")
        yield f"The values keep rising, like a counter's. {advice}"
