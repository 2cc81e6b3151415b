"""From wall-clock times to UTC, across changes of the clocks."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.numbers import Place
from tmdash.traffic.files.cells.stamps import DAY, Stamps, parse_stamps
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError

DEFAULT_START = np.datetime64("2001-01-01T00:00:00")
_EPOCH = datetime(1970, 1, 1)
_EARLIEST, _LATEST = ((datetime(year, 1, 1) - _EPOCH).total_seconds() for year in (1900, 2200))


def chosen_zone(context: Context) -> tzinfo:
    name = (context.options.timezone or "UTC").strip()
    if name.upper() in ("UTC", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", name, re.IGNORECASE):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in known:
        raise OptionNeededError(
            f"There is no time zone {quoted(name)}.", "timezone", "Europe/Berlin", "+02:00"
        )
    return ZoneInfo(known[name.lower()])


def chosen_start(context: Context) -> np.datetime64:
    """The first time of a file that has none."""
    text = context.options.start
    if text is None:
        context.note(
            f"The file has no times, so it starts on Monday {DEFAULT_START.astype('datetime64[D]')}."
        )
        return DEFAULT_START
    try:
        stamps = parse_stamps([text], lambda _: "The start", context)
    except TmdashError:
        stamps = None
    if stamps is None or stamps.relative:
        raise OptionNeededError(f"The start {quoted(text)} is not a time.", "start", "2026-01-05T00:00")
    return np.datetime64(int(both_readings(stamps, lambda _: "The start", context)[0][0]), "s")


def both_readings(stamps: Stamps, place: Place, context: Context) -> tuple[Floats, Floats]:
    """Each stamp in UTC, twice: the two differ for a time that the clocks show twice."""
    zone = chosen_zone(context)
    if stamps.local.any():
        context.note(f"Times that name no zone are in {zone}.")
    if (impossible := (stamps.seconds < _EARLIEST) | (stamps.seconds > _LATEST)).any():
        raise TmdashError(
            f"{place(int(impossible.argmax()))}: the time is not between the years 1900 and 2200."
        )
    first, second = stamps.seconds.copy(), stamps.seconds.copy()
    for index in np.flatnonzero(stamps.local).tolist() if zone is not UTC else []:
        wall = (_EPOCH + timedelta(seconds=stamps.seconds[index])).replace(tzinfo=zone)
        first[index], second[index] = wall.timestamp(), wall.replace(fold=1).timestamp()
        if first[index] > second[index]:
            problem = f"{place(index)}: the clocks in {zone} skipped {wall:%Y-%m-%d %H:%M}."
            raise OptionNeededError(problem, "timezone", "UTC")
    return first, second


def second_pass(
    first: Floats, second: Floats, stamps: NDArray[np.int32], flows: NDArray[np.int32] | None, place: Place
) -> NDArray[np.intp]:
    """The records that were made after the clocks went back. Only their order in the file can tell."""
    records = np.flatnonzero((first != second)[stamps])
    one_flow = stamps if flows is None else stamps[flows == flows[0]]
    direction = -1 if first[one_flow[0]] > first[one_flow[-1]] else 1
    later, months = [np.array([], np.intp)], np.round(first[stamps[records]] / (30 * DAY))
    for night in (records[months == month][::direction] for month in np.unique(months)):
        runs = [night]
        if flows is not None and (np.diff(first[stamps[night]]) < -60).sum() != 1:
            runs = [night[flows[night] == flow] for flow in set(flows[night])]
        for run in runs:
            steps = np.diff(first[stamps[run]])
            back = np.flatnonzero(steps < -60 if (steps < -60).any() else steps == 0)
            if len(back) > 1:
                raise TmdashError(
                    f"{place(int(stamps[run[back[0]]]))}: the clocks show this time twice, and the rows' "
                    "order does not tell which is meant. Export the times in UTC, or with their offsets."
                )
            if len(back) or first[stamps[night]].min() == first.min():
                later.append(run[back[0] + 1 if len(back) else 0 :])
    return np.concatenate(later)
