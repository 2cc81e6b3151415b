"""One planted series, under the many headings that people give it."""

import json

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
    text,
    wide_table,
    zipped,
)
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError

LINKS = ["a", "b", "c"]


@pytest.mark.parametrize(
    ("heading", "bits_per_second"),
    [
        ("Mbit s-1", 1e6),
        ("Mbit·s⁻¹", 1e6),
        ("Bits pro Sekunde", 1),
        ("bytes each second", 8),
        ("bytes/ms", 8000),
        ("volume_MB", 8e6 / 300),
        ("bytes (x1000)", 8e3 / 300),
        ("bps (millions)", 1e6),
        ("10^6 bit/s", 1e6),
        ("traffic (100 bytes/5min)", 800 / 300),
    ],
)
def test_units(reading, heading, bits_per_second):
    table = long_table(f"time,src,dst,{heading}", lambda t, n, a, b, r, v: (t, a, b, r / bits_per_second))
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize(
    "top",
    [
        "Link speed: 10000 Mbps\ntime,a,b,c",
        "time,a: Bits received,b: Bits received,c: Bits sent",
        "time,ifHCInOctets a,ifHCInOctets b,ifHCInOctets c",
    ],
)
def test_words_that_do_not_settle_the_unit(reading, top):
    matrix = reading(wide_table(top)).matrix
    assert_planted(matrix, matrix.flows, "unknown")


