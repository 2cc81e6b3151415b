"""Series wherever JSON nests them, in the layouts of monitoring programs."""

import json

import numpy as np
import pytest

from tests.traffic.files.planted import BYTES, FLOWS, PAIRS, RATES, START, TIMES, assert_planted, at
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError

HOSTS = ["alder", "birch", "cedar"]
MILLIS = [1000 * time for time in TIMES]


def iso(time):
    return at(time, "%Y-%m-%dT%H:%M:%SZ")


def each(make, values=RATES, names=HOSTS):
    return [make(name, column) for name, column in zip(names, values.T.tolist(), strict=True)]


def points(make, values):
    return [make(time, value) for time, value in zip(TIMES, values, strict=True)]


def pairs(values):
    return points(lambda t, v: [t, v], values)


def bucket(time, **members):
    return {"key_as_string": iso(time), "key": 1000 * time, "doc_count": 7, **members}


def azure(statistic, values, unit):
    def series(host, column):
        return {
            "metadatavalues": [{"name": {"value": "host", "localizedValue": "Host"}, "value": host}],
            "data": points(lambda t, v: {"timeStamp": iso(t), statistic: v}, column),
        }

    metric = {"id": "/x/y", "name": {"value": "Uplink", "localizedValue": "Up"}, "unit": unit}
    return {"cost": 9, "interval": "PT5M", "value": [metric | {"timeseries": each(series, values)}]}


def google(values, unit, length):
    def series(host, column):
        def point(time, value):
            interval = {"startTime": iso(time + 300 - length), "endTime": iso(time + 300)}
            return {"interval": interval, "value": {"int64Value": str(value)}}

        return {
            "metric": {"labels": {"instance_name": host}},
            "resource": {"type": "gce_instance", "labels": {"zone": "a"}},
            "valueType": "INT64",
            "points": points(point, column)[::-1],
        }

    return {"timeSeries": each(series, values), "unit": unit}


def vnstat(stamped):
    def poll(time, value):
        year, month, day, hour, minute = map(int, at(time, "%Y %m %d %H %M").split())
        when = {"date": {"year": year, "month": month, "day": day}, "time": {"hour": hour, "minute": minute}}
        return {"id": time % 977, **when, **({"timestamp": time} if stamped else {}), "rx": value, "tx": 1}

    def port(host, column):
        polls = points(poll, column)
        traffic = {"total": {"rx": 1, "tx": 1}, "fiveminute": polls, "hour": polls[::12], "top": polls[:1]}
        return {"name": host, "alias": "", "updated": {"timestamp": START}, "traffic": traffic}

    return {"vnstatversion": "2.10", "interfaces": each(port, BYTES)}


