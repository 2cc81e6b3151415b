"""Planted traffic in the layouts of known programs."""

import gzip
import io
import json
import pickle
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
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
    readings,
    wide_table,
    zipped,
)
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError, OptionNeededError

NAMES = [f"{origin}_{destination}" for origin, destination in PAIRS]
SERIES = [list(zip(TIMES, rates, strict=True)) for rates in RATES.T.tolist()]
LABELS = [{"src": origin, "dst": destination} for origin, destination in PAIRS]


def records(make):
    return [make(*reading) for reading in readings()]


def json_lines(values):
    return "\n".join(map(json.dumps, values))


FLOW_RECORDS = {
    "nfdump 1.7.1": long_table(
        "ts,te,td,sa,da,sp,dp,ipkt,ibyt,opkt,obyt,sas,das,tr",
        lambda t, n, a, b, r, v: (at(t + 3), at(t + 99), 96, a, b, 1, 2, 9, v, 0, 0, 0, 0, at(START)),
    )
    + "Summary\nflows,bytes,packets,avg_bps,avg_pps,avg_bpp\n72,1,1,1,1,1\n",
    "nfdump 1.7.5": long_table(
        "firstSeen,duration,proto,srcAddr,srcPort,dstAddr,dstPort,packets,bytes,flows",
        lambda t, n, a, b, r, v: (f"{at(t + 3)}.250", "96.5", 6, a, 1, b, 2, 9, v, 1),
    ),
    "nfdump JSON": json.dumps(
        records(
            lambda t, n, a, b, r, v: {
                "sampled": 1,
                "t_first": at(t + 3, "%Y-%m-%dT%H:%M:%S.000"),
                "t_last": at(t + 99, "%Y-%m-%dT%H:%M:%S.000"),
                "in_packets": 9,
                "in_bytes": v,
                f"src{4 + 2 * (n == 1)}_addr": a,
                f"dst{4 + 2 * (n == 1)}_addr": b,
            }
        ),
        indent=1,
    ),
    "goflow2": json_lines(
        records(
            lambda t, n, a, b, r, v: {
                "type": "SFLOW_5",
                "time_received_ns": (t + 5) * 10**9,
                "sampling_rate": 100,
                "time_flow_start_ns": (t + 5) * 10**9,
                "time_flow_end_ns": (t + 5) * 10**9,
                "bytes": v // 100,
                "packets": 1,
                "src_addr": a,
                "dst_addr": b,
                "src_port": 1,
                "src_as": 0,
                "dst_as": 0,
                "as_path": [],
            }
        )
    ),
    "nested JSON": json_lines(
        records(
            lambda t, n, a, b, r, v: {
                "@timestamp": at(t + 40),
                "source": {"ip": a, "port": 1},
                "destination": {"ip": b, "port": 2},
                "network": {"bytes": v, "packets": 3},
            }
        )
    ),
    "Suricata": json_lines(
        records(
            lambda t, n, a, b, r, v: {
                "timestamp": at(t + 400),
                "src_ip": a,
                "dest_ip": b,
                "flow": {"bytes_toserver": v, "bytes_toclient": 0, "start": at(t + 3), "end": at(t + 99)},
            }
        )
    ),
    "flow-tools": long_table(
        "#:unix_secs,doctets,first,last,srcaddr,dstaddr,srcport",
        lambda t, n, a, b, r, v: (t + 99, v, 1000 * (t - START), 1000 * (t - START + 9), a, b, 1),
    ),
    "SiLK": long_table(
        "sIP,dIP,sPort,packets,bytes,sTime,duration,eTime,",
        lambda t, n, a, b, r, v: (
            a,
            b,
            1,
            9,
            v,
            at(t + 3, "%Y/%m/%dT%H:%M:%S.000"),
            96,
            at(t + 99, "%Y/%m/%dT%H:%M:%S.000"),
            "",
        ),
        "|",
    ),
    "VPC flow logs": long_table(
        "version,srcaddr,dstaddr,srcport,packets,bytes,start,end,action,log-status",
        lambda t, n, a, b, r, v: [
            (2, *"-----", t - 3600, t - 3540, "-", "NODATA"),
            (2, a, b, 1, 9, v, t + 3, t + 99, "ACCEPT", "OK"),
        ],
        " ",
    ),
    "Zeek": "#separator \\x09\n#open\t2026-01-05-00-00-00\n#fields\t"
    + long_table(
        "ts,uid,id.orig_h,id.orig_p,id.resp_h,duration,orig_bytes,resp_bytes,orig_ip_bytes",
        lambda t, n, a, b, r, v: [
            (t + 0.5, f"C{t}", a, 1, b, 96, v // 4, 0, 1),
            (t + 1.5, f"D{t}", b, 1, a, 9, "-", v - v // 4, 1),
            (t + 2.5, f"E{t}", a, 1, "dead", "-", "-", "-", 1),
        ],
        "\t",
    )
    + "#close\t2026-01-05-02-00-00\n",
    "tshark": long_table(
        "frame.time_epoch,ip.src,ip.dst,ip.len",
        lambda t, n, a, b, r, v: [(t + 1, a, b, v // 2), (t + 1, a, b, v // 2), (t + 2, "", "", "")],
        "\t",
    ),
    "pmacct": long_table(
        "SRC_AS,DST_AS,PEER_SRC_IP,PEER_DST_IP,SAMPLING_RATE,TIMESTAMP_START,TIMESTAMP_END,PACKETS,BYTES",
        lambda t, n, a, b, r, v: (
            a,
            b,
            "192.0.2.1",
            "",
            10,
            at(t + 7 + n),
            "0000-00-00 00:00:00",
            1,
            v // 10,
        ),
    ),
}


@pytest.mark.parametrize("producer", FLOW_RECORDS)
def test_flow_records(reading, producer):
    assert_planted(reading(FLOW_RECORDS[producer], interval="5min").matrix)


def xport(start, timed):
    legend = "".join(f"<entry>{name}</entry>" for name in NAMES)
    rows = "".join(
        f"<row>{f'<t>{time + 300}</t>' * timed}{''.join(f'<v>{rate:e}</v>' for rate in rates)}</row>\n"
        for time, rates in zip(TIMES, RATES, strict=True)
    )
    meta = f"<start>{start}</start><step>300</step><end>{TIMES[-1] + 300}</end><legend>{legend}</legend>"
    return f'<?xml version="1.0"?>\n<xport><meta>{meta}</meta><data>{rows}</data></xport>'


def frame():
    return pd.DataFrame(RATES, pd.to_datetime(TIMES, unit="s"), FLOWS)


def two_levels():
    return frame().set_axis(pd.MultiIndex.from_tuples(PAIRS, names=["src", "dst"]), axis=1)


def stacked():
    return two_levels().rename_axis("time").stack(["src", "dst"]).dropna().rename("value")


def workbook(table):
    table.to_excel(buffer := io.BytesIO())
    return buffer.getvalue()


XPORT_META = {"start": START + 300, "end": TIMES[-1] + 300, "step": 300, "legend": NAMES}
SERIES_FILES = {
    "xport": lambda: xport(START + 300, timed=False),
    "xport with times": lambda: xport(START + 300, timed=True),
    "xport from the first start": lambda: xport(START, timed=False),
    "xport JSON": lambda: json.dumps({"meta": XPORT_META, "data": RATES.tolist()}, indent=1),
    "xport 1.4 JSON": lambda: (
        f"{{ about: 'RRDtool xport JSON output',\n meta: {XPORT_META},\n data: {RATES.tolist()}}}"
    ),
    "fetch": lambda: (
        wide_table(
            f"   {' '.join(NAMES)}\n",
            lambda t, rates: [f"{t + 300}:", *(f"{r:e}".replace(".", ",") for r in rates)],
            " ",
        )
        + f"{TIMES[-1] + 600}: -nan -nan -nan\n"
    ),
    "Prometheus": lambda: json.dumps(
        {
            "status": "success",
            "data": {
                "resultType": "matrix",
                "result": [
                    {
                        "metric": labels | {"job": "x"},
                        "values": [[time + 0.25, str(rate)] for time, rate in points],
                    }
                    for labels, points in zip(LABELS, SERIES, strict=True)
                ],
            },
        }
    ),
    "VictoriaMetrics": lambda: json_lines(
        {"metric": labels, "values": rates, "timestamps": [1000 * time for time in TIMES]}
        for labels, rates in zip(LABELS, RATES.T.tolist(), strict=True)
    ),
    "OpenTSDB": lambda: json.dumps(
        [
            {"metric": "net", "tags": tags, "dps": dict(points)}
            for tags, points in zip(LABELS, SERIES, strict=True)
        ]
    ),
    "CloudWatch": lambda: json.dumps(
        {
            "MetricDataResults": [
                {"Label": name, "Timestamps": list(map(at, TIMES)), "Values": rates}
                for name, rates in zip(NAMES, RATES.T.tolist(), strict=True)
            ]
        }
    ),
    "Netdata": lambda: json.dumps({"labels": ["time", *NAMES], "data": np.c_[TIMES, RATES].tolist()}),
    "points by name": lambda: json.dumps(dict(zip(NAMES, SERIES, strict=True))),
    "Elasticsearch": lambda: json.dumps(
        {
            "hits": {
                "hits": records(
                    lambda t, n, a, b, r, v: {"_source": {"time": t, "src": a, "dst": b, "value": r}}
                )
            }
        }
    ),
    "rrdtool graph": lambda: wide_table(
        '"time","' + '","'.join(NAMES) + '"', lambda t, rates: [t + 300, *(f"'{r:.10e}'" for r in rates)]
    ).replace("'", '"'),
    "Graphite": lambda: json.dumps(
        [
            {"target": name, "datapoints": [point[::-1] for point in points]}
            for name, points in zip(NAMES, SERIES, strict=True)
        ]
    ),
    "InfluxDB 1": lambda: json.dumps(
        {
            "results": [
                {
                    "series": [
                        {"name": "net", "tags": labels, "columns": ["time", "mean"], "values": points}
                        for labels, points in zip(LABELS, SERIES, strict=True)
                    ]
                }
            ]
        }
    ),
    "InfluxDB 2": lambda: (
        "#datatype,string,long\n"
        + long_table(
            ",result,table,_start,_stop,_time,_value,_field,_measurement,src,dst",
            lambda t, n, a, b, r, v: (
                "",
                "_result",
                n,
                at(START),
                at(START + 7200),
                at(t),
                r,
                "rate",
                "net",
                a,
                b,
            ),
            by_flow=True,
        )
    ),
    "ClickHouse": lambda: json.dumps(
        {
            "meta": [{"name": "t"}],
            "data": records(lambda t, n, a, b, r, v: {"t": at(t), "SrcAS": a, "DstAS": b, "xps": r}),
            "rows": 72,
        }
    ),
    **{
        f"pandas {orient} {dates}": lambda orient=orient, dates=dates: frame().to_json(
            orient=orient, date_format=dates
        )
        for orient in ("columns", "index", "split")
        for dates in ("iso",)
    },
    "pandas table": lambda: frame().to_json(orient="table"),
    "pandas records": lambda: frame().reset_index().to_json(orient="records", date_format="iso"),
    "pandas long": lambda: stacked().reset_index().to_json(date_format="iso"),
    "pandas two levels, JSON": lambda: two_levels().to_json(date_format="iso"),
    "pandas two levels, Parquet": lambda: two_levels().to_parquet(),
    "pandas two levels, Excel": lambda: workbook(two_levels()),
    "pandas turned, Excel": lambda: workbook(two_levels().T),
    "pandas merged cells": lambda: workbook(stacked()),
    "Parquet with a zone": lambda: frame().tz_localize("UTC").tz_convert("Asia/Tokyo").to_parquet(),
    "Parquet long": lambda: (
        stacked().reset_index().astype({"src": "category", "time": "datetime64[ns]"}).to_parquet()
    ),
}


@pytest.mark.parametrize("producer", SERIES_FILES)
def test_series(reading, producer):
    assert_planted(reading(SERIES_FILES[producer]()).matrix, unit="unknown")


@pytest.mark.parametrize(("label", "factor"), [("bits per second", 1), ("bytes per second", 8), ("Bits", 1)])
def test_cacti(reading, label, factor):
    top = f'Title,r1 (bytes)\nVertical Label,{label}\nStart Date,{at(START + 300)}\nStep,300\n""\nDate,In'
    table = wide_table(top, lambda time, rates: [at(time + 300), rates[0] / factor])
    assert_planted(reading(table).matrix, ["In"], values=RATES[:, :1])
    assert reading(table, stamps="start").matrix.times[0].astype(int) == START + 300


@pytest.mark.parametrize(("start", "late"), [(300, 600), (300, 300), (0, 300)])
def test_cacti_is_dated_by_its_title(reading, start, late):
    """Cacti 1.2.24 with rrdtool 1.7.2 writes the first of these."""
    top = (
        f"Vertical Label,bits per second\nStart Date,{at(START + start)}\nEnd Date,{at(TIMES[-1] + 300)}\n"
        'Step,300\nTotal Rows,24\n""\nDate,a,b,c'
    )
    assert_planted(
        reading(wide_table(top, lambda time, rates: [at(time + late), *rates])).matrix, list("abc")
    )


def test_vnstat(reading):
    polls = [{"timestamp": t, "rx": v, "tx": 2 * v} for t, n, a, b, r, v in readings() if n == 0]
    matrix = reading(json.dumps({"interfaces": [{"name": "eth0", "traffic": {"fiveminute": polls}}]})).matrix
    assert_planted(matrix, ["eth0 rx", "eth0 tx"], values=RATES[:, :1] * [1, 2])


def test_sysstat(reading):
    table = "# " + long_table(
        "hostname,interval,timestamp,IFACE,rxpck/s,rxkB/s,txkB/s,%ifutil",
        lambda t, n, a, b, r, v: ("h", 300, f"{at(t + 300)} UTC", f"eth{n}", 1, r / 8192, r / 8192, 0),
        ";",
    )
    flows = [f"h eth{n} {way}kB/s" for way in ("rx", "tx") for n in range(3)]
    matrix = reading(f"{table}h;-1;{at(START + 9000)} UTC;LINUX-RESTART\n").matrix
    assert_planted(matrix, flows, values=np.hstack([RATES, RATES]))


def test_mrtg(reading):
    now = TIMES[-1] + 300
    lines = [f"{now + 77} 5 5", f"{now + 77} 1 1 1 1"]
    lines += [
        f"{time + 300} {a // 8} {b // 8} 9 9"
        for time, (a, b, _) in zip(TIMES[::-1], RATES[::-1], strict=True)
    ]
    assert_planted(reading("\n".join(lines)).matrix, ["in", "out"], values=RATES[:, :2])
    log = "\n".join([*lines, *(f"{START - 1800 * n} {10 * (n < 2)} {20 * (n < 2)} 0 0" for n in range(5))])
    with pytest.raises(OptionNeededError, match=r"MRTG.*--interval 5min"):
        reading(log)
    assert_planted(reading(log, interval="5min").matrix, ["in", "out"], values=RATES[:, :2])
    coarse = reading(log, interval="30min").matrix
    assert coarse.times[0].astype(int) == START - 3600
    assert_allclose(coarse.values, [[80, 160], [80, 160], *RATES[:, :2].reshape(4, 6, 2).mean(axis=1)])


def test_sndlib_text(reading):
    def file(time, rates):
        demands = "".join(
            f" d ( {a} {b} ) 1 {r / 1e6} UNLIMITED\n" for (a, b), r in zip(PAIRS, rates, strict=True)
        )
        meta = f"META (\n granularity = 5min\n time = {at(time, '%Y%m%d-%H%M')}\n unit = MBITPERSEC\n)"
        return f"?SNDlib native format; type: network\n{meta}\n# <id> ( <a> <b> )\nDEMANDS (\n{demands})\n"

    matrix = reading(
        zipped({f"{time}.txt": file(time, rates) for time, rates in zip(TIMES, RATES, strict=True)})
    ).matrix
    assert_planted(matrix.with_flows(matrix.values.any(axis=0)))
    with pytest.raises(TmdashError, match="cut short"):
        reading(file(START, RATES[0])[:-3])


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"RRD\x000003\0", "rrdtool xport"),
        ('<?xml version="1.0"?>\n<!DOCTYPE rrd SYSTEM "rrdtool.dtd">\n<rrd>', "rrdtool xport"),
        (b"\x0c\xa5\2\0\0\0", "nfdump -r FILE -o csv"),
        ("Date first seen          Duration Proto\n", "nfdump -r FILE -o csv"),
        (
            "2026-01-05 00:00:03.000  9.0 UDP  192.0.2.1:1 ->  192.0.2.2:2  10  1.2 M  1\n",
            "nfdump -r FILE -o csv",
        ),
        (b"\xd4\xc3\xb2\xa1\2\0", "tshark -r FILE"),
        (pickle.dumps([1]), "read_pickle"),
        (gzip.compress(b"RDX3\nX\n\0", mtime=0), "RData.*write.csv"),
        (b"\x28\xb5\x2f\xfd\0", "zstd -d"),
        ('{"status": "error", "error": "bad step"}', "server's error: 'bad step'"),
        ('{"status": "success", "data": {"resultType": "matrix", "result": []}}', "found nothing"),
        ('{"panels": {"a": [1]}, "title": "x"}', "no table was found"),
        ('[{"time": 1}, {"ti', "not well-formed JSON"),
        (b"PAR1\0\0", "damaged"),
    ],
)
def test_what_is_not_read_is_named(reading, content, advice):
    with pytest.raises(TmdashError, match=advice):
        reading(content)


def test_parquet_without_its_extra(reading, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(TmdashError, match=r"\[parquet\]"):
        reading(b"PAR1")


@pytest.mark.parametrize(
    "producer", ["xport", "xport JSON", "fetch", "Prometheus", "pandas records", "Parquet long"]
)
def test_the_limit_on_cells_holds_for_every_format(reading, producer):
    with pytest.raises(LimitError):
        reading(SERIES_FILES[producer](), limits=replace(COMMAND_LIMITS, cells=50))


@pytest.mark.parametrize("producer", ["xport", "Prometheus"])
def test_a_document_has_a_limit_of_its_own(reading, producer):
    with pytest.raises(LimitError, match="one document"):
        reading(SERIES_FILES[producer](), limits=replace(COMMAND_LIMITS, unpacked_bytes=10_000))


def test_a_json_array_is_read_across_blocks(reading, monkeypatch):
    monkeypatch.setattr("tmdash.traffic.files.text.BLOCK", 100)
    limits = replace(COMMAND_LIMITS, unpacked_bytes=20_000)
    assert_planted(reading(FLOW_RECORDS["nfdump JSON"], limits=limits, interval="5min").matrix)
