import io
import json
import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tmdash
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError
from tmdash.workspace.storage.folder import checkout_root

T0, T1, T2 = "2026-01-05 00:00", "2026-01-05 00:05", "2026-01-05 00:10"
BERLIN = ZoneInfo("Europe/Berlin")


def column(*cells, heading="a->b", delimiter=";"):
    times = np.datetime64("2026-01-05T00:00") + 5 * np.arange(len(cells))
    return "\n".join(
        [f"time{delimiter}{heading}", *(f"{t}{delimiter}{c}" for t, c in zip(times, cells, strict=True))]
    )


def timed(*stamps):
    return "\n".join(["time;a->b", *(f"{stamp};{n % 3 + 1}" for n, stamp in enumerate(stamps))])


def test_the_examples_hold_the_same_traffic():
    folder = checkout_root() / "data" / "examples"
    wide = tmdash.read(folder / "wide.csv")
    assert (wide.flows[0], wide.unit, wide.values.shape) == ("Alder→Birch", "bit/s", (48, 6))
    for name in ("long.csv", "pmacct.jsonl"):
        assert_allclose(tmdash.read(folder / name).values, wide.values)
        assert_array_equal(tmdash.read(str(folder / name)).times, wide.times)
    assert_allclose(tmdash.read(folder / "matrix.txt", interval=3600).values, wide.values)


@pytest.mark.parametrize(
    ("text", "values", "unit"),
    [
        (column("1,5", "1.234,5"), [1.5, 1234.5], "unknown"),
        (column("1,234.5", "1,234"), [1234.5, 1234], "unknown"),
        (column("1.234.567", "1.234"), [1234567, 1234], "unknown"),
        (column("1\u00a0234,5", "1'000", "1,5E+03"), [1234.5, 1000, 1500], "unknown"),
        (column("1.234", "2.345", delimiter=","), [1.234, 2.345], "unknown"),
        (column("1", "", "N/A", "null", "2"), [1, np.nan, np.nan, np.nan, 2], "unknown"),
        (column("12.3 Mb/s", "950 kb/s", "0", "1 GB/s", "500 mb/s"), [12.3e6, 950e3, 0, 8e9, 0.5], "bit/s"),
        (column("300 B", "3 KiB"), [8, 3 * 1024 * 8 / 300], "bit/s"),
        (column("5 p/s", "1.5 kp/s"), [5, 1500], "unknown"),
        (column("950", "1.5 K", "2 Mil"), [950, 1500, 2e6], "unknown"),
        (column("2", "3", heading="a->b (Mbps)"), [2e6, 3e6], "bit/s"),
        (column("2", "3 kb/s", heading="A->B [MBPS]"), [2e6, 3e3], "bit/s"),
        (column("300", "600", heading="a->b bytes"), [8, 16], "bit/s"),
        (column("2", "3", heading="a->b (furlongs)"), [2, 3], "unknown"),
        ("sep=;\nTraffic in Gbit/s\n\n" + column("2", "3") + "\n;\nTotal;5\n", [2e9, 3e9], "bit/s"),
        (f"time,remarks,a\n{T0},checked,1\n{T1},,2", [1, 2], "unknown"),
        (f"time,a,b\n,kbit/s,bit/s\n{T0},1,1\n{T1},2,2", [1e3, 2e3], "bit/s"),
    ],
)
def test_numbers_and_units(reading, text, values, unit):
    matrix = reading(text).matrix
    assert_allclose(matrix.values[:, 0], values)
    assert matrix.unit == unit


@pytest.mark.parametrize(
    "stamps",
    [
        ("2026-01-13T14:00:00Z", "2026-01-13t14:05:00z"),
        ("2026-01-13T15:00+01:00", "2026-01-13 09:05:00-0500"),
        ("13/01/2026 14:00", "13/01/2026 14:05"),
        ("1/13/26 2:00 PM", "1/13/26 2:05 pm"),
        ("13.01.2026, 14:00:00", "13.01.2026, 14:05:00"),
        ("2026/1/13 14:00 UTC", "2026/1/13 15:05 CET"),
        ("13-Jan-2026 14:00", "Jan 13, 2026 3:05 PM GMT+1"),
        ("1768312800", "1768313100"),
        ("1768312800000", "1768313100000"),
        ("202601131400", "202601131405"),
        ("46035,58333333", "46035,58680556"),
        ("2026-01-13 13:59:58", "2026-01-13 14:05:03"),
    ],
)
def test_times(reading, stamps):
    assert [str(time) for time in reading(timed(*stamps)).matrix.times] == [
        "2026-01-13T14:00:00",
        "2026-01-13T14:05:00",
    ]


