"""How a long table's records add up, average, repeat and spread."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.traffic.files.planted import (
    FLOWS,
    PAIRS,
    RATES,
    START,
    TIMES,
    assert_planted,
    at,
    long_table,
    text,
    wide_table,
    zipped,
)
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError


@pytest.mark.parametrize(
    "offsets",
    [
        lambda time, flow: range(0, 300, 60),
        lambda time, flow: range(20 * flow, 300, 60),
        lambda time, flow: range(0, 300, 60 if flow else 300),
        lambda time, flow: [7 + flow, 95 + time % 17, 222][: 2 + time % 7 % 2],
    ],
    ids=["each minute", "in turn", "at two paces", "unevenly"],
)
@pytest.mark.parametrize("heading", ["bps", "value"])
def test_rates_add_within_a_moment_and_average_over_time(reading, offsets, heading):
    def polls(t, n, a, b, r, v):
        return [
            (t + late, a, b, *part) for late in offsets(t, n) for part in (("tcp", r / 2), ("udp", r / 2))
        ]

    matrix = reading(long_table(f"time,src,dst,proto,{heading}", polls), interval="5min").matrix
    assert_planted(matrix, unit="bit/s" if heading == "bps" else "unknown")


def test_an_absent_pair_is_idle_but_an_absent_port_was_not_polled(reading):
    def row(t, n, a, b, r, v):
        return [] if (t, n) == (TIMES[3], 0) else [(t, a, b, r)]

    assert reading(long_table("time,src,dst,bps", row)).matrix.values[3, 0] == 0
    assert np.isnan(reading(long_table("time,device,port,bps", row)).matrix.values[3, 0])


@pytest.mark.parametrize("heading", ["bps", "bytes"])
@pytest.mark.parametrize("shared", [1, 6, 24])
def test_a_row_of_overlapping_exports_counts_once(reading, heading, shared):
    header, *rows = long_table(
        f"time,src,dst,{heading}", lambda t, n, a, b, r, v: (t, a, b, r if heading == "bps" else v)
    ).splitlines(keepends=True)
    middle = 3 * (12 - shared // 2)
    first, second = "".join([header, *rows[: middle + 3 * shared]]), "".join([header, *rows[middle:]])
    assert_planted(reading(zipped({"a.csv": first, "b.csv": second})).matrix)
    if shared < 24:
        assert_planted(reading(first + second).matrix)


def test_two_collectors_add_up_even_where_they_agree_by_chance(reading):
    def half(share):
        return long_table(
            "time,src,dst,bytes", lambda t, n, a, b, r, v: (t, a, b, v * (0.5 if t + n == START else share))
        )

    assert_planted(reading(zipped({"a.csv": half(0.25), "b.csv": half(0.75)})).matrix)


def test_exports_that_disagree_at_their_seam_are_refused(reading):
    files = {
        name: text([["time", "src", "dst", "bps"], *([time, "a", "b", rate] for time in times)])
        for name, times, rate in (("a.csv", TIMES[:13], 1), ("b.csv", TIMES[12:], 2))
    }
    with pytest.raises(TmdashError, match=r"a\.csv, line 14 and b\.csv, line 2"):
        reading(zipped(files))


def random_records():
    """Records of up to an hour, and the true rates from counting their bytes second by second."""
    rng, per_second, records = np.random.default_rng(5), np.zeros((7200, 3)), []
    for start, length in [
        (0, 7200),
        *zip(rng.integers(0, 3600, 60), rng.integers(0, 3600, 60), strict=True),
        (600, 0),
    ]:
        flow, size = len(records) % 3, int(rng.integers(1, 10**9))
        per_second[start : start + max(length, 1), flow] += size / max(length, 1)
        records.append((START + int(start), int(length), *PAIRS[flow], size))
    return records, per_second.reshape(24, 300, 3).sum(axis=1) * 8 / 300


@pytest.mark.parametrize(
    ("header", "times", "options"),
    [
        ("start,end", lambda start, length: (start, start + length), {}),
        ("first_seen,last_seen", lambda start, length: (at(start), at(start + length)), {}),
        (
            "flowStartMilliseconds,flowEndMilliseconds",
            lambda start, length: (start * 1000, (start + length) * 1000),
            {},
        ),
        (
            "time_received_ns,time_flow_start_ns,time_flow_end_ns",
            lambda s, n: [(s + late) * 10**9 for late in (n + 9, 0, n)],
            {},
        ),
        ("timestamp,duration", lambda start, length: (at(start), length), {}),
        ("time,duration_ms", lambda start, length: (at(start), 1000 * length), {}),
        ("time,Duration", lambda start, length: (at(start), at(length, "%H:%M:%S.000")), {}),
        ("end_time,duration", lambda start, length: (at(start + length), length), {}),
        ("time,dur", lambda start, length: (start + length, length), {"stamps": "end"}),
        ("time,lasted", lambda start, length: (start, length), {"end_column": "lasted"}),
        ("start,end", lambda start, length: (start - START, start - START + length), {"start": "2026-01-05"}),
    ],
)
def test_flow_records_are_spread_over_their_time(reading, header, times, options):
    records, rates = random_records()
    table = text(
        [[*header.split(","), "src", "dst", "bytes"], *([*times(s, n), *rest] for s, n, *rest in records)]
    )
    assert_planted(reading(table, interval="5min", **options).matrix, values=rates)
    assert_planted(
        reading(zipped({"a.csv": table, "b.csv": table}), interval="5min", **options).matrix, values=rates
    )
    with pytest.raises(OptionNeededError, match="--interval 5min"):
        reading(table, **options)


def test_a_record_across_the_change_of_the_clocks_lasts_its_true_time(reading):
    table = (
        "start,end,src,dst,bytes\n2026-03-29 01:50,2026-03-29 03:10,a,b,1200\n"
        "2026-03-29 01:55,2026-03-29 01:56,a,b,0"
    )
    assert_allclose(reading(table, interval="5min", timezone="Europe/Berlin").matrix.values.T, [[8] * 4])


def test_seconds_without_a_packet_count_in_the_mean(reading):
    rows = [[START + second, "a", "b", 375] for second in (*range(100), *range(300, 400))]
    matrix = reading(text([["time", "src", "dst", "bytes"], *rows]), interval="5min").matrix
    assert_allclose(matrix.values.T, [[1000, 1000]])


def test_volumes_are_not_squeezed_into_a_shorter_interval(reading):
    with pytest.raises(OptionNeededError, match="--interval 300s"):
        reading(wide_table("bytes\ntime,a,b,c"), interval="1min")


@pytest.mark.parametrize("long", [False, True])
def test_counters_that_are_polled_unevenly(reading, long):
    seconds = np.concatenate([[0], np.cumsum(np.random.default_rng(2).integers(70, 130, 80))])
    counts = 10**9 + seconds[:, None] * RATES[0] // 8
    rows = [["time", *FLOWS], *([START + second, *row] for second, row in zip(seconds, counts, strict=True))]
    if long:
        rows = [
            ["time", "flow", "value"],
            *([row[0], flow, row[n + 1]] for row in rows[1:] for n, flow in enumerate(FLOWS)),
        ]
    with pytest.raises(OptionNeededError, match="--counters"):
        reading(text(rows), interval="5min", unit="bytes")
    matrix = reading(text(rows), interval="5min", unit="bytes", counters="difference").matrix
    assert_planted(matrix, values=np.tile(RATES[0], (seconds[-1] // 300, 1)))
