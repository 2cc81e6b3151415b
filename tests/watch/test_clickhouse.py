"""Against a real ClickHouse, with the columns of Akvorado's table that matter here."""

import itertools
import time

import numpy as np
import pytest

from tests import live
from tests.samples import small_week
from tmdash.traffic.matrix import endpoints

START, STEP = live.A_RECENT_THURSDAY, np.timedelta64(300, "s")
WEEK = small_week(nodes=("1", "2", "3", "4"), intervals=2016, start=START, interval_seconds=300)
SAMPLING = 100
TABLE = """CREATE TABLE {} (TimeReceived DateTime, ExporterName String, DstAS UInt32, SamplingRate UInt64,
    InIfBoundary Enum8('undefined' = 0, 'external' = 1, 'internal' = 2), Bytes UInt64, Packets UInt64)
    ENGINE = MergeTree PARTITION BY toYYYYMMDD(TimeReceived) ORDER BY TimeReceived"""
SUMS = """SELECT TimeReceived AS t, ExporterName, DstAS, sum(Bytes * SamplingRate) * 8 / 300 AS bps
    FROM flows_5m0s WHERE InIfBoundary = 'external' {} GROUP BY t, ExporterName, DstAS"""
numbers = itertools.count()


def records(matrix):
    """Each reading in two rows that have not merged yet, and once more where it crosses the core."""
    for start, row in zip(matrix.times, matrix.values, strict=True):
        for flow, rate in zip(matrix.flows, row.tolist(), strict=True):
            half = round(rate * 300 / 8 / SAMPLING / 2)
            for boundary, size in (("external", half), ("external", half), ("internal", 2 * half)):
                yield live.epoch(start), *endpoints(flow), SAMPLING, boundary, size, 1


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with live.clickhouse(tmp_path_factory.mktemp("clickhouse")) as url:
        live.run_sql(url, TABLE.format("flows_5m0s"))
        live.run_sql(url, "INSERT INTO flows_5m0s FORMAT TabSeparated", records(WEEK))
        yield url


@pytest.fixture
def table(url):
    """An empty table of records, and a function that adds (interval, origin, destination, bit/s) to it."""
    name = f"records_{next(numbers)}"
    columns = "time DateTime, src String, dst String, bytes Float64"
    live.run_sql(url, f"CREATE TABLE {name} ({columns}) ENGINE = Memory")

    def add(*rows):
        rows = [(live.epoch(START) + round(300 * row), a, b, rate * 300 / 8) for row, a, b, rate in rows]
        live.run_sql(url, f"INSERT INTO {name} FORMAT TabSeparated", rows)

    return name, add


def connect(url, *flags):
    return "connect", "net", "--clickhouse", url, "--since", START, *flags


def assert_is_the_week(matrix):
    assert (matrix.flows, matrix.unit) == (WEEK.flows, "bit/s")
    np.testing.assert_array_equal(matrix.times, WEEK.times)
    np.testing.assert_allclose(matrix.values, WEEK.values, rtol=1e-5)


@pytest.mark.parametrize(
    "flags",
    [
        ("--akvorado",),
        ("--query", SUMS.format("") + ";"),
        ("--query", SUMS.format("AND t >= {start} AND t < {end}").replace("300", "{interval}") + " -- bit/s"),
        (
            "--query",
            "SELECT DstAS, ExporterName, Bytes, Packets, SamplingRate, toUInt32(TimeReceived) AS ts "
            "FROM flows_5m0s WHERE InIfBoundary = 'external' FORMAT CSV",
        ),
    ],
)
def test_a_week_comes_back_at_the_right_times(url, succeeding, stored, flags):
    assert "Warning" not in succeeding(*connect(url, *flags)).output
    assert "Stored 2,016 new intervals" in succeeding("sync", "net").stdout
    assert_is_the_week(stored())
    assert "Nothing is new" in succeeding("sync", "net").stdout