def test_consecutive_days_settle_the_order_in_dates(reading):
    for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"):
        stamps = [f"{datetime(2026, 2, 3) + timedelta(hours=hour):{form}}" for hour in range(48)]
        assert str(reading(timed(*stamps)).matrix.times[0]) == "2026-02-03T00:00:00"


def test_a_date_and_a_clock_in_two_columns_and_an_index(reading):
    matrix = reading(",Date,Time,a_b,b_a\n0,2026-01-05,10:00,1,2\n1,2026-01-05,10:05,3,4").matrix
    assert (matrix.flows, str(matrix.times[1])) == (["a→b", "b→a"], "2026-01-05T10:05:00")


@pytest.mark.parametrize(
    ("headings", "flows"),
    [
        ("A->B,B → A,uplink", ["A→B", "B→A", "uplink"]),
        ("new_york_oslo,oslo_new_york", ["new_york→oslo", "oslo→new_york"]),
        ("eth0_in,eth0_out", ["eth0_in", "eth0_out"]),
        ("link_1,link_2", ["link_1", "link_2"]),
        ("NA,007,01-02,東京", ["NA", "007", "01-02", "東京"]),
    ],
)
def test_labels(reading, headings, flows):
    cells = ",1" * len(flows)
    assert reading(f"time,{headings}\n{T0}{cells}\n{T1}{cells}").matrix.flows == flows


def test_a_long_table_adds_up_and_tells_zero_from_missing(reading):
    rows = [
        f"1,x,NA,007,{T0}",
        f"2,y,NA,007,{T0}",
        f"4,x,01-02,NA,{T0}",
        f",x,01-02,NA,{T1}",
        "5,x,NA,007,2026-01-05 00:15",
    ]
    found = reading("\n".join(["BPS,proto,SRC,Dst,Timestamp", *rows]))
    assert found.matrix.flows == ["01-02→NA", "NA→007"]
    assert_array_equal(found.matrix.values, [[4, 3], [np.nan, 0], [np.nan, np.nan], [0, 5]])
    assert any("2 records" in note and "added up" in note for note in found.notes)


@pytest.mark.parametrize("month", [3, 10])
@pytest.mark.parametrize("layout", ["wide", "by time", "by flow"])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("minutes", [15, 60])
def test_a_change_of_the_clocks(reading, month, layout, direction, minutes):
    start = int(np.datetime64("2026-03-28T20:00:00" if month == 3 else "2026-10-24T20:00:00").astype(int))
    stamps = [f"{datetime.fromtimestamp(start + 60 * minutes * n, BERLIN):%Y-%m-%d %H:%M}" for n in range(40)]
    records = [(f"{stamp},{flow},c,{n + 1}", flow) for n, stamp in enumerate(stamps) for flow in "ab"]
    header, rows = (
        "time,src,dst,bps",
        [row for row, _ in sorted(records, key=lambda r: layout == "by flow" and r[1])],
    )
    if layout == "wide":
        header, rows = "time,a bps,b bps", [f"{stamp},{n + 1},{n + 1}" for n, stamp in enumerate(stamps)]
    text = "\n".join([header, *rows[::direction]])
    matrix = reading(text, timezone="europe/berlin").matrix
    assert matrix.times[0].astype(int) == start
    assert_array_equal(matrix.values.T, [np.arange(1, 41)] * 2)
    if month == 10:
        with pytest.raises(OptionNeededError, match=r"line \d+.*--timezone"):
            reading(text)


COUNTER = column(*(1000 + 300 * n * n for n in range(30)), heading="octets")


