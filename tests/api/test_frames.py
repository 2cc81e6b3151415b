"""The same traffic in the shapes that pandas gives it."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tmdash
from tests.samples import small_week

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# Over the night in which Berlin's clocks go back.
WEEK = small_week(("ams", "ber", "NA"), intervals=96, start="2026-10-24")
WEEK.values[:] = WEEK.values.round()
WEEK.values[5, 1] = WEEK.values[9] = np.nan
PAIRS = [tuple(flow.split("→")) for flow in WEEK.flows]
WIDE = pd.DataFrame(WEEK.values, pd.DatetimeIndex(WEEK.times), WEEK.flows)
LEVELS = WIDE.set_axis(pd.MultiIndex.from_tuples(PAIRS), axis=1)
LONG = pd.DataFrame(
    [(time, *pair, WIDE.loc[time, "→".join(pair)]) for time in WIDE.index for pair in PAIRS],
    columns=["time", "src", "dst", "bps"],
)
BERLIN = WIDE.tz_localize("UTC").tz_convert("Europe/Berlin")
SHAPES = {
    "wide": WIDE,
    "zoned": BERLIN,
    "nanoseconds": BERLIN.set_axis(BERLIN.index.as_unit("ns")),
    "backwards": WIDE[::-1],
    "a row dropped": WIDE.dropna(how="all"),
    "periods": WIDE.to_period("30min"),
    "interval index": WIDE.set_axis(pd.interval_range(WIDE.index[0], periods=96, freq="30min")),
    "times as text": WIDE.set_axis(WIDE.index.astype(str)),
    "epoch index": WIDE.set_axis(WEEK.times.astype(int)),
    "times in a column": BERLIN.reset_index(),
    "filtered": WIDE.reset_index().dropna(thresh=2),
    "nullable": WIDE.astype("Int64"),
    "arrow": BERLIN.reset_index().convert_dtypes(dtype_backend="pyarrow"),
    "objects": WIDE.astype("Float64").astype(object),
    "sparse": WIDE.astype(pd.SparseDtype(float)),
    "turned": WIDE.T,
    "two levels": LEVELS,
    "two levels, reset": LEVELS.reset_index(),
    "destination on top": LEVELS.rename_axis(columns=["src", "dst"]).swaplevel(axis=1),
    "pivot": LONG.pivot(index="time", columns=["src", "dst"]),
    "pivot of one name": WIDE.melt(var_name="link", ignore_index=False).pivot(columns="link"),
    "long": LONG,
    "long, shuffled": LONG.sample(frac=1, random_state=0),
    "long, by time": LONG.set_index("time"),
    "long, arrow": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "long, categories": LONG.astype({"src": "category", "dst": "string", "bps": "Float64"}),
    "series": LONG.set_index(["time", "src", "dst"])["bps"],
    "series without names": LONG.set_index(["time", "src", "dst"])["bps"]
    .rename_axis([None] * 3)
    .rename(None),
    "melted": WIDE.melt(ignore_index=False),
}


def assert_same(found, week=WEEK):
    assert sorted(found.flows) == sorted(week.flows)
    assert_array_equal(found.times, week.times)
    assert_array_equal(found.values[:, [found.flows.index(flow) for flow in week.flows]], week.values)
    assert (found.unit, found.interval_seconds) == (week.unit, week.interval_seconds)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_reads_the_same(shape):
    assert_same(tmdash.read(SHAPES[shape], unit="bit/s"))


def test_two_levels_are_a_pair_even_of_unlike_nodes_but_not_a_port_and_its_direction():
    def flows(columns):
        return tmdash.read(WIDE.iloc[:, :2].set_axis(pd.MultiIndex.from_tuples(columns), axis=1)).flows

    assert flows([("fra", 3320), ("fra", 174)]) == ["fra→3320", "fra→174"]
    assert flows([("eth0", "in"), ("eth0", "out")]) == ["eth0 in", "eth0 out"]


def test_a_frame_of_a_matrix_reads_back_whatever_its_names_and_signs():
    names = ["time", "total", "a_b", "x (Mbit/s)", "src", "dst", "duration", "a->b", "<b>"]
    week = replace(WEEK, flows=names, values=WEEK.values / 7 - 5e6)
    assert_same(tmdash.read(week.to_frame()), week)


def test_the_unit_does_not_outlast_a_change_of_the_frame():
    frame = WEEK.to_frame()
    assert tmdash.read(frame / 1e6).unit == "unknown"
    assert_allclose(tmdash.read(frame / 1e6, unit="Mbit/s").values, WEEK.values)
    frame.iloc[0, 0] = 1
    assert WEEK.values[0, 0] != 1


@pytest.mark.parametrize("zone", ["Europe/Berlin", ZoneInfo("Europe/Berlin")])
def test_wall_clock_times_take_a_zone(zone):
    assert_same(tmdash.read(BERLIN.tz_localize(None), timezone=zone, unit="bit/s"))


@pytest.mark.parametrize("interval", [timedelta(minutes=30), np.timedelta64(30, "m"), 1800, "30min"])
def test_a_frame_without_times_takes_them_as_python_has_them(interval):
    bare, east = WIDE.astype("Int64").reset_index(drop=True), timezone(timedelta(hours=5, minutes=30), "IST")
    start = datetime(2026, 10, 24, 5, 30)
    assert_same(tmdash.read(bare, unit="bit/s", interval=interval, start=start.replace(tzinfo=east)))
    assert_same(tmdash.read(bare, unit="bit/s", interval=interval, start=start, timezone=east))


def test_no_number_is_read_as_text_would_be():
    frame = pd.DataFrame({"a": [Decimal("1.234")] * 3, "b": np.float32(1.125)}, WIDE.index[:3]).astype(object)
    assert tmdash.read(frame).values.tolist() == [[1.234, 1.125]] * 3


def test_a_column_that_is_no_flow_is_warned_of():
    with pytest.warns(UserWarning, match="Only 9 of the frame's 10 columns.*'total'"):
        assert tmdash.read(WIDE.assign(total=WIDE.sum(axis=1))).flows == WEEK.flows
    with pytest.warns(UserWarning, match="Only 9 of the frame's 18 columns"):
        assert_same(tmdash.read(LONG.assign(pps=7).pivot(index="time", columns=["src", "dst"])))


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (WIDE[:0], {}, "empty"),
        (WIDE.reset_index(drop=True), {}, "In Python, give tmdash.read interval='5min'"),
        (WIDE.reset_index(drop=True).dropna(), {"interval": 1800}, "skips rows"),
        (WIDE.set_axis(["a"] * 9, axis=1), {}, "twice"),
        (-WIDE, {}, "negatives="),
        (WIDE.replace(WEEK.values[3, 3], np.inf), {}, "row 4"),
        (WIDE.set_axis([pd.NaT, *WIDE.index[1:]]), {}, "row 1"),
        (WIDE, {"interval": timedelta(milliseconds=1500)}, "whole number of seconds"),
        (WEEK.values, {}, "Make it a DataFrame"),
    ],
)
def test_what_is_unclear_is_refused(frame, options, message):
    with pytest.raises(tmdash.TmdashError, match=message):
        tmdash.read(frame, **options)


@pytest.mark.parametrize("shape", ["nullable", "objects", "two levels"])
def test_decompose_keeps_a_frames_columns_and_takes_na_as_missing(shape):
    frame = SHAPES[shape]
    result = tmdash.decompose(frame)
    assert_allclose(result.noise, tmdash.decompose(WEEK.values).noise, atol=1)
    assert_array_equal(result.to_frame("X"), WEEK.values)
    assert result.to_frame("E").columns.equals(frame.columns)
    assert result.to_frame("E").index.equals(frame.index)


def test_decompose_names_the_column_that_is_no_traffic():
    for frame in (LONG, SHAPES["arrow"]):
        with pytest.raises(tmdash.TmdashError, match=r"column '(time|index)'.*tmdash\.read"):
            tmdash.decompose(frame)