@pytest.mark.parametrize("flags", [("--akvorado",), ("--query", SUMS.format(""))])
def test_a_longer_interval_holds_the_mean(url, succeeding, stored, flags):
    succeeding(*connect(url, *flags, "--interval", "1h"))
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, WEEK.values.reshape(168, 12, 16).mean(axis=1), rtol=1e-5)


def test_a_limited_user_gets_the_week_in_pieces_and_no_secret_is_kept(
    url, succeeding, failing, stored, workspace, monkeypatch
):
    login = ("--akvorado", "--user", "reader", "--password-env", "FLOWS_PASSWORD")
    monkeypatch.setenv("FLOWS_PASSWORD", "not-the-password")
    assert "refused access (401). Check the login" in failing(*connect(url, *login))
    monkeypatch.setenv("FLOWS_PASSWORD", live.READERS_PASSWORD)
    said = (
        succeeding(*connect(url, *login)).output
        + succeeding("sync", "net").output
        + succeeding("list").output
    )
    assert_is_the_week(stored())
    kept = b"".join(path.read_bytes() for path in workspace.folder.rglob("*") if path.is_file())
    assert live.READERS_PASSWORD.encode() not in kept + said.encode()
    monkeypatch.delenv("FLOWS_PASSWORD")
    assert "--password-env names is not set" in failing("sync", "net")


@pytest.mark.parametrize("ticks", ["1000", "1000000", "1000000000", "1.0"])
def test_a_time_may_count_fractions_of_a_second(url, table, succeeding, stored, ticks):
    name, add = table
    add(*[(row, "a", "b", row + 1) for row in range(4)])
    succeeding(
        *connect(url, "--query", f"SELECT toUInt64(time) * {ticks} AS ts, src, dst, bytes FROM {name}")
    )
    succeeding("sync", "net")
    assert stored().times[0] == START
    np.testing.assert_allclose(stored().values[:, 0], [1, 2, 3, 4])


def test_no_rows_is_zero_beside_other_rows_and_else_a_gap(url, table, succeeding, stored):
    name, add = table
    sunday_night = 4 * 288 - 3
    add(*[(sunday_night + row, "a", "b", 8) for row in (0, 2, 3, 4, 5)], (sunday_night, "a", "gone", 16))
    succeeding(*connect(url, "--query", f"SELECT * FROM {name}"))
    succeeding("sync", "net", "--until", START + (sunday_night + 5) * STEP)
    add(
        (sunday_night + 5, "a", "new", 24),
        (sunday_night + 6, "a", "b", float("nan")),
        (sunday_night + 6, "a", "new", 1),
    )
    succeeding("sync", "net")
    assert stored().flows == ["a→b", "a→gone", "a→new"]
    expected = [[8, 16, 0], [np.nan] * 3, [8, 0, 0], [8, 0, 0], [8, 0, 0], [8, 0, 24], [np.nan, 0, 1]]
    np.testing.assert_allclose(stored().values, expected)


@pytest.mark.parametrize(("seconds_later", "share"), [(0, 0.8), (7, 1), (30, 1)])
def test_rates_average_over_shared_moments_or_else_over_their_own(
    url, table, succeeding, stored, seconds_later, share
):
    name, add = table
    add(*[(minute / 5, "a", "b", 10) for minute in range(30)])
    add(*[(minute / 5 + seconds_later / 300, "c", "d", 20) for minute in range(30) if minute % 5 != 2])
    succeeding(*connect(url, "--query", f"SELECT time, src, dst, bytes * 8 / 300 AS bps FROM {name}"))
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, [[10, 20 * share]] * 6)


