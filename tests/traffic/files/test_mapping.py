"""The same planted traffic, with its columns named and arranged as operators' tools do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tmdash
from tests.traffic.files.planted import (
    BYTES,
    FLOWS,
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
from tmdash.traffic.files.loading import read_rows
from tmdash.traffic.files.options import OptionNeededError, ReadOptions

PORTS = ["r1 xe-0", "r1 xe-1", "r2 xe-0"]
NO_DATES = 978307200
HEAD = "ams->ber,ber->cph,cph->ams"


def port(flow):
    return PORTS[flow].split()


@pytest.mark.parametrize(
    ("top", "per_bit"),
    [
        (f"Traffic in bits per second\ntime,{HEAD}", 1),
        (f"Backbone (megabits per second), week 2\ntime,{HEAD}", 1e-6),
        (f"# unit: Bytes / sec\ntime,{HEAD}", 1 / 8),
        (f"The 10 Gbps ring,kbit/s\nSum 17 GB\ntime,{HEAD}", 1e-3),
        (f"Traffic 2026 Mbit/s\ntime,{HEAD}", 1e-6),
        (f"Bytes sent per second\ntime,{HEAD}", 1 / 8),
        (f"Bytes per 5 minutes\ntime,{HEAD}", 300 / 8),
        (f"GB/hour\ntime,{HEAD}", 3600 / 8e9),
        (f"Octets\ntime,{HEAD}", 300 / 8),
        ("time,ams->ber bits per second,ber->cph (bits/sec),cph->ams_bits_per_sec", 1),
    ],
)
def test_a_unit_is_found_wherever_it_stands(reading, top, per_bit):
    table = wide_table(top, lambda time, rates: [at(time), *(rate * per_bit for rate in rates)])
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize(
    ("heading", "per_bit"),
    [
        ("Mbps in", 1e-6),
        ("avg_bits_per_second_out", 1),
        ("bitsPerSecond", 1),
        ("Bytes Received/sec", 1 / 8),
        ("rxkB/s", 1 / 8e3),
        ("bytes_sent", 300 / 8),
        ("sum(Bytes)", 300 / 8),
        ("octetDeltaCount", 300 / 8),
        ("dOctets", 300 / 8),
        ("ifHCInOctets", 300 / 8),
        ("byte_count", 300 / 8),
        ("Traffic [MB]", 300 / 8e6),
    ],
)
def test_a_unit_in_the_heading_of_the_values(reading, heading, per_bit):
    table = long_table(
        f"time,src,dst,packets,{heading}", lambda t, n, a, b, r, v: (at(t), a, b, 7, r * per_bit)
    )
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize(
    "heading", ["ByteDance", "uplink 10Gbps", "rate(node_receive_bytes_total[5m])*8", "B"]
)
def test_a_name_is_no_unit(reading, heading):
    matrix = reading(wide_table(f"time,{heading}", lambda time, rates: [at(time), rates[0]])).matrix
    assert_planted(matrix, [heading], "unknown", RATES[:, :1])


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("sampling_rate", 100),
        ("SamplingRate", 100),
        ("Sample Rate", "1:100"),
        ("sampling", "1/100"),
        ("samplingInterval", 100),
        ("samplingPacketInterval", "1 in 100"),
        ("sflow_sample_ratio", 100.0),
        ("sampling_probability", 0.01),
    ],
)
def test_a_sampling_rate_is_applied_and_reported(reading, heading, cell):
    table = long_table(f"time,src,dst,{heading},bytes", lambda t, n, a, b, r, v: (at(t), a, b, cell, v / 100))
    found = reading(table)
    assert_planted(found.matrix)
    assert any("multiplied" in note and heading in note for note in found.notes)
    assert_planted(reading(table, sampling_column="none").matrix, values=RATES / 100)


def test_sampling_rates_may_differ_be_absent_or_have_any_name(reading):
    table = long_table(
        "time,src,dst,k,bytes", lambda t, n, a, b, r, v: (at(t), a, b, [0, 10, ""][n], v / [1, 10, 1][n])
    )
    assert_planted(reading(table, sampling_column="k").matrix)
    wide = wide_table(
        f"bit/s\ntime,sampling_rate,{HEAD}", lambda t, rates: [at(t), 10, *(r / 10 for r in rates)]
    )
    assert_planted(reading(wide).matrix)


@pytest.mark.parametrize("by_flow", [False, True])
@pytest.mark.parametrize(
    ("header", "row", "flows"),
    [
        ("time,device,interface,bps", lambda t, n, a, b, r, v: (at(t), *port(n), r), PORTS),
        ("Knoten,Anschluss,Zeit,bps", lambda t, n, a, b, r, v: (*port(n), at(t + n), r), PORTS),
        (
            "host,ifName,time,status,speed_bps,errors,util,traffic_bps",
            lambda t, n, a, b, r, v: (*port(n), t, "up" if t % 900 else "down", 10**9, 0, "5%", r),
            PORTS,
        ),
        ("time,port,bps", lambda t, n, a, b, r, v: (at(t), n + 1, r), ["1", "2", "3"]),
        (
            "ts,host,ifIndex,bps",
            lambda t, n, a, b, r, v: (t, "r1", 501 + n, r),
            ["r1 501", "r1 502", "r1 503"],
        ),
        ("time,tags,bps", lambda t, n, a, b, r, v: (t, f"dst={b},src={a}", r), FLOWS),
        ("time,link,min_bps,avg_bps,max_bps", lambda t, n, a, b, r, v: (t, f"{a}->{b}", 0, r, 2 * r), FLOWS),
        ("time,src,dst,bytes,bps", lambda t, n, a, b, r, v: (t, a, b, v, r), FLOWS),
        ("time,src,dst,metric,value", lambda t, n, a, b, r, v: (t, a, b, "kbps", r / 1000), FLOWS),
        (
            "id,time,src_ip,dst_ip,src_pop,dst_pop,bps",
            lambda t, n, a, b, r, v: (t + n, t, n, 9, a, b, r),
            FLOWS,
        ),
        ("from,to,link,bytes", lambda t, n, a, b, r, v: (at(t), at(t + 299), f"{a}->{b}", v), FLOWS),
        ("period_end,src,dst,bytes", lambda t, n, a, b, r, v: (at(t + 300), a, b, v), FLOWS),
    ],
)
def test_the_columns_that_name_a_flow(reading, header, row, flows, by_flow):
    assert_planted(reading(long_table(header, row, by_flow=by_flow)).matrix, flows)


def test_each_column_of_values_is_a_flow(reading):
    both = np.hstack([RATES, 2 * RATES])
    table = long_table(
        "time,router,port,in_bps,out_bps,total_bps,in_pps",
        lambda t, n, a, b, r, v: (t, *port(n), r, 2 * r, 3 * r, 5),
    )
    found = reading(table)
    assert_planted(found.matrix, [f"{name} {way}" for way in ("in", "out") for name in PORTS], values=both)
    assert "Not used: 'total_bps', 'in_pps'." in found.notes
    table = long_table("time,src,dst,in_bps,out_bps", lambda t, n, a, b, r, v: (t, a, b, r, 2 * r))
    flows = [f"{name} {way}" for way in ("in", "out") for name in HEAD.split(",")]
    assert_planted(reading(table).matrix, flows, values=both)


def test_the_flags_state_the_mapping(tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text(long_table("a,b,c,d,e,f", lambda t, n, a, b, r, v: (t, *port(n), "x", r, 2 * r)))
    matrix = tmdash.read(path, time_column="a", flow_column=["b", "c"], value_column="e", unit="bit/s")
    assert_planted(matrix, PORTS)
    by_device = tmdash.read(path, flow_column="b", value_column=["e", "f"], unit="bit/s")
    assert by_device.flows == ["r1 e", "r1 f", "r2 e", "r2 f"]
    assert_allclose(by_device.values[:, 0], RATES[:, 0] + RATES[:, 1])
    with pytest.raises(TypeError, match="flow_columns"):
        tmdash.read(path, flow_columns="b")


@pytest.mark.parametrize("field", ["_field", "metric", "what"])
def test_unlike_quantities_never_mix(reading, field):
    table = long_table(
        f"time,src,dst,{field},value",
        lambda t, n, a, b, r, v: [(t, a, b, "bytes", v), (t, a, b, "packets", 9)],
    )
    with pytest.raises(OptionNeededError, match=f"'{field}' holds unlike.*--value-column 'bytes'"):
        reading(table, unit="bytes")
    assert_planted(reading(table, unit="bytes", value_column="bytes").matrix)


def test_a_wide_table_leaves_out_what_is_no_traffic_and_says_so(reading):
    table = wide_table(
        "time,in_bps,out_bps,in_packets,errors,Util %,max in_bps,Total",
        lambda time, rates: [at(time), *rates[:2], 1, 2, 3, 4, 5],
    )
    found = reading(table)
    assert_planted(found.matrix, ["in", "out"], values=RATES[:, :2])
    assert "'in_packets', 'errors', 'Util %', 'max in_bps', 'Total'" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        (f",Unnamed: 0.1,Unnamed: 0,time,{HEAD}", lambda t, rates: [t % 7, t % 11, t % 13, at(t), *rates]),
        (f"index,time,{HEAD}", lambda t, rates: [(t - START) // 150, at(t), *rates]),
        (f"No.,time,{HEAD}", lambda t, rates: [(t - START) // 300 + 100, at(t), *rates]),
        (f"X,time,{HEAD}", lambda t, rates: [(t - START) // 300 + 1, at(t), *rates]),
        (f"time,{HEAD},Unnamed: 0", lambda t, rates: [at(t), *rates, t % 11]),
        (f"time,epoch,hour,{HEAD}", lambda t, rates: [at(t), t, at(t, "%H"), *rates]),
        (f"Title,r1\nSummary\n95th,1182000000.5,mean,max\ntime,{HEAD}", None),
        (f"start,end,{HEAD}", lambda t, rates: [t, t + 300, *rates]),
        (f"time,weekday,host,{HEAD}", lambda t, rates: [at(t), "Mon", "r1", *rates]),
        (f"time,{HEAD}", lambda t, rates: [at(t, "%Y-%m-%d-%H-%M"), *rates]),
        (f"time,{HEAD}", lambda t, rates: [at(t, "%Y-%m-%d_%H-%M-%S"), *rates]),
        (f"time,{HEAD}", lambda t, rates: [at(t, "%Y%m%d-%H%M"), *rates]),
        (f"time,{HEAD}", lambda t, rates: [at(t, "%Y-%m-%d %H:%M:%S +0000 UTC"), *rates]),
        (f"time,{HEAD}", lambda t, rates: [f"{at(t)} - {at(t + 300)}", *rates]),
        (f",{HEAD}", lambda t, rates: [t, *rates]),
        (HEAD, lambda t, rates: [t * 1000, *rates]),
        ("src,ams,ber,cph\ndst,ber,cph,ams\ntime,,,", None),
        ("Report\ndst,ber,cph,ams\nsrc,ams,ber,cph", None),
        (",ams,ber,cph\n,ber,cph,ams", None),
        (",value,value,value\nsrc,ams,ber,cph\ndst,ber,cph,ams\ntime,,,", None),
        ("""time,"('ams', 'ber')","('ber', 'cph')","('cph', 'ams')\"""", None),
        ("time,OD_ams-ber,OD_ber-cph,OD_cph-ams", None),
        (
            "Time," + text([[f'{{dst="{b}", src="{a}"}}' for a, b in (f.split("→") for f in FLOWS)]]).strip(),
            None,
        ),
    ],
)
def test_wide_tables_as_their_authors_meant(reading, top, row):
    assert_planted(reading(wide_table(top, row) if row else wide_table(top)).matrix, unit="unknown")