@pytest.mark.parametrize(
    ("text", "place", "option", "answer", "first_value"),
    [
        (column("1,234", "2,345"), "line 2", "decimal", "comma", 1.234),
        (column("1.234", "999"), "line 2", "decimal", "comma", 1234),
        (column("-5", "1"), "line 2", "negatives", "missing", np.nan),
        (column("1 MB/S", "2 MB/S"), "line 2", "unit", "Mbit/s", 1e6),
        (column("5", "2 Mb/s"), "line 3", "unit", "kbit/s", 5e3),
        (COUNTER, "line 2", "counters", "difference", 8),
        (timed("01/02/2026 00:00", "01/02/2026 00:05"), "line 2", "dates", "month-first", 1),
        (timed(f"{T0} IST", f"{T1} IST"), "line 2", "timezone", "Asia/Kolkata", 1),
        (timed(T0, T1, T2, "2026-01-05 00:12", "2026-01-05 00:17"), "line", "interval", "5min", 1),
        (timed(0, 1, 2), "line 2", "interval", "5min", 1),
        ("1 2\n3 4", "no column of times", "interval", "1h", 1),
        (f"time,src,dst,old_bps,new_bps\n{T0},a,b,1,2\n{T1},a,b,1,2", "header", "value_column", "new_bps", 2),
        (f"time,here,dst,value\n{T0},a,b,1\n{T0},c,b,1\n{T1},a,b,1", "origin", "origin_column", "here", 1),
        (column(1, 2, heading="Łódź").encode("cp1250"), "line 1", "encoding", "cp1250", 1),
    ],
)
def test_what_is_ambiguous_names_the_place_and_the_option(reading, text, place, option, answer, first_value):
    with pytest.raises(OptionNeededError, match=f"{place}.*--{option.replace('_', '-')}"):
        reading(text)
    assert_allclose(reading(text, **{option: answer}).matrix.values[0, 0], first_value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,a,b\n", "no readings"),
        ("Dear reader,\nthis is a letter.", "not a table|no readings"),
        (b"\x89PNG\r\n\0\0\0\r", "is a picture"),
        (column("1", "many"), "line 3, column 'a->b': 'many' is not a number"),
        (column("1", "1_0"), "not a number"),
        (column("1", "inf"), "line 3.*not a finite"),
        (column("1", "2 apples"), "line 3.*unit"),
        (column("1.5", "1,5"), "line 3.*decimal point"),
        (column("", ""), "Every reading is missing"),
        (f"time,a,b\n{T0},1,2\n{T1},1", "line 3 has 2 cells"),
        (f"time,a,b\n{T0},1,2\n{T1},1,5,2", "line 3 has 4 cells"),
        (f"time,a->b,a→b\n{T0},1,2\n{T1},1,2", "twice"),
        (f"time,src,dst,value\n{T0},a,b,1\n{T1},,b,2", "line 3.*empty"),
        (timed(T0, "soon"), "line 3: 'soon' is not a time"),
        (timed("13/01/2026 00:00", "01/14/2026 00:05"), "line 3.*not a time"),
        (timed("1.76831E+09", "1.76831E+09"), "rounded the time"),
        (timed(T0, T1, "1970-01-01 00:00"), "line 4.*limit of 1,100"),
        (timed(f"{T0}Z", f"{T1}Z", f"{T1}Z"), "line 3 and .*line 4 differ"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(reading, text, message):
    with pytest.raises(TmdashError, match=message):
        reading(text)


def test_a_longer_interval_averages_rates_and_volumes(reading):
    assert_allclose(reading(column(1, 3, 5, 7, heading="bps"), interval="10min").matrix.values.T, [[2, 6]])
    assert_allclose(reading(column(300, 900, heading="bytes"), interval="10min").matrix.values, [[16]])


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Zürich->Besançon", "cp1252"),
        ("Москва->Новосибирск;Новосибирск->Екатеринбург;Казань->Самара", "cp1251"),
    ],
)
def test_code_pages(reading, names, encoding):
    cells = ";".join("1" * (names.count(";") + 1))
    found = reading(column(cells, cells, heading=names).encode(encoding))
    assert found.matrix.flows == names.replace("->", "→").split(";")
    assert encoding in " ".join(found.notes)


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, row in cells.items():
            for offset, cell in enumerate(row):
                sheet.cell(place[0], place[1] + offset, cell)
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks(reading):
    table = {(2, 2): ["Backbone"], (4, 2): ["Time", "007", "b"], (5, 2): [datetime(2026, 1, 5), 1.234, "1,5"]}
    table[6, 2] = [datetime(2026, 1, 5, 0, 5), 7, None]
    matrix = reading(workbook(notes={(1, 1): ["Read me"]}, traffic=table), "any.name").matrix
    assert (matrix.flows, matrix.interval_seconds) == (["007", "b"], 300)
    assert_array_equal(matrix.values, [[1.234, 1.5], [7, np.nan]])
    with pytest.raises(OptionNeededError, match="--sheet 'one'"):
        reading(workbook(one=table, two=table))
    with pytest.raises(TmdashError, match="row 6, column '007'"):
        reading(workbook(one=table, two=table | {(6, 3): ["x"]}), sheet="two")
    with pytest.raises(TmdashError, match="limit"):
        reading(workbook(one=table | {(1_000_000, 16_000): [1]}))


def test_pmacct(reading):
    record = {"peer_ip_src": "192.0.2.1", "peer_ip_dst": "", "packets": 1, "bytes": 300, "stamp_updated": T2}
    lines = [{"event_type": "purge_init"}, *(record | {"stamp_inserted": time} for time in (T0, T0, T1))]
    text = "\n".join(map(json.dumps, lines))
    matrix = reading(text).matrix
    assert (matrix.flows, matrix.values.tolist()) == (["192.0.2.1→(none)"], [[16], [8]])
    with pytest.raises(TmdashError, match=re.escape("line 4 is not a JSON object")):
        reading(text[:-9])