def test_a_collector_that_stops_and_starts_leaves_a_gap_and_no_dip(
    url, table, succeeding, stored, monkeypatch
):
    name, add = table

    def run_until(row, *command):
        monkeypatch.setattr(time, "time", lambda: live.epoch(START) + 300 * row)
        succeeding(*command or ("sync", "net"))

    def collect(first, last, share=1):
        add(*[(tenth / 10, "a", "b", share) for tenth in range(round(10 * first), round(10 * last))])

    collect(0, 3.2)
    run_until(3.2, *connect(url, "--query", f"SELECT * FROM {name}"))
    collect(3.2, 4.4)
    run_until(5.2)
    np.testing.assert_allclose(stored().values[:, 0], [10] * 4)
    collect(6.7, 7.2)
    run_until(7.2)
    collect(7.2, 9)
    collect(9, 10.2, share=0.5)
    run_until(10.2)
    np.testing.assert_allclose(stored().values[:, 0], [10] * 4 + [np.nan] * 3 + [10, 10, 5])


def test_late_rows_are_taken_up_and_expired_ones_are_kept(url, table, succeeding, stored):
    name, add = table
    add(*[(row + 0.5, "a", end, 10) for row in range(30) for end in "bc"], (0.01, "a", "b", 0))
    succeeding(*connect(url, "--query", f"SELECT * FROM {name}"))
    succeeding("sync", "net", "--until", START + 30 * STEP)
    add((18.2, "a", "b", 5))
    assert "Stored late readings" in succeeding("sync", "net", "--until", START + 30 * STEP).stdout
    expected = np.full((31, 2), 10.0)
    expected[18, 0], expected[30, 1] = 15, 0

    live.run_sql(url, f"TRUNCATE TABLE {name}")
    add((29.9, "a", "b", 1), (30, "a", "b", 10))
    succeeding("sync", "net")
    np.testing.assert_allclose(stored().values, expected)


def test_a_failure_after_the_first_rows_stores_none_of_them(url, table, succeeding, failing, stored):
    name, add = table
    add(*[(row, "a", "b", 10) for row in range(4)])
    said = succeeding(*connect(url, "--query", f"SELECT * FROM {name} WHERE throwIf(src = 'bad') = 0"))
    assert "4 × 5 min" in said.stdout
    succeeding("sync", "net")
    add((4, "a", "b", 10))
    add((4, "bad", "b", 10))
    assert "throwIf" in failing("sync", "net")
    assert len(stored().times) == 4


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--query", "DROP TABLE flows_5m0s"), "Syntax error"),
        (("--query", "SELECT * FROM nowhere"), "nowhere doesn't exist"),
        (("--query", "SELECT ExporterName, Bytes FROM flows_5m0s"), "No column holds a time"),
        (
            ("--query", "SELECT TimeReceived, ExporterName, DstAS FROM flows_5m0s"),
            "which column holds the traffic",
        ),
        (("--query", "SELECT * FROM flows_5m0s"), "More than two columns could name a flow"),
        (("--query", SUMS.format("AND DstAS = 9")), "gives no rows"),
        (
            ("--query", "SELECT toUInt64(TimeReceived) * 1000 AS ts, Bytes FROM flows_5m0s WHERE ts < {end}"),
            "write toUInt64({start}) * 1000",
        ),
        (("--query", SUMS.format(""), "--interval", "1min"), "The rows are 5 min apart"),
        (("--query", SUMS.format("").replace("bps", "v"), "--interval", "1h"), "states no unit"),
        (("--akvorado", "--destination-label", "NoSuchColumn"), "NoSuchColumn"),
    ],
)
def test_a_query_that_would_mislead_is_refused(url, failing, flags, cause):
    assert cause in failing(*connect(url, *flags))
    assert int(live.run_sql(url, "SELECT count() FROM flows_5m0s")) == 3 * WEEK.values.size


def test_forgotten_sampling_and_double_counting_are_warned_of(url, succeeding):
    said = succeeding(
        *connect(url, "--query", "SELECT TimeReceived, ExporterName, DstAS, Bytes FROM flows_5m0s")
    )
    assert "names no sampling rate" in said.stderr
    assert "once for each router" in said.stderr
