"""A time that several columns make up, and the hour that the clocks repeat."""

import os
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.traffic.files.planted import START, assert_planted, at, long_table, text, wide_table
from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import OptionNeededError, ReadOptions

HOURS = [START + 86400 * 10 + 3600 * hour for hour in range(48)]
NAMES = ["alder", "birch", "cedar"]


def hourly(header, parts, names=NAMES):
    rows = (
        [*parts(time), name, 7 * n + row % 5]
        for row, time in enumerate(HOURS)
        for n, name in enumerate(names)
    )
    return text([[*header.split(","), "cell", "traffic"], *rows])


def assert_hourly(matrix):
    assert_array_equal(matrix.times.astype(int), HOURS)
    assert_array_equal(matrix.values, np.arange(48)[:, None] % 5 + 7 * np.arange(len(matrix.flows)))


def hour(time):
    return time % 86400 // 3600


@pytest.mark.parametrize(
    "date",
    [
        "%m/%d/%Y 0:00",
        "%m/%d/%Y 12:00:00 AM",
        "%d.%m.%Y 00:00",
        "%Y-%m-%d 00:00:00.000",
        "%Y-%m-%dT00:00:00Z",
        "%Y%m%d",
        "%d-%b-%Y",
    ],
)
@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("Date,Hour", hour),
        ("Fecha,Hora", hour),
        ("DT,HOUR_ID", hour),
        ("date,hour", lambda time: hour(time) + 1),
        ("TAG,UHR", lambda time: at(time, "%H:%M:%S")),
        ("date,time", lambda time: 100 * hour(time)),
        ("date,time", lambda time: at(time, "%H%M%S")),
        ("date,hour", lambda time: at(time, "%I %p")),
        ("date,slot", lambda time: f"{hour(time):02}:00-{hour(time) + 1:02}:00"),
    ],
)
def test_an_hour_or_a_clock_beside_a_date(reading, date, header, clock):
    assert_hourly(reading(hourly(header, lambda time: (at(time, date), clock(time)))).matrix)


def test_more_flows_than_the_first_rows_hold(reading):
    names = [f"cell {number}" for number in range(70)]
    assert_hourly(reading(hourly("Date,Hour", lambda t: (at(t, "%m/%d/%Y 0:00"), hour(t)), names)).matrix)
    # There the first times are all midnight, and the hours are only those of another zone.
    assert_hourly(reading(hourly("time,hour", lambda t: (at(t), hour(t + 7200)), names)).matrix)


@pytest.mark.parametrize("names", [NAMES[:1], NAMES])
def test_hours_under_an_unknown_heading_are_asked_about(reading, names):
    table = hourly("Datum,Godzina", lambda time: (at(time, "%Y-%m-%d"), hour(time)), names)
    with pytest.raises(OptionNeededError, match=r"hour.*--time-column 'Datum' --time-column 'Godzina'"):
        reading(table)
    assert_hourly(reading(table, time_column=["Datum", "Godzina"]).matrix)


def test_a_bad_hour_is_refused_by_its_line(reading):
    table = hourly("Date,Hour", lambda t: (at(t, "%Y-%m-%d"), "#REF!" if t == HOURS[1] else hour(t)))
    with pytest.raises(TmdashError, match="line 5: '2026-01-15 #REF!' is not a time"):
        reading(table)


def test_such_hours_are_not_added_up_beside_a_pair(reading):
    rows = ([at(t, "%Y-%m-%d"), hour(t), name, "oak", t % 997] for t in HOURS for name in NAMES)
    with pytest.raises(OptionNeededError, match="'Godzina' could be the hour"):
        reading(text([["date", "Godzina", "src", "dst", "bytes"], *rows]))


def test_the_parts_are_given_in_any_order(reading):
    table = wide_table(
        "min,hour,day,month,year,a,b,c", lambda t, rates: [*at(t, "%M %H %d %m %Y").split(), *rates]
    )
    found = reading(table, time_column=["min", "hour", "day", "month", "year"])
    assert_planted(found.matrix, ["a", "b", "c"], "unknown")
    table = long_table("x,y,src,dst,bps", lambda t, n, a, b, r, v: (at(t, "%H:%M"), at(t, "%Y%m%d"), a, b, r))
    assert_planted(reading(table, time_column=["x", "y"]).matrix)


# From 01:00 to 04:00 by the clocks of Berlin, which show the hour from 02:00 twice.
NIGHT = list(range(1761433200, 1761433200 + 4 * 3600, 900))
BERLIN = ReadOptions(timezone="Europe/Berlin", interval="15min")


def write_night(folder, name, times=NIGHT, in_order=False):
    for number, time in enumerate(times):
        wall = datetime.fromtimestamp(time, ZoneInfo("Europe/Berlin"))
        path = folder / name(number, wall)
        path.write_text(f"time,src,dst,bps\n{wall:%Y-%m-%d %H:%M},a,b,{number + 1}\n")
        os.utime(path, (time, time) if in_order else (0, 0))


def unordered(number, wall):
    return f"{number * 7 % 16}.csv"


@pytest.mark.parametrize(
    ("name", "in_order"), [(lambda number, wall: f"{number}.csv", False), (unordered, True)]
)
def test_the_order_of_files_tells_the_repeated_hour_apart(tmp_path, name, in_order):
    write_night(tmp_path, name, in_order=in_order)
    found = read_files([tmp_path], BERLIN)
    assert_array_equal(found.matrix.times.astype(int), NIGHT)
    assert (found.matrix.values[:, 0].tolist(), found.doubts) == (list(range(1, 17)), [])


def test_without_an_order_the_repeated_hour_is_a_gap_and_a_warning(tmp_path):
    write_night(tmp_path, unordered)
    found = read_files([tmp_path], BERLIN)
    assert_allclose(found.matrix.values[:, 0], [1, 2, 3, 4, *[np.nan] * 8, 13, 14, 15, 16])
    assert "show this hour twice" in found.doubts[0]


@pytest.mark.parametrize(
    ("times", "expected"),
    [(NIGHT[:6], [1, 2, 3, 4, 5, 6]), (NIGHT, [1, 2, 3, 4, *[np.nan] * 4, *range(9, 17)])],
)
def test_one_pass_of_the_repeated_hour_is_warned_of(tmp_path, times, expected):
    write_night(tmp_path, lambda number, wall: f"{wall:%Y%m%d-%H%M}.csv", times)
    found = read_files([tmp_path], BERLIN)
    assert_allclose(found.matrix.values[:, 0], expected)
    assert "show this hour twice" in found.doubts[0]
