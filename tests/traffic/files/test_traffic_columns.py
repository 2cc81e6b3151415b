"""Which columns are the traffic, in what unit and sign, and which name a pair."""

from dataclasses import replace

import numpy as np
import pytest

from tests.traffic.files.planted import FLOWS, RATES, TIMES, assert_planted, at, long_table, text, wide_table
from tmdash.traffic.files.options import COMMAND_LIMITS, LimitError, OptionNeededError

SITES, WAYS = ["ams", "ber", "cph"], ["in", "out"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("bill_id", lambda time, a, b: [17]),
        ("Poll Interval (s)", lambda time, a, b: [299 + time % 7 // 3]),
        ("period,billNo", lambda time, a, b: [299.0 + time % 7 // 3, 4.0]),
        ("Latitude,Longitude", lambda time, a, b: [52.4, -4.9]),
        ("Count of records", lambda time, a, b: [time % 1013]),
        ("num_samples,load", lambda time, a, b: [time % 7, time % 89]),
        ("rxload,txload", lambda time, a, b: [time % 7, time % 89]),
        ("delta", lambda time, a, b: [a + b]),
    ],
)
def test_numbers_about_a_row_are_no_flows(reading, headings, cells):
    table = wide_table(f"time,in,out,{headings}", lambda t, r: [at(t), *r[:2], *cells(t, *r[:2])])
    found = reading(table, unit="bit/s")
    assert_planted(found.matrix, WAYS, values=RATES[:, :2])
    assert repr(headings.split(",")[0]) in " ".join(found.notes)


@pytest.mark.parametrize("header", ["lat,lon,par", "se_no,no_se,se_dk", "load,store,transit", "id,my,sg"])
def test_links_may_have_such_names(reading, header):
    assert reading(wide_table(f"time,{header}")).matrix.values.shape == RATES.shape


def test_beside_a_mere_unit_the_other_columns_are_no_links(reading):
    table = wide_table("time,Visits,bps,Hits")
    assert_planted(reading(table, unit="bit/s").matrix, ["bps"], values=RATES[:, 1:2])


def test_a_long_table_leaves_out_ids_and_places(reading):
    table = long_table(
        "region_no,site,time,lat,lon,samples,activity",
        lambda t, n, a, b, r, v: (n + 7, a, at(t), 50.5 + n, -3.5 + n, t % 7, r),
    )
    assert_planted(reading(table).matrix, SITES, "unknown")


def test_the_sum_of_each_ports_ways_is_no_flow(reading):
    table = long_table("time,port,bps,in_bps,out_bps", lambda t, n, a, b, r, v: (t, a, 3 * r, r, 2 * r))
    flows = [f"{site} {way}" for way in WAYS for site in SITES]
    assert_planted(reading(table).matrix, flows, values=np.hstack([RATES, 2 * RATES]))


@pytest.mark.parametrize("pair", ["users,activity", "in,in_x", "Sum,Average"])
def test_several_columns_that_could_be_the_traffic_are_asked_about(reading, pair):
    table = long_table(f"time,site,{pair}", lambda t, n, a, b, r, v: (at(t), a, r, t % 89 + n))
    first, second = pair.split(",")
    with pytest.raises(OptionNeededError, match=f"--value-column '{first}' or --value-column '{second}'"):
        reading(table)
    assert_planted(reading(table, value_column=first).matrix, SITES, "unknown")


@pytest.mark.parametrize(
    ("header", "row", "unit"),
    [
        ("Average,Sum,Maximum,Minimum,SampleCount", lambda r, v: (v / 5, v, v / 2, 0, 5), "bytes"),
        ("Total,Count,Maximum,Minimum,Average", lambda r, v: (5 * r, 5, 2 * r, 0, r), "bit/s"),
        ("Average,Sum,Unit", lambda r, v: (v / 5, v, "Bytes"), None),
        ("Average of bytes,Sum of bytes", lambda r, v: (v / 5, v), None),
        ("sum_bps,avg_bps", lambda r, v: (5 * r, r), None),
        ("Total,Maximum,Minimum", lambda r, v: (v, v / 2, 0), "bytes"),
    ],
)
def test_a_volume_is_the_sum_and_a_rate_the_mean(reading, header, row, unit):
    table = long_table(f"time,site,{header}", lambda t, n, a, b, r, v: (at(t), a, *row(r, v)))
    assert_planted(reading(table, unit=unit).matrix, SITES)
    alone = text(
        [
            ["time", *header.split(",")],
            *([t, *row(r, r * 300 / 8)] for t, r in zip(TIMES, RATES[:, 0], strict=True)),
        ]
    )
    matrix = reading(alone, unit=unit).matrix
    assert_planted(matrix, matrix.flows[:1], values=RATES[:, :1])


@pytest.mark.parametrize(
    "names",
    [
        [f"host.{site}.if_octets.rx" for site in SITES],
        [f"{site}_octets" for site in SITES],
        [f"in_{site}" for site in SITES],
    ],
)
def test_a_metrics_name_is_no_pair(reading, names):
    table = long_table("time,target,value", lambda t, n, a, b, r, v: (t, names[n], r))
    assert_planted(reading(table).matrix, names, "unknown")


@pytest.mark.parametrize("by_flow", [False, True])
@pytest.mark.parametrize(
    ("header", "turned"),
    [("Standort,Gegenstelle", False), ("router,neighbor", False), ("Top 3 of dst.ip,Top 5 of src.ip", True)],
)
def test_two_columns_of_the_same_names_are_a_pair(reading, header, turned, by_flow):
    def row(t, n, a, b, r, v):
        return (t, b, a, r) if turned else (t, a, b, r)

    table = long_table(f"time,{header},bps", row, by_flow=by_flow)
    assert_planted(reading(table).matrix)


def test_a_name_and_its_alias_are_no_pair(reading):
    table = long_table("time,Knoten,Kennung,bps", lambda t, n, a, b, r, v: (t, a, a, r))
    assert reading(table).matrix.flows == [f"{site} {site}" for site in SITES]


def test_a_flow_that_is_never_positive_is_taken_by_its_size(reading):
    both = np.hstack([RATES, 2 * RATES])
    found = reading(wide_table("time,received,sent", lambda t, r: [t, r[0], -r[1]]), unit="bit/s")
    assert_planted(found.matrix, ["received", "sent"], values=RATES[:, :2])
    assert ("below the axis" in " ".join(found.notes), found.doubts) == (True, [])
    trailing = wide_table("time,in,out", lambda t, r: [t, r[0], f"{r[1]}-"])
    assert_planted(reading(trailing).matrix, WAYS, "unknown", RATES[:, :2])
    table = long_table("time,site,way,bps", lambda t, n, a, b, r, v: [(t, a, "in", r), (t, a, "out", -2 * r)])
    assert_planted(reading(table).matrix, [f"{site} {way}" for way in WAYS for site in SITES], values=both)
    assert "below the axis" in reading(wide_table("time,a,b", lambda t, r: [t, r[0], -r[1]])).doubts[0]


def test_other_negative_values_are_asked_about(reading):
    with pytest.raises(OptionNeededError, match=r"'-1' is negative.*--negatives missing"):
        reading(wide_table("time,in,out", lambda t, r: [t, r[0], -1]))
    with pytest.raises(OptionNeededError, match="line 5: the value of 'in' is negative"):
        reading(wide_table("time,in,out", lambda t, r: [t, -1 if t == TIMES[3] else r[0], -r[1]]))
    table = wide_table(f"time,{','.join(FLOWS)}", lambda t, rates: [t, *(-rate for rate in rates)])
    with pytest.raises(OptionNeededError, match="--negatives flip"):
        reading(table)
    assert_planted(reading(table, negatives="flip").matrix, unit="unknown")


@pytest.mark.parametrize(
    ("heading", "per_bit"),
    [
        ("In_Averagebps", 1),
        ("Avgbps", 1),
        ("Out_Avgkbps", 1e-3),
        ("INMBPS", 1e-6),
        ("In_Totalbytes", 300 / 8),
    ],
)
def test_a_unit_at_the_end_of_a_word(reading, heading, per_bit):
    table = long_table(f"time,src,dst,{heading}", lambda t, n, a, b, r, v: (t, a, b, r * per_bit))
    assert_planted(reading(table).matrix)


def test_peaks_and_totals_beside_such_means(reading):
    table = long_table(
        "DateTime,InterfaceID,In_Averagebps,In_Minbps,In_Maxbps,In_TotalBytes,In_TotalPkts",
        lambda t, n, a, b, r, v: (at(t), n + 1, r, 0, 2 * r, v, 9),
    )
    assert_planted(reading(table).matrix, ["1", "2", "3"])


def test_a_given_unit_that_the_cells_overrule_is_warned_of(reading):
    table = wide_table(f"time,{','.join(FLOWS)}", lambda t, rates: [t, *(f"{r // 1000} kb/s" for r in rates)])
    found = reading(table, unit="byte/s")
    assert_planted(found.matrix)
    assert found.doubts == ["The unit byte/s was not used, as the cells state theirs: 'kb/s'."]
    assert reading(table, unit="kbit/s").doubts == []


def test_too_many_columns_are_refused_before_their_roles_are_guessed(reading, monkeypatch):
    table = text([["time", *(f"f{n}" for n in range(1001))], *([at(t), *range(1001)] for t in TIMES[:3])])
    assert len(reading(table, limits=replace(COMMAND_LIMITS, flows=1001)).matrix.flows) == 1001
    monkeypatch.delattr("tmdash.traffic.files.infer.guess.Draft")
    with pytest.raises(LimitError, match="1,000 flows"):
        reading(table, limits=replace(COMMAND_LIMITS, flows=1000))