@pytest.mark.parametrize("heading", ["pkt_sampling", "sample_every", "Sample rate 1 in", "sample_weight"])
def test_sampling_rates(reading, heading):
    table = long_table(f"time,src,dst,{heading},bytes", lambda t, n, a, b, r, v: (t, a, b, 100, v // 100))
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize("headings", ["multiplier,bytes", "sample,bytes", "sampling_rate,estimated_bytes"])
def test_a_doubtful_sampling_rate_is_asked_about(reading, headings):
    table = long_table(f"time,src,dst,{headings}", lambda t, n, a, b, r, v: (t, a, b, 100, v // 100))
    with pytest.raises(OptionNeededError, match="--sampling-column"):
        reading(table)
    assert_planted(reading(table, sampling_column=headings.split(",")[0]).matrix)


def test_a_sampling_rate_beside_the_records_is_doubted_until_the_unit_has_it(reading):
    flows = [{"time": t, "src": a, "dst": b, "bytes": v // 100} for t, _, a, b, _, v in readings()]
    document = json.dumps({"sampling_rate": 100, "flows": flows})
    assert "sampling" in reading(document).doubts[0]
    settled = reading(document, unit="100 bytes")
    assert not settled.doubts
    assert_planted(settled.matrix)


def test_a_sampling_rate_that_only_late_records_have_is_not_passed_over(reading):
    record = {"time": START, "src": "a", "dst": "b", "bytes": 1}
    with pytest.raises(OptionNeededError, match="line 1001 has a sampling rate"):
        reading("\n".join(map(json.dumps, [record] * 1000 + [record | {"sampling_rate": 100}])))


@pytest.mark.parametrize(
    ("headings", "times"),
    [
        ("opened,closed", lambda t: (at(t), at(t + 600))),
        ("session_start,session_end", lambda t: (t, t + 600)),
        ("logged,payload.start_time,payload.end_time", lambda t: (at(t + 700), at(t), at(t + 600))),
        ("date,start,end", lambda t: (at(t, "%Y-%m-%d"), at(t, "%H:%M:%S"), at(t + 600, "%H:%M:%S"))),
        ("time,Elapsed Time (sec)", lambda t: (at(t), 600)),
        ("time,bidirectional_duration_ms", lambda t: (t, 600_000)),
        ("time,duration_usec", lambda t: (t, 600 * 10**6)),
        ("time,event.duration", lambda t: (t, 600 * 10**9)),
        ("time,duration", lambda t: (t, "10m0s")),
        ("time,duration", lambda t: (t, "0 days 00:10:00")),
    ],
)
def test_records_that_last_two_intervals(reading, headings, times):
    table = long_table(
        f"{headings},src,dst,bytes", lambda t, n, a, b, r, v: [] if t % 600 else (*times(t), a, b, 2 * v)
    )
    assert_planted(reading(table, interval="5min").matrix, values=RATES[::2].repeat(2, axis=0))


@pytest.mark.parametrize(
    ("headings", "form", "late"),
    [
        ("Period Ending", "%Y-%m-%d %H:%M", 300),
        ("Time (end of interval)", "%Y-%m-%d %H:%M", 300),
        ("year,month,day,hour,minute", "%Y|%m|%d|%H|%M", 0),
        ("date,hour,minute", "%Y-%m-%d|%H|%M", 0),
        ("date,time", "%Y%m%d|%H%M", 0),
        ("date,bucket", "%Y-%m-%d|%Y-%m-%d %H:%M", 0),
        ("exported,bucket", "2026-02-01 09:00|%Y-%m-%d %H:%M", 0),
        ("time", "%d.%m.%Y %H.%M", 0),
        ("time", "%d-%m-%Y-%H-%M", 0),
        ("time", "%b %d, %Y @ %H:%M:%S.000", 0),
        ("time", "%d/%b/%Y:%H:%M:%S +0000", 0),
        ("time", "%Y年%m月%d日 %H:%M", 0),
        ("time", "%H:%M", 0),
    ],
)
def test_times(reading, headings, form, late):
    table = long_table(
        f"{headings},src,dst,bytes", lambda t, n, a, b, r, v: (*at(t + late, form).split("|"), a, b, v)
    )
    assert_planted(reading(table, "tm-2026-01-05.csv", dates="day-first").matrix)


def test_the_slots_of_a_day_are_not_added_up(reading):
    table = long_table(
        "date,slot,src,dst,bytes", lambda t, n, a, b, r, v: (at(t, "%Y-%m-%d"), (t - START) // 300, a, b, v)
    )
    with pytest.raises(TmdashError, match="divide the days"):
        reading(table, interval="5min")


@pytest.mark.parametrize("heading", ["t_sec", "Time since start (s)", "sim_time"])
def test_seconds_under_any_heading(reading, heading):
    table = wide_table(f"{heading},a,b,c", lambda t, rates: [t - START, *rates])
    assert_planted(reading(table, interval="5min", start="2026-01-05").matrix, LINKS, "unknown")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("row_num", lambda t, rates: (t - START) // 300),
        ("unix", lambda t, rates: t),
        ("_span", lambda t, rates: 300),
        ("Grand Total", lambda t, rates: sum(rates)),
        ("a drops", lambda t, rates: t % 7),
        ("load", lambda t, rates: "3%"),
    ],
)
def test_a_column_that_is_no_flow_is_named_in_the_report(reading, heading, cell):
    found = reading(wide_table(f"time,a,b,c,{heading}", lambda t, rates: [at(t), *rates, cell(t, rates)]))
    assert_planted(found.matrix, LINKS, "unknown")
    assert any(repr(heading) in note for note in found.notes)


@pytest.mark.parametrize(
    "names",
    [
        "drop-1,loss,core",
        "Packet Exchange,AMS-IX,DE-CIX",
        "Drop Zone→End Point,Limit Rd→A,A→Peak Hill",
        "from ams,ams to ber,max planck",
        "All,client,server",
    ],
)
def test_links_with_telling_names_stay_flows(reading, names):
    steady = 1_500_000_000 + RATES // 100
    table = text(
        [["time", *names.split(",")], *([at(t), *row] for t, row in zip(TIMES, steady, strict=True))]
    )
    assert_planted(reading(table).matrix, names.split(","), "unknown", steady)


def test_other_measures_of_pairs_are_no_flows(reading):
    headings = [f"{flow} {measure}" for measure in ("Mbps", "max", "(pps)") for flow in FLOWS]
    table = wide_table(
        ",".join(["time", *headings]), lambda t, rates: [t, *np.divide(rates, 1e6), *rates, 1, 2, 3]
    )
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize(
    ("headings", "names", "flows"),
    [
        ("device,unit_no", lambda n: (f"r{n // 2}", n % 2), ["r0 0", "r0 1", "r1 0"]),
        ("host,vrf", lambda n: (f"r{n // 2}", "blue" * (n == 1)), ["r0", "r0 blue", "r1"]),
        ("shelf,card", lambda n: (n // 2, n % 2), ["0 0", "0 1", "1 0"]),
        ("link,class", lambda n: ("ab"[n // 2], "xy"[n % 2]), ["a x", "a y", "b x"]),
        ("link,collector", lambda n: (LINKS[n], "c1"), LINKS),
        ("conn.src_zone,conn.dst_zone", lambda n: PAIRS[n], FLOWS),
        ("src_net,dst_net,src_addr,dst_addr", lambda n: (24, 24, *PAIRS[n]), FLOWS),
    ],
)
def test_names_that_the_first_rows_do_not_show(reading, headings, names, flows):
    rates = np.tile(RATES, (4, 1))
    rows = [(START + 300 * row, *names(n), rates[row, n]) for n in range(3) for row in range(len(rates))]
    assert_planted(reading(f"time,{headings},bps\n{text(rows)}").matrix, flows, values=rates)


def test_a_port_stays_one_flow_when_its_description_changes(reading):
    table = long_table(
        "time,ifName,ifAlias,bps", lambda t, n, a, b, r, v: (t, LINKS[n], "old" if t < TIMES[9] else "new", r)
    )
    assert_planted(reading(table).matrix, LINKS)


def test_the_rows_of_a_pair_in_one_column_add_up(reading):
    table = long_table(
        "time,flow,proto,bytes", lambda t, n, a, b, r, v: [(t, f"{a}->{b}", p, v / 2) for p in ("tcp", "udp")]
    )
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize("kinds", [("mean", "max"), ("bps", "latency"), ("total", "tcp")])
def test_unlike_rows_of_a_pair_are_not_added_up(reading, kinds):
    table = long_table(
        "time,src,dst,kind,value", lambda t, n, a, b, r, v: [(t, a, b, kinds[0], r), (t, a, b, kinds[1], 9)]
    )
    with pytest.raises(OptionNeededError) as question:
        reading(table)
    assert_planted(reading(table, value_column=question.value.examples[0], unit="bit/s").matrix)


def test_a_file_of_packets_is_not_added_to_one_of_bytes(reading):
    files = {
        "bytes.csv": long_table("time,src,dst,value", lambda t, n, a, b, r, v: (t, a, b, r)),
        "packets.csv": long_table("time,src,dst,value", lambda t, n, a, b, r, v: (t, a, b, r // 9)),
    }
    assert_planted(reading(zipped(files)).matrix, unit="unknown")


def test_overlapping_exports_with_partial_ends_and_their_own_remarks(reading):
    def export(name, first, last, partial):
        return long_table(
            "time,src,dst,bytes,export",
            lambda t, n, a, b, r, v: (
                (t, a, b, v // 3 if t == partial else v, name) if first <= t <= last else []
            ),
        )

    files = {
        "a.csv": export("monday", TIMES[0], TIMES[14], partial=TIMES[14]),
        "b.csv": export("tuesday", TIMES[9], TIMES[-1], partial=TIMES[9]),
    }
    assert_planted(reading(zipped(files)).matrix)


@pytest.mark.parametrize("index", [True, False])
def test_bare_matrices_that_only_resemble_other_layouts(reading, index):
    values = np.random.default_rng(2).integers(0, 30, (288, 121))
    values[5, 0] = 0
    matrix = reading(pd.DataFrame(values).to_csv(index=index, header=index), interval="5min").matrix
    assert matrix.values.tolist() == values.tolist()


def test_flows_in_rows_with_numbered_nodes_sampling_and_a_total(reading):
    header = ["src", "dst", "sampling_rate", *map(at, TIMES), "Total"]
    rows = [[n, n + 1, 100, *rates // 100, rates.sum()] for n, rates in enumerate(RATES.T)]
    assert_planted(reading(text([header, *rows])).matrix, ["0→1", "1→2", "2→3"], "unknown")
