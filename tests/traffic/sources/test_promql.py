import pytest

from tmdash.traffic.sources.promql import bare_gauge, guarded, implied_unit, rates_in


@pytest.mark.parametrize(
    ("query", "unit"),
    [
        ('8 * sum by (a) (rate(x{ifName=~"et-0/0/.*"}[5m]))', "bit/s"),
        ("(rate(in_bytes[5m]) + rate(out_bytes[5m])) * 8", "bit/s"),
        ("rate(node_network_receive_bytes_total[5m])", "byte/s"),
        ("increase(ifHCInOctets[1h])", "bytes"),
        ("port_bps", "bit/s"),
        ("rate(ifHCInOctets[5m]) * 8 / 1e6", None),
        ("rate(in_bytes[5m]) + rate(out_bytes[5m]) * 8", None),
        ("rate(ifHCInUcastPkts[5m]) * 8", None),
        ("rate(a_bytes[5m]) * 80", None),
        ("port_mbps", None),
        ("traffic", None),
    ],
)
def test_a_unit_is_implied_only_where_it_is_plain(query, unit):
    assert implied_unit(query) == unit


@pytest.mark.parametrize(
    ("query", "sent"),
    [
        ("sum by (src) (g) * 8", "sum by (src) (avg_over_time(g[299999ms])) * 8"),
        ('sum(g{a="[}"}) without (b)', 'sum(avg_over_time(g{a="[}"}[299999ms])) without (b)'),
        ("link:bits:rate5m", "last_over_time(link:bits:rate5m[299999ms])"),
    ],
)
def test_a_lone_gauge_is_read_within_its_interval(query, sent):
    assert guarded(query, 300) == sent


@pytest.mark.parametrize(
    "query",
    [
        "avg_over_time(g[5m])",
        "g offset 1h",
        "g * on (a) group_left (b) info",
        'label_replace(vector(1), "a", "rate(x[5m])", "", "")',
    ],
)
def test_other_queries_are_sent_as_they_are(query):
    assert bare_gauge(query) is None
    assert guarded(query, 300) == query


def test_every_rate_is_found():
    found = rates_in('rate( a {b="]"} [1m30s] offset 5m ) + irate({c="d"}[2m]) # rate(e[5m])')
    assert [(rate.counter, rate.window_seconds) for rate in found] == [('a {b="]"}', 90), ('{c="d"}', 120)]
