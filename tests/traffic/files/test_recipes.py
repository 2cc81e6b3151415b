"""A data set's next file is read as its earlier ones were."""

import io
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.traffic.files.planted import (
    BYTES,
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
from tmdash.traffic.files.loading import read_files
from tmdash.traffic.files.options import OptionNeededError, ReadOptions
from tmdash.traffic.files.recipe import Recipe

HEAD = "ams->ber,ber->cph,cph->ams"
LATER, IN_UTC = "2026-01-06 12:00:00", np.datetime64("2026-01-06T12:00:00")
LONG = long_table("time,src,dst,value", lambda t, n, a, b, r, v: (at(t), a, b, r))


@pytest.fixture
def add(tmp_path):
    """Read files one after another, each with the saved recipe of the one before."""
    saved = []

    def read(content, name="file.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        earlier = Recipe.from_json(json.loads(saved[-1])) if saved else None
        found = read_files([path], ReadOptions.of(options), remembered=earlier)
        saved.append(json.dumps(found.recipe.to_json()))
        assert Recipe.from_json(json.loads(saved[-1])) == found.recipe
        return found

    return read


def values(found):
    return dict(zip(found.matrix.flows, found.matrix.values[0].tolist(), strict=True))


def test_a_recipe_is_frozen_and_describes_itself(add):
    recipe = add(LONG, unit="Mbit/s", timezone="Europe/Berlin").recipe
    assert recipe.describe() == {
        "layout": "long",
        "unit": "Mbit/s",
        "time zone": "Europe/Berlin",
        "interval": "300s",
        "time": "time",
        "origin": "src",
        "destination": "dst",
        "traffic": "value",
    }
    with pytest.raises(AttributeError):
        recipe.unit = "bytes"


def test_one_row_takes_the_unit_the_zone_and_the_interval(add):
    add(wide_table(f"time,{HEAD}"), unit="Mbit/s", timezone="Europe/Berlin")
    found = add(f"cph->ams,time,ams->waw\n3,{LATER},4\n")
    assert values(found) == {"cph→ams": 3e6, "ams→waw": 4e6}
    assert (found.matrix.times[0], found.matrix.interval_seconds) == (IN_UTC - 3600, 300)
    assert str(found.zone) == "Europe/Berlin"
    assert found.notes[-1] == (
        "The data set's earlier files gave the unit (Mbit/s), the time zone (Europe/Berlin), "
        "the interval (5 min) and the roles of the columns."
    )


def test_flags_go_before_the_file_and_the_file_before_the_data_set(add):
    add(LONG, unit="Mbit/s", timezone="Europe/Berlin")
    found = add(f"time,src,dst,value (kbit/s)\n{LATER}Z,ams,ber,3\n")
    assert (values(found), found.matrix.times[0]) == ({"ams→ber": 3e3}, IN_UTC)
    assert "zone" not in found.notes[-1]
    assert values(add(f"time,src,dst,value\n{LATER},ams,ber,3\n")) == {"ams→ber": 3e6}
    found = add(f"time,src,dst,value\n{LATER},ams,ber,3\n", unit="bit/s", timezone="UTC")
    assert (values(found), found.matrix.times[0]) == ({"ams→ber": 3}, IN_UTC)


def test_a_heading_that_was_overruled_stays_so(add):
    add(LONG.replace("value", "bytes"), unit="byte/s")
    assert values(add(f"time,src,dst,bytes\n{LATER},ams,ber,3\n")) == {"ams→ber": 24}


def test_whether_the_zone_was_assumed(reading):
    assert reading(LONG).zone_assumed
    assert not reading(LONG, timezone="UTC").zone_assumed
    assert not reading(LONG.replace(":00,", ":00Z,")).zone_assumed
    assert not reading(LONG.replace("time", "time (CET)")).zone_assumed


def test_roles_hold_in_any_order_of_columns(add):
    table = long_table("a,b,c,d,e,k", lambda t, n, a, b, r, v: (at(t + 300), a, b, 7 * r, v / 10, 10))
    roles = {"origin_column": "c", "destination_column": "b", "value_column": "e", "sampling_column": "k"}
    add(table, **roles, unit="bytes", stamps="end")
    for _ in range(2):
        found = add(f"k,e,d,c,b,a\n10,30,1,ams,ber,{LATER}\n")
        assert (values(found), found.matrix.times[0]) == ({"ams→ber": 8}, IN_UTC - 300)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (f"time,src,dst,packets\n{LATER},ams,ber,3\n", "no column 'value'.*--value-column 'packets'"),
        (f"time,src,value\n{LATER},ams,3\n", "no column 'dst'.*--destination-column"),
        (f"time,port,load\n{LATER},xe-0,3\n", "no column 'src'.*--origin-column 'port'"),
        (f"time,src_ip,dst_ip,value\n{LATER},::1,::2,3\n", "no column 'src'"),
        ("src->dst,dst->src\n1,2\n3,4\n", "no date.*--start"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(add, table, cause):
    add(LONG)
    with pytest.raises(OptionNeededError, match=cause):
        add(table)


def polls(step, count=40, jitter=0, long=False):
    """In a long table, the second link is polled a minute after the first."""
    times = START + step * np.arange(count) + np.random.default_rng(0).integers(-jitter, jitter + 1, count)
    if long:
        rows = ([at(time + late), link, 5] for time in times for link, late in (("a", 0), ("b", 60)))
        return text([["time", "link", "bps"], *rows])
    return text([["time", "a (bps)"], *([at(time), 5] for time in times)])


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    ("interval", "step", "count", "jitter"),
    [(300, 420, 40, 0), (300, 420, 4, 0), (1800, 2520, 40, 0), (300, 120, 40, 0), (300, 420, 40, 60)],
)
def test_polls_that_do_not_divide_the_interval_are_refused(add, interval, step, count, jitter, long):
    add(polls(interval, long=long), interval=str(interval))
    table = polls(step, count, jitter, long)
    with pytest.raises(OptionNeededError, match=f"set's is {interval // 60} min, which is no multiple"):
        add(table)
    assert add(table, interval=str(interval)).matrix.interval_seconds == interval


def test_coarser_polls_are_refused_with_advice_that_works(add):
    add(polls(900))
    with pytest.raises(TmdashError, match="Export it at 15 min, or choose another name"):
        add(polls(3600))


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    ("step", "count", "jitter"), [(60, 40, 0), (302, 40, 0), (300, 40, 60), (300, 8, 60), (300, 21, 90)]
)
def test_finer_and_jittered_polls_take_the_interval(add, step, count, jitter, long):
    add(polls(300, long=long), interval="5min")
    assert add(polls(step, count, jitter, long)).matrix.interval_seconds == 300


def test_flow_records_take_the_interval(add):
    rows = ([at(START + 420 * row), "::1", "::2", 443, 300] for row in range(9))
    table = text([["time", "src_ip", "dst_ip", "src_port", "bytes"], *rows])
    assert_allclose(add(table, interval="5min").matrix.values, add(table).matrix.values)


def test_half_of_a_pair_for_ipv6_is_not_used(add):
    add(f"time,ip.src,ip.dst,ipv6.src,ipv6.dst,bps\n{LATER},,,::1,::2,3\n", interval="5min")
    found = add(f"time,ip.src,ip.dst,ipv6.src,bps\n{LATER},192.0.2.1,192.0.2.2,,3\n")
    assert values(found) == {"192.0.2.1→192.0.2.2": 3}


def test_a_flag_that_takes_one_side_of_the_pair_leaves_the_other_open(add):
    add(LONG)
    with pytest.raises(OptionNeededError, match="--destination-column"):
        add(LONG, origin_column="dst")


def test_a_flag_settles_a_missing_column(add):
    add(LONG.replace("value", "value,sampling_rate").replace("000\n", ",1000\n"), unit="bit/s")
    table = f"time,src,dst,value\n{LATER},ams,ber,3\n"
    with pytest.raises(OptionNeededError, match="--sampling-column 'none'"):
        add(table)
    assert values(add(table, sampling_column="none")) == {"ams→ber": 3}
    assert values(add(f"time,link,x\n{LATER},a,3\n", flow_column="link", value_column="x")) == {"a": 3}


def test_another_layout_and_plain_headings_are_no_guess(add):
    add(LONG, unit="kbit/s")
    assert values(add(f"ts,origin,destination,Mbps\n{LATER},ams,ber,3\n")) == {"ams→ber": 3e6}
    assert values(add(f"time,ams->ber\n{LATER},3\n")) == {"ams→ber": 3e3}
    assert values(add(f"time,src,dst,value\n{LATER},ams,ber,3\n")) == {"ams→ber": 3e3}


def test_an_export_needs_no_correction_and_ends_none(add):
    add(LONG, unit="kbit/s", stamps="end", timezone="Europe/Berlin")
    found = add(f"# tmdash unit=bit/s interval_seconds=300\ntime,ams→ber\n{IN_UTC}Z,3\n")
    assert (values(found), found.matrix.times[0]) == ({"ams→ber": 3}, IN_UTC)
    found = add(f"time,src,dst,value\n{LATER},ams,ber,3\n")
    assert (values(found), found.matrix.times[0]) == ({"ams→ber": 3e3}, IN_UTC - 3900)


def test_what_only_the_first_file_showed_settles_the_next(add):
    add("time;a;b\n1/13/2026 00:00;1,5;2\n1/13/2026 00:05;2,5;3\n")
    add("time;a;b\n2/2/2026 00:00;1;2\n")
    found = add("time;a;b\n2/3/2026 00:00;1,250;2\n")
    assert (values(found), found.matrix.times[0]) == ({"a": 1.25, "b": 2}, np.datetime64("2026-02-03"))
    assert add("time;a;b\n14/2/2026 00:00;1.5;2\n").matrix.values[0, 0] == 1.5


@pytest.mark.parametrize(
    ("first", "second", "flows"),
    [
        ("core_a,transit,peer", "core_a,core_b", ["core_a", "core_b"]),
        ("ams_ber,ber_cph,cph_ams", "ams_ber,transit", ["ams→ber", "transit"]),
        ("a (x),b (x),c (x)", "a (x),d", ["a", "d"]),
    ],
)
def test_a_flow_keeps_its_label_beside_other_flows(add, first, second, flows):
    add(wide_table(f"time,{first}"))
    assert add(f"time,{second}\n{LATER},1,2\n").matrix.flows == flows


def test_what_was_left_out_stays_out(add):
    add(wide_table("time,No.,a,b,c,all", lambda t, r: [at(t), (t - START) // 300, *r, sum(r)]))
    assert values(add(f"time,No.,a,all\n{LATER},25,1,9\n")) == {"a": 1}
    add(wide_table("time,a,b,c"), value_column=["a", "b"])
    assert values(add(f"time,a,c,d\n{LATER},1,2,3\n")) == {"a": 1}
    assert values(add(f"time,b,c\n{LATER},1,2\n")) == {"b": 1}


def test_a_name_that_went_without_saying_counts_once_it_changes(add):
    add(long_table("time,src,dst,direction,bps", lambda t, n, a, b, r, v: (at(t), a, b, "in", r)))
    found = add(f"time,src,dst,direction,bps\n{LATER},ams,ber,in,1\n{LATER},ams,ber,out,2\n")
    assert values(found) == {"ams→ber": 1, "ams->ber out": 2}


def test_one_device_of_several_keeps_its_name(add):
    add(long_table("time,host,in_bps,out_bps", lambda t, n, a, b, r, v: (at(t), a, r, 2 * r)))
    assert values(add(f"time,host,in_bps,out_bps\n{LATER},ams,1,2\n")) == {"ams in": 1, "ams out": 2}


def test_counters_and_negatives(add):
    counts = np.cumsum(BYTES, axis=0).tolist()
    table = text([["time", "a", "b", "c"], *([t, *row] for t, row in zip(TIMES, counts, strict=True))])
    add(table, counters="difference", negatives="missing", unit="bytes")
    found = add(f"time,a,b\n{START},0,-1\n{START + 300},300,5\n")
    assert_allclose(found.matrix.values, [[8, np.nan]])
    assert values(add(f"time,a (bit/s)\n{START},7\n")) == {"a": 7}


def test_files_names_go_on_naming_the_flows_and_times(add):
    def table(flow):
        return text([["time", "bps"], *zip(TIMES, RATES[:, flow].tolist(), strict=True)])

    add(zipped({"core.csv": table(0), "edge.csv": table(1)}))
    assert add(table(0), "core.csv").matrix.flows == ["core"]


def test_a_start_is_not_remembered(add):
    buffer = io.BytesIO()
    np.save(buffer, RATES / 1000)
    add(buffer.getvalue(), interval="5min", unit="kbit/s", start="2025-01-01")
    with pytest.raises(OptionNeededError, match="--start"):
        add(buffer.getvalue())
    assert_planted(add(buffer.getvalue(), start="2026-01-05").matrix, ["flow 1", "flow 2", "flow 3"])