IN_BYTES_A_SECOND = [{"name": "byte", "short_name": "B"}, {"name": "second", "short_name": "s"}]
# Each document, with its flows and whether it states a unit.
DOCUMENTS = {
    "Datadog": (
        {
            "series": each(
                lambda host, column: {
                    "scope": host,
                    "start": MILLIS[0],
                    "end": MILLIS[-1],
                    "interval": 300,
                    "length": 24,
                    "unit": IN_BYTES_A_SECOND,
                    "pointlist": points(lambda t, v: [1000.0 * t, v / 8], column),
                }
            )
        },
        HOSTS,
        True,
    ),
    "Datadog 2": (
        {
            "data": {
                "attributes": {
                    "series": [{"group_tags": [host], "unit": IN_BYTES_A_SECOND} for host in HOSTS],
                    "times": MILLIS,
                    "values": (RATES.T / 8).tolist(),
                }
            }
        },
        HOSTS,
        True,
    ),
    "Kentik": (
        {
            "results": [
                {
                    "bucket": "Left",
                    "data": each(
                        lambda host, column: {
                            "key": host,
                            "avg_bits_per_sec": 5,
                            "timeSeries": {
                                "both_bits_per_sec": {"flow": points(lambda t, v: [1000 * t, v, 300], column)}
                            },
                        }
                    ),
                }
            ]
        },
        HOSTS,
        True,
    ),
    "Radar": (
        {
            "result": {
                "serie_0": {"timestamps": list(map(iso, TIMES))}
                | dict(each(lambda host, column: (host, list(map(str, column))))),
                "meta": {"dateRange": [{"startTime": iso(START), "endTime": iso(TIMES[-1])}]},
            }
        },
        HOSTS,
        False,
    ),
    "Azure": (azure("total", BYTES, "Bytes"), [f"Uplink {host}" for host in HOSTS], True),
    "Azure's rates": (azure("average", RATES, "BitsPerSecond"), [f"Uplink {host}" for host in HOSTS], True),
    "Azure's means of volumes": (
        azure("average", RATES, "Bytes"),
        [f"Uplink {host}" for host in HOSTS],
        False,
    ),
    "Google's deltas": (google(BYTES, "By", 300), HOSTS, True),
    "Google's gauges": (google(RATES // 8, "By/s", 0), HOSTS, True),
    "Elasticsearch, times in terms": (
        {
            "hits": {"total": {"value": 9}, "hits": []},
            "aggregations": {
                "hosts": {
                    "buckets": each(
                        lambda host, column: {
                            "key": host,
                            "doc_count": 9,
                            "2": {"buckets": points(lambda t, v: bucket(t, bytes={"value": v}), column)},
                        },
                        BYTES,
                    )
                }
            },
        },
        HOSTS,
        True,
    ),
    "Elasticsearch, pairs in times": (
        {
            "aggregations": {
                "times": {
                    "buckets": points(
                        lambda t, row: bucket(
                            t,
                            src={
                                "sum_other_doc_count": 0,
                                "buckets": [
                                    {"key": a, "dst": {"buckets": [{"key": b, "bytes": {"value": v}}]}}
                                    for (a, b), v in zip(PAIRS, row, strict=True)
                                ],
                            },
                        ),
                        BYTES.tolist(),
                    )
                }
            }
        },
        FLOWS,
        True,
    ),
    "Zabbix": (
        {
            "jsonrpc": "2.0",
            "result": [
                {"itemid": str(70 + n), "clock": str(t), "value": str(v), "ns": "5"}
                for t, row in zip(TIMES, RATES.tolist(), strict=True)
                for n, v in enumerate(row)
            ],
        },
        ["70", "71", "72"],
        False,
    ),
    "Netdata": (
        {
            "name": "net.eth0",
            "units": "kilobits/s",
            "after": START,
            "latest_values": [1, 2, 3],
            "result": {"labels": ["time", *HOSTS], "data": np.c_[TIMES, RATES / 1000][::-1].tolist()},
        },
        HOSTS,
        True,
    ),
    "LibreNMS": (
        {"status": "ok", "graph_data": {"from": START, "ticks": TIMES} | dict(each(lambda *one: one))},
        HOSTS,
        False,
    ),
    "Meraki": (
        points(
            lambda t, row: {
                "startTime": iso(t),
                "byInterface": [{"interface": h, "sent": v} for h, v in zip(HOSTS, row, strict=True)],
            },
            RATES.tolist(),
        ),
        HOSTS,
        False,
    ),
    "New Relic": (
        {
            "facets": each(
                lambda host, column: {
                    "name": host,
                    "timeSeries": points(
                        lambda t, v: {
                            "results": [{"average": v}],
                            "beginTimeSeconds": t,
                            "endTimeSeconds": t + 300,
                            "inspectedCount": 5,
                        },
                        column,
                    ),
                }
            )
        },
        HOSTS,
        False,
    ),
    "a chart": (
        {
            "title": "Core",
            "labels": list(map(at, TIMES)),
            "datasets": each(lambda host, column: {"label": host, "data": column, "dash": [5, 5]}),
        },
        HOSTS,
        False,
    ),
    "a start and a step": (
        {
            "start": iso(START),
            "step": "5m",
            "unit": "bps",
            "links": each(lambda host, column: {"name": host, "values": column}),
        },
        HOSTS,
        True,
    ),
    "a start and a step in milliseconds": (
        each(
            lambda host, column: {
                "name": host,
                "pointStart": MILLIS[0],
                "pointInterval": 300_000,
                "data": column,
            }
        ),
        HOSTS,
        False,
    ),
    "keys as a pair": (
        {"a": {"b": dict(each(lambda pair, column: (pair[0], {pair[1]: pairs(column)}), names=PAIRS))}},
        FLOWS,
        False,
    ),
    "times as keys": (
        {
            "ports": each(
                lambda host, column: {"port": host, "bps": dict(points(lambda t, v: (iso(t), v), column))}
            )
        },
        HOSTS,
        True,
    ),
    "names under unknown keys": (
        {"items": each(lambda host, column: {"kind": "x", "who": host, "peak": 5, "samples": pairs(column)})},
        HOSTS,
        False,
    ),
    "rows that take their times from a start and a step": (
        {"start": START, "step": 300, "legend": HOSTS, "rows": RATES.tolist()},
        HOSTS,
        False,
    ),
    "rows whose legend leaves out the time": (
        {"names": HOSTS, "rows": np.c_[TIMES, RATES].tolist()},
        HOSTS,
        False,
    ),
    "no names": (
        {"items": each(lambda _, column: pairs(column))},
        ["series 1", "series 2", "series 3"],
        False,
    ),
}


@pytest.mark.parametrize("layout", DOCUMENTS)
def test_series_are_found_with_their_names_and_unit(reading, layout):
    document, flows, states_unit = DOCUMENTS[layout]
    assert_planted(reading(json.dumps(document)).matrix, flows, "bit/s" if states_unit else "unknown")


@pytest.mark.parametrize("stamped", [True, False])
def test_the_finest_of_several_resolutions_is_read(reading, stamped):
    found = reading(json.dumps(vnstat(stamped)), value_column="rx")
    assert_planted(found.matrix, HOSTS)
    assert "Of several resolutions, the finest was read: 'fiveminute'." in found.notes
    assert reading(json.dumps(vnstat(stamped)), sheet="hour").matrix.interval_seconds == 3600


@pytest.mark.parametrize("order", [1, -1])
def test_gigabits_are_not_taken_for_epoch_times(reading, order):
    rates = RATES + 1_700_000_000
    document = each(lambda host, column: {"name": host, "points": [p[::order] for p in pairs(column)]}, rates)
    assert_planted(reading(json.dumps(document)).matrix, HOSTS, "unknown", rates)


def test_a_list_of_series_is_not_taken_for_the_headings_of_their_points(reading):
    series = each(lambda host, column: {"name": host, "data": points(lambda t, v: [t, v, 300], column)})
    assert_planted(reading(json.dumps({"series": series})).matrix, HOSTS, "unknown")


def test_the_total_beside_lists_of_in_and_out_is_no_flow(reading):
    ins, outs = RATES.T[:2]
    lists = {"in_data": ins.tolist(), "out_data": outs.tolist(), "tot_data": (ins + outs).tolist()}
    matrix = reading(json.dumps({"graph_data": {"ticks": TIMES, **lists}})).matrix
    assert_planted(matrix, ["in", "out"], "unknown", RATES[:, :2])


RATE = RATES[:, 0].tolist()


@pytest.mark.parametrize(
    ("document", "option", "answer"),
    [
        (
            {"port": {"rows": points(lambda t, v: [t, v // 2, v, 2 * v], RATE)}},
            "value_column",
            "unnamed value 3",
        ),
        ({"a": {"bps": pairs(RATE), "pps": pairs(RATES[:, 1].tolist())}}, "value_column", "bps"),
        ({"a": {"mean": pairs(RATE), "max": pairs(RATES[:, 1].tolist())}}, "value_column", "mean"),
        ({"link": pairs(RATE), "alarms": [{"time": START, "level": 3}] * 2, "x": [{}]}, "sheet", "link"),
        ({"facets": [{"name": "a", "data": pairs(RATE)}], "overall": pairs(RATE)}, "sheet", "facets"),
    ],
)
def test_what_is_ambiguous_is_asked_and_the_answer_reads_it(reading, document, option, answer):
    with pytest.raises(OptionNeededError) as asked:
        reading(json.dumps(document))
    assert asked.value.option == option
    assert answer in asked.value.examples or (answer,) in asked.value.examples
    assert reading(json.dumps(document), **{option: answer}).matrix.values.ravel().tolist() == RATE


@pytest.mark.parametrize("options", [{}, {"interval": "5min"}, {"time_column": "length"}])
def test_values_without_times_are_refused_and_not_their_summary_read(reading, options):
    document = {"series": each(lambda host, column: {"name": host, "length": 24, "peak_bps": 9, "y": column})}
    with pytest.raises(TmdashError, match="lists under 'y', but no times"):
        reading(json.dumps(document), **options)


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ({"name": "b", "times": TIMES, "values": RATE[1:]}, "under 'values' are not as many as their times"),
        ({"name": "b", "data": [None, *pairs(RATE)]}, "'None' is not a time and a value"),
        ({"name": "b", "data": [[START - 300, 1], [START], *pairs(RATE)]}, "is not a time and a value"),
        ({"name": "a", "data": pairs(RATE[::-1])}, "two series of one name"),
    ],
)
def test_a_faulty_series_is_neither_left_out_nor_added_to_another(reading, odd, cause):
    with pytest.raises(TmdashError, match=cause):
        reading(json.dumps([{"name": "a", "data": pairs(RATE)}, odd]))


def test_chunks_of_one_series_are_joined(reading):
    chunks = [{"name": "a", "page": f"p{at}", "data": pairs(RATE)[at : at + 13]} for at in (0, 12)]
    assert_planted(reading("\n".join(map(json.dumps, chunks))).matrix, ["a"], "unknown", RATES[:, :1])
