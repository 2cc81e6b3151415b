"""What a table says beside its readings: units, zones, sampling, sums and marks."""

import numpy as np
import pytest

from tests.traffic.files.planted import FLOWS, RATES, START, assert_planted, at, long_table, wide_table
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError

LINKS = ["a", "b", "c"]
NODES = ["ams", "ber", "cph"]


@pytest.mark.parametrize(
    ("title", "heading", "bits_per_second"),
    [
        ("", "rx_bytes_ps", 8),
        ("", "per_second(bytes)", 8),
        ("", "Débit (Mo/s)", 8e6),
        ("", "Трафик (Мбит/с)", 1e6),
        ("", "numbytes", 8 / 300),
        ("", "octetcount", 8 / 300),
        ("Unit: bytes per second", "bytes_in", 8),
        ("Traffic (bits per second)", "ifHCInOctets", 1),
    ],
)
def test_units(reading, title, heading, bits_per_second):
    table = long_table(
        f"time,src,dst,{heading},pktcount", lambda t, n, a, b, r, v: (t, a, b, r / bits_per_second, 9)
    )
    assert_planted(reading(f"{title}\n{table}").matrix)


@pytest.mark.parametrize("heading", ["rate(bytes)", "Speed (Mbit)", "in_rate_bytes"])
def test_a_rate_of_bytes_is_no_volume(reading, heading):
    table = long_table(f"time,link,{heading}", lambda t, n, a, b, r, v: (t, a, r))
    assert_planted(reading(table).matrix, NODES, "unknown")


@pytest.mark.parametrize("title", ["Traffic per second", "Traffic in Mbit/s"])
def test_a_title_that_contradicts_the_header_is_asked_about(reading, title):
    with pytest.raises(OptionNeededError, match="speaks of a rate"):
        reading(f"{title}\n" + long_table("time,src,dst,bytes", lambda t, n, a, b, r, v: (t, a, b, v)))


@pytest.mark.parametrize(
    ("corner", "footer"),
    [("time \\ kbit/s", ""), ("time", "All values in kilobits per second"), ("time", "# unit: kbps")],
)
def test_a_unit_in_the_corner_or_below_the_table(reading, corner, footer):
    table = wide_table(f"{corner},a,b,c", lambda t, rates: [at(t), *(rate / 1000 for rate in rates)])
    assert_planted(reading(table + footer).matrix, LINKS)


def test_a_last_row_that_is_cut_short_is_no_footer(reading):
    with pytest.raises(TmdashError, match="cut short"):
        reading(wide_table("time,a,b,c") + "2026-01-05 02:0")


@pytest.mark.parametrize(
    ("top", "edges", "bottom"),
    [
        ("time | src | dst | bps\n-----+-----+-----+----\n", "", "(72 rows)\n"),
        ("+---+---+\n| time | src | dst | bps |\n+---+---+\n", "|", "+---+---+\n72 rows in set\n"),
    ],
)
def test_tables_that_a_database_draws(reading, top, edges, bottom):
    rows = long_table("", lambda t, n, a, b, r, v: (at(t), a, b, r), "|").splitlines()
    assert_planted(reading(top + "".join(f"{edges}{row}{edges}\n" for row in rows) + bottom).matrix)


@pytest.mark.parametrize(
    ("top", "cells", "late"),
    [
        ("Time (UTC+05:30)", [], 19800),
        ("Time [CET]", [], 3600),
        ("Time zone: America/New_York\ntime", [], -18000),
        ("Time zone: America/New_York\ntime_utc", [], 0),
        ("time,timezone", ["+01:00"], 3600),
        ("Timestamps mark the end of each interval\ntime", [], 300),
        ("Period ending 2026-01-05\ntime", [], 0),
        ("end_time", [], 299),
    ],
)
def test_what_is_said_of_the_times(reading, top, cells, late):
    table = wide_table(f"{top},a,b,c", lambda t, rates: [at(t + late), *cells, *rates])
    assert_planted(reading(table).matrix, LINKS, "unknown")


def test_the_users_zone_goes_before_the_tables(reading):
    assert_planted(reading(wide_table("Time (CET),a,b,c"), timezone="UTC").matrix, LINKS, "unknown")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("time", lambda t: f"{at(t)}/{at(t + 300)}"),
        ("time", lambda t: f"[{at(t)}, {at(t + 300)})"),
        ("time", lambda t: at(t).replace("05 00:00:00", "04 24:00:00")),
        ("time", lambda t: f"{t / 86400 + 719529:.10f}"),
        ("x", lambda t: f"{t:.18e}"),
        ("elapsed", lambda t: at(t, "%H:%M:%S")),
        ("", lambda t: at(t, "0 days %H:%M:%S")),
        ("Interval start", lambda t: t - START),
    ],
)
def test_times(reading, heading, cell):
    table = wide_table(f"{heading},a,b,c", lambda t, rates: [cell(t), *rates])
    assert_planted(reading(table, start=None if heading == "time" else "2026-01-05").matrix, LINKS, "unknown")


def test_steps_that_may_be_seconds_are_doubted(reading):
    rows = "".join(f"{n + n // 2},5\n" for n in range(60))
    assert "If they are seconds" in reading(f"t,bytes\n{rows}", interval="5min").doubts[0]
    assert not reading(f"step,bytes\n{rows}", interval="5min").doubts
    assert len(reading(f"seconds,bytes\n{rows}", interval="5min").matrix.times) == 1