@pytest.mark.parametrize(
    ("top", "flows"),
    [
        ("src,1,2,3\ndst,2,3,1\ntime,,,", ["1→2", "2→3", "3→1"]),
        (",1,2,3\n,2,3,1", ["1→2", "2→3", "3→1"]),
        ("device,r1,r1,r2\nport,xe-0,xe-1,xe-0\ntime,,,", PORTS),
        (",r1,,r2\nTime,xe-0,xe-1,xe-0", PORTS),
        ("time,501,502,503", ["501", "502", "503"]),
        (",501,502,503", ["501", "502", "503"]),
        ("time,ingress,egress,transit", ["ingress", "egress", "transit"]),
    ],
)
def test_headings_of_numbers_and_of_two_levels(reading, top, flows):
    assert_planted(reading(wide_table(top)).matrix, flows, "unknown")


@pytest.mark.parametrize(
    ("top", "first", "flows"),
    [
        ("501,502,503", None, ["501", "502", "503"]),
        ("1,2,3", None, ["1", "2", "3"]),
        (",1,2,3", lambda step: step + 1, ["1", "2", "3"]),
        (HEAD, lambda step: step + 1, FLOWS),
        ("ams,ber,cph\nber,cph,ams", None, FLOWS),
        (f"time_us,{HEAD}", lambda step: 300_000_000 * step, FLOWS),
        (f"step,{HEAD}", lambda step: step + 7, FLOWS),
        (f"time,{HEAD}", lambda step: 300 * step, FLOWS),
        (f"time,{HEAD}", lambda step: 5 * step, FLOWS),
        (f"hour,{HEAD}", lambda step: round(step / 12, 4), FLOWS),
        (f"Time (ms),{HEAD}", lambda step: 300_000 * step, FLOWS),
    ],
)
def test_tables_without_dates(reading, top, first, flows):
    table = wide_table(top, lambda t, rates: [first((t - START) // 300), *rates] if first else rates)
    assert_planted(reading(table, interval="5min").matrix, flows, "unknown", start=NO_DATES)


def test_seconds_since_a_capture_began(reading):
    def packets(t, n, a, b, r, v):
        return [(t - START + offset, a, b, v / 4) for offset in (0.25 + n, 31.5, 140.1, 299.9)]

    for heading in ("time", "frame.time_relative", "seconds"):
        table = long_table(f"{heading},src,dst,bytes", packets)
        assert_planted(reading(table, interval="5min", start="2026-01-05").matrix)
    minutes = text([HEAD.join(["time,", ""]).split(","), *([60 * n, *RATES[n // 5]] for n in range(120))])
    assert_planted(reading(minutes, interval="5min").matrix, unit="unknown", start=NO_DATES)


def test_flows_in_rows(reading, tmp_path):
    for top, names in [
        ([""], [[flow] for flow in FLOWS]),
        (["src", "dst"], [flow.split("→") for flow in FLOWS]),
    ]:
        for stamp in (at, int):
            rows = [[*name, *rates] for name, rates in zip(names, RATES.T, strict=True)]
            assert_planted(reading("bit/s\n" + text([[*top, *map(stamp, TIMES)], *rows])).matrix)
    named = text([flow, *rates] for flow, rates in zip(FLOWS, RATES.T, strict=True))
    with pytest.raises(OptionNeededError, match="--layout flows-in-rows"):
        reading(named, interval="5min")
    assert_planted(
        reading(named, interval="5min", layout="flows-in-rows").matrix, unit="unknown", start=NO_DATES
    )
    np.savetxt(tmp_path / "turned.txt", RATES.T)
    with pytest.warns(UserWarning, match="3 intervals of 24 flows"):
        tmdash.read(tmp_path / "turned.txt", interval="5min")
    assert_allclose(
        tmdash.read(tmp_path / "turned.txt", interval="5min", layout="flows-in-rows").values, RATES
    )


def test_times_that_end_their_intervals(reading):
    table = wide_table(f"time,{HEAD}", lambda time, rates: [time + 300, *rates])
    assert_planted(reading(table, stamps="end", unit="bit/s").matrix)
    minutes = text([["time", *FLOWS], *([START + 60 * n + 60, *RATES[n // 5]] for n in range(120))])
    assert_planted(reading(minutes, stamps="end", unit="bit/s", interval="5min").matrix)


@pytest.mark.parametrize(
    "name",
    [
        lambda time: at(time, "acct-%Y%m%d-%H%M.csv"),
        lambda time: at(time, "nfcapd.%Y%m%d%H%M.txt"),
        lambda time: at(time, "r1_%Y-%m-%dT%H:%M:%SZ.csv"),
        lambda time: at(time, "%Y/%m/%d/%H%M.csv"),
        lambda time: f"tm_{time}.csv",
    ],
)
def test_a_files_name_gives_the_time(reading, name):
    files = {
        name(time): text(
            [["src", "dst", "bytes"], *([*f.split("→"), v] for f, v in zip(FLOWS, row, strict=True))]
        )
        for time, row in zip(TIMES, BYTES, strict=True)
    }
    found = reading(zipped(files | {name(TIMES[-1] + 300): "src,dst,bytes\n"}))
    assert_planted(found.matrix)
    assert "Passed over" in " ".join(found.notes)


@pytest.mark.parametrize("long", [False, True])
def test_a_files_name_gives_the_flow(reading, long):
    def table(flow, rows):
        cells = ([TIMES[row] + flow, *["xe-0"] * long, RATES[row, flow]] for row in rows)
        return text([["time", *["interface"] * long, "bps"], *cells])

    names = ["ams_ber", "ber_cph", "cph_ams"]
    days = {"2026-01-05": range(13), "2026-01-06": range(12, 24)}
    files = {
        f"{name}_{day}.csv": table(n, rows) for n, name in enumerate(names) for day, rows in days.items()
    }
    assert_planted(reading(zipped(files)).matrix)
    folders = {f"{name.replace(' ', '/')}.csv": table(n, range(24)) for n, name in enumerate(PORTS)}
    assert_planted(reading(zipped(folders)).matrix, [name.replace(" ", "/") for name in PORTS])


def test_files_that_count_steps_stay_in_step(reading):
    files = {
        f"{n}.csv": text([["id_time", "n_bytes"], *([t, BYTES[t, n]] for t in range(4 * n, 24))])
        for n in range(3)
    }
    expected = np.where(np.arange(24)[:, None] >= [0, 4, 8], RATES, np.nan)
    matrix = reading(zipped(files), interval="5min").matrix
    assert_planted(matrix, ["0", "1", "2"], values=expected, start=NO_DATES)


def test_a_table_without_a_header_takes_columns_by_number(reading):
    table = long_table("", lambda t, n, a, b, r, v: (at(t), a, b, 10, v))
    with pytest.raises(OptionNeededError, match="no header"):
        reading(table)
    options = {"origin_column": 2, "destination_column": 3, "value_column": 5, "unit": "bytes"}
    assert_planted(reading(table, **options).matrix)


def test_rows_in_memory():
    times = np.array(TIMES, "datetime64[s]").tolist()
    header = ["", *(tuple(flow.split("→")) for flow in FLOWS)]
    rows = ([time, *rates] for time, rates in zip(times, RATES / 1000, strict=True))
    assert_planted(read_rows("The frame", header, rows, ReadOptions(unit="kbit/s")).matrix)
    with pytest.raises(TmdashError, match="The frame, row 2"):
        read_rows("The frame", ["time", "a"], [[times[0], 1], [times[1], -1]], ReadOptions())


@pytest.mark.parametrize("named", [True, False])
def test_a_square_matrix_for_each_interval(reading, named):
    def square(rates):
        rows = np.roll(np.diag(rates), 1, axis=1).tolist()
        nodes = ["ams", "ber", "cph"]
        return text(
            [["", *nodes], *([node, *row] for node, row in zip(nodes, rows, strict=True))] if named else rows
        )

    files = {at(time, "tm-%Y%m%d-%H%M.csv"): square(rates) for time, rates in zip(TIMES, RATES, strict=True)}
    matrix = reading(zipped(files)).matrix
    assert_planted(
        matrix.with_flows(matrix.values.any(axis=0)), FLOWS if named else ["1→2", "2→3", "3→1"], "unknown"
    )


def test_a_routers_uptime_is_no_time(reading):
    table = "#:" + long_table(
        "unix_secs,doctets,first,last,srcaddr,dstaddr",
        lambda t, n, a, b, r, v: (t, v, t - 500_000_000, t - 499_999_000, a, b),
    )
    assert_planted(reading(table).matrix)


def test_records_without_data_are_no_flows(reading):
    table = long_table(
        "time,src,dst,bytes", lambda t, n, a, b, r, v: [(t, a, b, v), (t, "-", "-", 0), (t - 900, "", "", "")]
    )
    assert_planted(reading(table).matrix)


def test_gigabits_are_not_taken_for_epoch_times(reading):
    rates = 1_100_000_000 + 100_000_000 * np.arange(3) * (np.arange(24)[:, None] % 2) + RATES % 7
    table = text([["time", *FLOWS], *([at(time), *row] for time, row in zip(TIMES, rates, strict=True))])
    assert_planted(reading(table).matrix, unit="unknown", values=rates)
    assert_planted(
        reading(text(rates), interval="5min").matrix,
        ["flow 1", "flow 2", "flow 3"],
        "unknown",
        rates,
        NO_DATES,
    )


def test_text_that_tells_no_rows_apart_names_no_flow(reading):
    table = wide_table(
        "time,host,shift,a bps,b bps,c bps",
        lambda time, rates: [at(time), "r1", "early" if time < TIMES[12] else "late", *rates],
    )
    assert_planted(reading(table).matrix, ["a", "b", "c"])


def test_a_few_irregular_rows_of_one_time_are_averaged(reading):
    table = wide_table("time,a,b,c") + text(
        [[at(START + 70), *RATES[0] + 8], [at(START + 70), *RATES[0] - 8]]
    )
    assert_planted(reading(table, interval="5min").matrix, ["a", "b", "c"], "unknown")


def test_an_empty_column_among_flows_in_rows_is_a_gap(reading):
    matrix = reading("a,1,,3,4\nb,5,,7,8\n", layout="flows-in-rows", interval="5min").matrix
    assert_allclose(matrix.values.T, [[1, np.nan, 3, 4], [5, np.nan, 7, 8]])
