"""Trying an SQL query: which column is what, and how far apart its times are."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import Reading
from tmdash.traffic.files.units import Kind, unit_in
from tmdash.traffic.matrix import WEEK_SECONDS
from tmdash.traffic.sources.clickhouse import NUMBER_TYPES, ClickHouse
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import DEFAULT_INTERVAL_SECONDS, pieces, unit_of, without_empty_ends
from tmdash.traffic.sources.trying.trial import SAMPLE_INTERVALS, Trial
from tmdash.wording import day, duration, listed

TIMES_LOOKED_AT = 200
# Akvorado writes at least every 5 s.
FLUSH_SECONDS = 10
# Two devices that are polled in turns each have half of the moments, and one more at most.
LEAST_PRESENCE = 0.7
_TIME = re.compile(
    r"^(t|ts|stamp.*|time.*|.*time|.*timestamp|(ts|epoch|unix)_.*|epoch|.*_ts)$", re.IGNORECASE
)
_SAMPLING = re.compile(r"sampl(e|ing)_?(rate|interval)?$", re.IGNORECASE)
_ORIGIN = re.compile(r"src|source|orig|ingress|^from", re.IGNORECASE)
_DESTINATION = re.compile(r"dst|dest|egress|^to$", re.IGNORECASE)
_PORT = re.compile(r"^(in_?|out_?)?(if_?(name|index|descr?)?|iface|interface|port)$", re.IGNORECASE)
_OTHER_COUNT = re.compile(r"packets|pkts|^flows$|count", re.IGNORECASE)


def try_clickhouse(given: SourceSettings, now: int) -> Trial:
    settings = _with_roles(given, ClickHouse(given).columns)
    times = _some_times(ClickHouse(settings), now)
    settings = _with_interval(settings, times)
    if _is_polled_in_turns(settings, times):
        settings = replace(settings, absent_is_zero=False)
    source, step = ClickHouse(settings), settings.interval_seconds
    end = settings.interval_start(min(times[0] + step, now))
    found = [
        piece.matrix for piece in pieces(source, end - SAMPLE_INTERVALS // 2 * step, end) if piece.matrix
    ]
    if not found:
        raise TmdashError("The query has rows, but no whole interval with a value yet.")
    if settings.absent_is_zero and times[0] >= settings.interval_start(now - FLUSH_SECONDS):
        settings = replace(settings, fills_open_interval=True)
    doubts = [*source.warnings, *_doubts(settings)]
    sample = Reading(without_empty_ends(found[-1]), "ClickHouse", list(_notes(settings)), doubts=doubts)
    return Trial(settings, sample)


def _with_roles(settings: SourceSettings, types: dict[str, str]) -> SourceSettings:
    def of_type(pattern: str) -> list[str]:
        return [name for name, kind in types.items() if re.search(pattern, kind) and "Enum" not in kind]

    has = f"The query gives {listed(list(types), 12)}."
    ends = [label for label in (settings.origin_label, settings.destination_label) if label]
    chosen = [*ends, settings.time_column, settings.sampling_column, settings.value_column]
    if unknown := [name for name in chosen if name and name not in types]:
        raise TmdashError(f"There is no column '{unknown[0]}'. {has}")
    numbers = [name for name in of_type(NUMBER_TYPES) if name not in chosen]
    times = of_type("DateTime") or of_type("Date") or list(filter(_TIME.match, numbers))
    if not (time := settings.time_column or next(iter(times), None)):
        raise TmdashError(f"No column holds a time. {has} Select a DateTime too.")
    sampling = settings.sampling_column or next(filter(_SAMPLING.search, numbers), None)
    numbers = [name for name in numbers if name not in (time, sampling)]
    with_unit = [name for name in numbers if unit_in(name)]
    values = [settings.value_column] if settings.value_column else with_unit or numbers[-1:]
    if len(values) != 1 or (not settings.value_column and _is_no_traffic(values[0])):
        raise TmdashError(
            f"It is not plain which column holds the traffic. {has} Name it with --value-column."
        )
    names = [name for name in types if name not in (time, sampling, values[0])]
    names = [
        name for name in names if name not in of_type("Date") and not (name in numbers and _is_count(name))
    ]
    settings = replace(
        settings,
        time_column=time,
        value_column=values[0],
        sampling_column=sampling,
        unit=settings.unit or unit_in(values[0]) or None,
        absent_is_zero=True,
    )
    return settings if ends else _with_names(settings, names, has)


def _is_count(name: str) -> bool:
    return bool(_OTHER_COUNT.search(name) or unit_in(name))


def _is_no_traffic(name: str) -> bool:
    return not unit_in(name) and bool(
        _OTHER_COUNT.search(name) or _ORIGIN.search(name) or _DESTINATION.search(name)
    )


def _with_names(settings: SourceSettings, names: list[str], has: str) -> SourceSettings:
    if len(names) > 2:
        raise TmdashError(
            f"More than two columns could name a flow. {has} Choose with --origin-label and "
            "--destination-label. The traffic is then added up over the others."
        )
    if len(names) < 2 or any(map(_PORT.match, names)):
        return replace(settings, flow_labels=names)
    turned = _DESTINATION.search(names[0]) and not _DESTINATION.search(names[1])
    origin, destination = reversed(names) if turned else names
    return replace(settings, origin_label=origin, destination_label=destination)


def _some_times(source: ClickHouse, now: int) -> list[int]:
    """The newest first. A large table is spared a look at all its rows if the last hours have some."""
    since = source.settings.since
    for reach in (4 * 3600, WEEK_SECONDS, now):
        times = source.newest_times(max(now - reach, since), now, TIMES_LOOKED_AT)
        if len(times) > 2 or (times and now - reach <= since):
            return times
    advice = "Check its conditions, or go further back with --since."
    if source.time_is_a_number and re.search(r"\{(start|end)\}", source.settings.query):
        advice += " {start} and {end} are DateTimes. For milliseconds, write toUInt64({start}) * 1000."
    if "InIfBoundary" in source.settings.query:
        advice += " Akvorado knows an interface as external only once its classifiers say so."
    raise TmdashError(f"The query gives no rows from {day(np.datetime64(since, 's'))} on. {advice}")


def _with_interval(settings: SourceSettings, times: list[int]) -> SourceSettings:
    step = math.gcd(*(time - times[0] for time in times))
    interval = settings.interval_seconds or (
        DEFAULT_INTERVAL_SECONDS if step < 60 or DEFAULT_INTERVAL_SECONDS % step == 0 else step
    )
    if step >= 60 and interval % step:
        raise TmdashError(
            f"The rows are {duration(step)} apart, so they do not fit intervals of {duration(interval)}. "
            f"Give --interval {step}s, or a multiple."
        )
    if 0 < step < interval and not unit_of(settings).kind:
        raise TmdashError(
            "An interval has rows at several times. Volumes would add up and rates would average, but the "
            "column's name states no unit. Give --unit bytes or --unit bit/s."
        )
    # Days that start at a local midnight, for one.
    offset = times[0] % interval if step == interval else 0
    return replace(
        settings, interval_seconds=interval, offset_seconds=offset, unit=settings.unit or "unknown"
    )


def _is_polled_in_turns(settings: SourceSettings, times: list[int]) -> bool:
    """Whether each device has its own moments, so that a flow without a row at one was only not asked."""
    shares_intervals = len(set(map(settings.interval_start, times))) < len(times)
    if not shares_intervals or unit_of(settings).kind == Kind.VOLUME:
        return False
    start = max(times[-1], times[0] - 2 * settings.interval_seconds)
    return ClickHouse(settings).presence(start, times[0] + 1) < LEAST_PRESENCE


def _notes(settings: SourceSettings) -> Iterator[str]:
    unit = unit_of(settings)
    yield f"{settings.time_column} starts the interval, and {settings.value_column} is the traffic" + (
        f", in {unit.name}." if unit.kind else ". Its unit is unknown, so it is kept as it is. See --unit."
    )
    if settings.sampling_column:
        yield f"It is multiplied by {settings.sampling_column}."
    if settings.origin_label:
        yield f"Flows run from {settings.origin_label} to {settings.destination_label}."
    else:
        yield f"Each flow is a link, named by {listed(settings.flow_labels) or 'nothing'}."
    if settings.absent_is_zero:
        yield "A flow without rows is zero in an interval that has others. An interval without rows is a gap."
    else:
        yield "The flows are read at different moments. Each gets the mean of its own rows, or else a gap."
    if settings.fills_open_interval:
        yield "Rows come while an interval is open. One in which the collector stops or starts is a gap."


def _doubts(settings: SourceSettings) -> Iterator[str]:
    query = settings.query
    of_flow_records = re.search(r"\bFROM\s+(\w+\.)?flows(_\w+)?\b", query, re.IGNORECASE)
    if of_flow_records and not settings.sampling_column and not re.search("sampl", query, re.IGNORECASE):
        yield "The query names no sampling rate. If the records are sampled, multiply their bytes by it."
    if of_flow_records and "TimeReceived" in query and "Boundary" not in query:
        yield "Traffic counts once for each router that saw it. In Akvorado, keep InIfBoundary = 'external'."
    if re.search(r"\bLIMIT\s+\d", query, re.IGNORECASE):
        yield "The rows that LIMIT drops will count as zero, or as gaps."