@pytest.mark.parametrize(
    ("heading", "cell", "factor"),
    [
        ("sampling_percent", 1, 100),
        ("sampling rate", "12.5%", 8),
        ("sampling rate", "100.000", 100),
        ("sampling rate", "1:1.000", 1000),
        ("one_in", 100, 100),
        ("sample_interval (s)", 300, 1),
    ],
)
def test_sampling_rates(reading, heading, cell, factor):
    table = long_table(f"time,src,dst,{heading},bytes", lambda t, n, a, b, r, v: (t, a, b, cell, v / factor))
    assert_planted(reading(table).matrix)


@pytest.mark.parametrize("column", ["bytes", "frame_length", None])
def test_a_sampling_rate_is_applied_once(reading, column):
    table = long_table(
        "time,src,dst,sampling_rate,frame_length,bytes", lambda t, n, a, b, r, v: (t, a, b, 100, v // 100, v)
    )
    assert_planted(reading(table, value_column=column, unit="bytes").matrix)


@pytest.mark.parametrize(
    ("heading", "cell"), [("samp", 100), ("pkt_sample", 0.01), ("mode", "1:100"), ("sample_interval", 300)]
)
def test_a_doubtful_sampling_rate_is_asked_about(reading, heading, cell):
    table = long_table(f"time,src,dst,{heading},bytes", lambda t, n, a, b, r, v: (t, a, b, cell, v))
    with pytest.raises(OptionNeededError, match="--sampling-column"):
        reading(table)
    assert_planted(reading(table, sampling_column="none").matrix)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("record", lambda t, rates: (t - START) // 300),
        ("notes", lambda t, rates: ""),
        ("label", lambda t, rates: int(t == START + 900)),
        ("Average", lambda t, rates: sum(rates) / 3),
        ("Max", lambda t, rates: max(rates)),
    ],
)
def test_a_column_that_is_no_flow_is_named_in_the_report(reading, heading, cell):
    found = reading(wide_table(f"time,a,b,c,{heading}", lambda t, rates: [at(t), *rates, cell(t, rates)]))
    assert_planted(found.matrix, LINKS, "unknown")
    assert any(repr(heading) in note for note in found.notes)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("both", lambda n, r: r + 8), ("In+Out", lambda n, r: r + 8), ("bandwidth", lambda n, r: 10 ** (9 + n))],
)
def test_a_ports_sum_or_size_is_no_third_flow(reading, heading, cell):
    table = long_table(
        f"time,port,in_bps,out_bps,{heading}_bps", lambda t, n, a, b, r, v: (t, a, r, 8, cell(n, r))
    )
    assert reading(table).matrix.flows == [f"{node} {way}" for node in NODES for way in ("in", "out")]


@pytest.mark.parametrize(("share", "flows"), [(1, 3), (0.5, 6)])
def test_a_subtotal_goes_only_if_it_adds_up(reading, share, flows):
    table = long_table("time,src,dst,bps", lambda t, n, a, b, r, v: [(t, a, b, r), (t, a, "All", r * share)])
    matrix = reading(table).matrix
    assert len(matrix.flows) == flows
    assert_planted(matrix.with_flows(np.isin(matrix.flows, FLOWS)))


def test_the_directions_of_a_pair_are_not_added_up(reading):
    table = long_table(
        "time,src,dst,direction,bps",
        lambda t, n, a, b, r, v: [(t, a, b, "Inbound", r), (t, a, b, "Outbound", 8)],
    )
    assert len(reading(table).matrix.flows) == 6


def test_moving_means_that_overlap_are_not_added_up(reading):
    table = long_table(
        "time,src,dst,duration,bps", lambda t, n, a, b, r, v: [(t + 60 * k, a, b, 300, r) for k in range(5)]
    )
    assert_planted(reading(table, interval="5min").matrix, values=RATES)


HEADERS = {
    "time,a,b,c": LINKS,
    ",a,b,c": LINKS,
    "Messung,a,b,c": LINKS,
    ",r1,,r2\ntime,In,Out,In": ["r1 In", "r1 Out", "r2 In"],
    "src,ams,ber,cph\ndst,ber,cph,ams": FLOWS,
}


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize(
    ("units", "unit"), [(",-,-,-", "unknown"), ("-,[-],n/a,–", "unknown"), ("-,bps,[bit/s],(bps)", "bit/s")]
)
def test_a_row_of_units_stays_out_of_the_names_under_any_header(reading, header, units, unit):
    assert_planted(reading(wide_table(f"{header}\n{units}")).matrix, HEADERS[header], unit)


@pytest.mark.parametrize("units", ["-,bit/s,-,bit/s", ",bit/s,-,%"])
def test_a_dash_among_units_is_a_column_without_one(reading, units):
    with pytest.raises(OptionNeededError, match="'b' states no unit"):
        reading(wide_table(f"time,a,b,c\n{units}"))


def test_a_long_table_has_dashes_for_the_units_of_its_names(reading):
    top, rows = long_table("time,src,dst,value", lambda t, n, a, b, r, v: (t, a, b, r)).split("\n", 1)
    assert_planted(reading(f"{top}\n-,-,-,bit/s\n{rows}").matrix)


@pytest.mark.parametrize("table", ["a,b\n-,-\n5,7\n6,9", "time,a,b\n0,-,-\n300,5,7\n600,6,9"])
def test_a_first_interval_of_dashes_is_no_row_of_units(reading, table):
    np.testing.assert_array_equal(
        reading(table, interval="5min").matrix.values, [[np.nan] * 2, [5, 7], [6, 9]]
    )
