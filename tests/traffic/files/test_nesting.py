"""Readings inside other structures: nested JSON, pandas' levels, and records of two directions."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.traffic.files.planted import (
    FLOWS,
    PAIRS,
    RATES,
    START,
    TIMES,
    assert_planted,
    at,
    long_table,
    readings,
)
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError

SERIES = list(zip(PAIRS, RATES.T.tolist(), strict=True))
POLLS = list(zip(TIMES, RATES.tolist(), strict=True))
FRAMES = [
    {
        "schema": {
            "fields": [{"type": "time"}, {"name": "Value", "type": "number", "labels": {"src": a, "dst": b}}]
        },
        "data": {"values": [[time * 1000 for time in TIMES], rates]},
    }
    for (a, b), rates in SERIES
]
DOCUMENTS = {
    "Grafana's frames": FRAMES,
    "Grafana's answer": {"results": {"A": {"status": 200, "frames": FRAMES}}},
    "flows in polls": [
        {
            "time": t,
            "flows": [{"src": a, "dst": b, "value": r} for (a, b), r in zip(PAIRS, rates, strict=True)],
        }
        for t, rates in POLLS
    ],
    "polls in flows": [
        {"src": a, "dst": b, "points": [{"time": t, "value": r} for t, r in zip(TIMES, rates, strict=True)]}
        for (a, b), rates in SERIES
    ],
    "matrices": {at(t): {a: {b: r} for (a, b), r in zip(PAIRS, rates, strict=True)} for t, rates in POLLS},
}


@pytest.mark.parametrize("document", DOCUMENTS)
def test_nested_json(reading, document):
    assert_planted(reading(json.dumps(DOCUMENTS[document])).matrix, unit="unknown")


def long_frame():
    rows = [(pd.Timestamp(t, unit="s"), a, b, r) for t, _, a, b, r, _ in readings()]
    return pd.DataFrame(rows, columns=["time", "src", "dst", "value"]).set_index(["time", "src", "dst"])


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.unstack("time").to_csv(),
        lambda frame: frame.groupby(["time", "src", "dst"]).agg({"value": ["mean", "max"]}).to_csv(),
        lambda frame: frame.to_json(orient="table"),
    ],
)
def test_levels_of_pandas(reading, write):
    assert_planted(reading(write(long_frame())).matrix, unit="unknown")


def test_what_pandas_writes_beyond_reading_is_named(reading):
    with pytest.raises(TmdashError, match="orient='table'"):
        reading(long_frame().to_json())
    buffer = io.BytesIO()
    pd.DataFrame({"a": [1, 2]}, pd.period_range("2026-01-05", periods=2, freq="5min")).to_parquet(buffer)
    with pytest.raises(TmdashError, match="to_timestamp"):
        reading(buffer.getvalue(), interval="5min")


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("first_seen,last_seen,src_ip,dst_ip,src2dst_bytes,dst2src_bytes", lambda t: (t, t + 300)),
        ("FlowStartTime,FlowEndTime,SrcIp,DestIp,BytesSrcToDest,BytesDestToSrc", lambda t: (t, t + 300)),
        ("Stime,dur,srcip,dstip,sbytes,dbytes", lambda t: (t, 300)),
        (
            "Start Time,Elapsed Time (sec),Source address,Destination address,Bytes Sent,Bytes Received",
            lambda t: (at(t), 300),
        ),
        ("eventtime,duration,srcip,dstip,sentbyte,rcvdbyte", lambda t: (t + 300, 300)),
        ("Rel Start,Duration,Address A,Address B,Bytes A → B,Bytes B → A", lambda t: (t - START, 300)),
    ],
)
def test_the_reply_goes_to_the_reverse_pair(reading, header, times):
    table = long_table(header, lambda t, n, a, b, r, v: (*times(t), a, b, v, v // 2))
    matrix = reading(table, interval="5min", start="2026-01-05").matrix
    assert_planted(matrix, [*FLOWS, *(f"{b}→{a}" for a, b in PAIRS)], values=np.hstack([RATES, RATES / 2]))


@pytest.mark.parametrize("boot", [9_000_000, 2**32 - 1_000_000])
def test_records_that_are_timed_by_the_routers_uptime(reading, boot):
    def uptime(time):
        return (boot + 1000 * (time - START)) % 2**32

    table = "#:" + long_table(
        "unix_secs,sysuptime,doctets,first,last,srcaddr,dstaddr",
        lambda t, n, a, b, r, v: (t + 420, uptime(t + 420), v, uptime(t), uptime(t + 300), a, b),
    )
    assert_planted(reading(table, interval="5min").matrix)


def test_each_packet_has_the_outer_addresses_of_its_own_ip_version(reading):
    def packet(t, n, a, b, r, v):
        return (t + 1.5, *[("", "", a, b), (a, b, "", ""), (f"{a},x", f"{b},y", "", "")][n], v)

    table = long_table("frame.time_epoch,ip.src,ip.dst,ipv6.src,ipv6.dst,frame.len", packet)
    assert_planted(reading(table, interval="5min").matrix)


def test_text_above_json_is_named_as_the_fault(reading):
    with pytest.raises(TmdashError, match="is JSON from line 3 on"):
        reading("HTTP/1.1 200 OK\n\n" + json.dumps(FRAMES))


@pytest.mark.parametrize(
    "series",
    [
        {"link": "x" * 2000, "points": [{"time": time, "value": 1} for time in TIMES * 5]},
        {"metric": {"link": "x" * 2000}, "values": [[time, 1] for time in TIMES * 5]},
    ],
)
def test_what_every_row_repeats_counts_towards_the_size(reading, series):
    with pytest.raises(LimitError, match="unpacks to more"):
        reading(json.dumps([series]), limits=replace(COMMAND_LIMITS, unpacked_bytes=200_000))


def test_parquet_passes_over_lists_and_says_so(reading):
    frame = long_frame().reset_index().astype({"src": "category"})
    found = reading(frame.assign(path=[[1, 2]] * len(frame), note=None).to_parquet())
    assert_planted(found.matrix, unit="unknown")
    assert "Not used, as they hold lists or records: 'path'." in found.notes


def test_a_wide_parquet_file_is_refused_by_its_stated_shape(reading, monkeypatch):
    content = pd.DataFrame(np.ones((24, 50), int), pd.to_datetime(TIMES, unit="s")).to_parquet()
    monkeypatch.delattr("pyarrow.parquet.ParquetFile.iter_batches")
    with pytest.raises(LimitError, match="24 × 50 cells"):
        reading(content, limits=replace(COMMAND_LIMITS, cells=1000))
