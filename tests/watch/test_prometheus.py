"""Against a real Prometheus that is backfilled with a week, and a real VictoriaMetrics."""

import itertools
import shutil

import numpy as np
import pytest
import requests

from tests import live
from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.sources.prometheus import Prometheus
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import TooMuchError
from tmdash.watch.health import Health
from tmdash.watch.syncing import sync

STEP = np.timedelta64(300, "s")
START = live.A_RECENT_THURSDAY
WEEK = small_week(nodes=("a", "b"), intervals=2016, start=START, interval_seconds=300)
RATES = WEEK.values[:48, 0]
PAIRS = "rate(pair_bytes_total[5m])*8"


def planted_series():
    def counter(name, change=None, scrape_seconds=60, late_seconds=0, **labels):
        seconds, counts = live.counter_of(RATES, START, 300, scrape_seconds)
        counts += 1e13
        if change:
            change(counts)
        return live.samples(name, labels, seconds + late_seconds, counts)

    def set_to(value, first, last=None):
        return lambda counts: counts.__setitem__(slice(first, last or first + 1), value)

    def reset(counts):
        counts[52:] -= counts[52] - 1e6

    minutes = live.epoch(START) + 60 * np.arange(1, 241)
    gauge = np.repeat(RATES, 5) + np.tile([-2e6, -1e6, 0, 1e6, 2e6], 48)
    gauge[100:150] = np.nan
    sparse = np.concatenate([minutes[:100], minutes[100::10]])
    return [
        *counter("odd_bytes_total", src="a", dst="sound"),
        *counter("odd_bytes_total", reset, src="a", dst="reset"),
        *counter("odd_bytes_total", set_to(0, 52), src="a", dst="zero-within"),
        *counter("odd_bytes_total", set_to(0, 55), src="a", dst="zero-at-edge"),
        *counter("odd_bytes_total", set_to(0, 52, 73), src="a", dst="zero-for-long"),
        *counter("odd_bytes_total", set_to(np.nan, 121, 999), src="a", dst="leaves"),
        *counter("odd_bytes_total", set_to(np.nan, 0, 120), src="a", dst="comes"),
        *counter("odd_bytes_total", set_to(np.nan, 52, 73), src="a", dst="unscraped"),
        *counter("late_bytes_total", set_to(0, 55), late_seconds=17, src="a", dst="zero-first"),
        *counter("late_bytes_total", set_to(0, 54), late_seconds=17, src="a", dst="zero-last"),
        *counter("slow_bytes_total", scrape_seconds=300, late_seconds=17, src="a", dst="b"),
        *live.samples("rare_bytes_total", {"src": "a", "dst": "b"}, minutes[::20] + 17, minutes[::20]),
        *live.samples("sparse_bytes_total", {"src": "a", "dst": "b"}, sparse + 17, sparse),
        *live.samples("link:bits:rate5m", {"src": "a", "dst": "b"}, minutes, gauge),
        *counter("twice_bytes_total", src="a", dst="b", replica="1"),
        *counter("twice_bytes_total", src="a", dst="b", replica="2"),
        *counter("moved_bytes_total", set_to(np.nan, 123, 999), src="a", dst="b", pod="old"),
        *counter("moved_bytes_total", set_to(np.nan, 0, 120), src="a", dst="b", pod="new"),
        *counter("ifHCInOctets", instance="r1", ifName="et-0/0/1", ifIndex="7", job="snmp"),
        *counter("ifHCInOctets", instance="r1", ifName="a→b", ifIndex="8", job="snmp"),
        *counter("interface_ifHCInOctets", instance="telegraf:9273", agent_host="r1", ifName="et-0/0/1"),
        *live.samples("pair_bps", {"src": "a", "dst": "b"}, minutes, gauge),
    ]


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prometheus")
    live.backfill(folder, [*live.counters_of("pair_bytes_total", WEEK, 60), *planted_series()])
    return folder


@pytest.fixture(scope="module")
def url(backfilled, tmp_path_factory):
    with live.prometheus(copy_of(backfilled, tmp_path_factory.mktemp("served"))) as url:
        yield url


def copy_of(backfilled, folder):
    shutil.copytree(backfilled / "tsdb", folder / "copy" / "tsdb")
    return folder / "copy"


def connect(url, query, *flags):
    return "connect", "net", "--prometheus", url, "--query", query, "--since", START, *flags


@pytest.fixture
def synced(url, succeeding, stored):
    def run(query, *flags, at=url):
        succeeding(*connect(at, query, *flags))
        succeeding("sync", "net")
        matrix = stored()
        assert matrix.times[0] == START
        return dict(zip(matrix.flows, matrix.values.T, strict=True))

    return run


def files_of(workspace):
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in workspace.folder.rglob("*.npz")}


def assert_is_the_week(matrix):
    assert (matrix.flows, matrix.unit) == (WEEK.flows, "bit/s")
    np.testing.assert_array_equal(matrix.times, WEEK.times)
    np.testing.assert_allclose(matrix.values, WEEK.values, rtol=1e-6)


def test_a_week_comes_back_at_the_right_times(url, succeeding, stored, workspace):
    said = succeeding(*connect(url, PAIRS, "--origin-label", "src", "--destination-label", "dst"))
    assert "4 among 2 nodes" in said.stdout
    assert "Warning" not in said.output
    assert workspace.dataset("net").weeks() == []
    assert "Stored 2,016 new intervals" in succeeding("sync", "net").stdout
    assert_is_the_week(stored())
    assert [week.intervals for week in workspace.dataset("net").weeks()] == [4 * 288, 3 * 288]

    before = files_of(workspace)
    assert "Nothing is new" in succeeding("sync", "net").stdout
    assert files_of(workspace) == before


def test_syncs_in_steps_skip_the_open_interval_and_end_alike(url, succeeding, stored):
    succeeding(*connect(url, PAIRS))
    for intervals in (1, 700, 1152, 1153, 2016):
        succeeding("sync", "net", "--until", START + intervals * STEP + np.timedelta64(299, "s"))
        assert stored().end == START + intervals * STEP
    assert_is_the_week(stored())


def test_an_earlier_since_adds_older_readings_and_leaves_no_hole(url, succeeding, stored, workspace):
    succeeding(*connect(url, PAIRS, "--since", WEEK.times[1900]))
    succeeding("sync", "net")
    succeeding(*connect(url, PAIRS, "--replace"))

    def interrupt(message, fraction):
        if next(calls) == 2:
            raise KeyboardInterrupt

    calls = itertools.count()
    with pytest.raises(KeyboardInterrupt):
        sync(workspace, "net", WEEK.end, interrupt)
    assert "Stored 1,900 new intervals" in succeeding("sync", "net").stdout
    assert_is_the_week(stored())


def test_a_query_too_long_for_a_url_is_posted(synced, monkeypatch):
    methods, request = set(), requests.request
    monkeypatch.setattr(
        requests,
        "request",
        lambda method, *rest, **more: methods.add(method) or request(method, *rest, **more),
    )
    others = "|".join(f"router-{number}" for number in range(100))
    assert_right_but_for_gaps(synced(f'rate(odd_bytes_total{{dst=~"sound|{others}"}}[5m])*8')["a→sound"], [])
    assert "POST" in methods


def test_pieces_shrink_to_the_servers_limit(backfilled, tmp_path, succeeding, stored):
    with live.prometheus(copy_of(backfilled, tmp_path), "--query.max-samples=2000") as url:
        succeeding(*connect(url, PAIRS))
        succeeding("sync", "net")
    assert_is_the_week(stored())


def test_more_steps_than_prometheus_takes_at_once(url, succeeding, stored):
    query = 'rate(pair_bytes_total{src="a",dst="a"}[2m])*8'
    succeeding(*connect(url, query, "--interval", "30s"))
    succeeding("sync", "net", "--until", WEEK.end)
    assert len(stored().times) > 20_000
    np.testing.assert_allclose(stored().values[-2016 * 10 + 19 :: 10, 0], WEEK.values[1:, 0], rtol=1e-6)


def assert_right_but_for_gaps(values, gaps):
    assert np.flatnonzero(np.isnan(values)).tolist() == gaps
    np.testing.assert_allclose(np.delete(values, gaps), np.delete(RATES[: len(values)], gaps), rtol=1e-6)


def test_resets_and_false_zeros_are_gaps_and_flows_come_and_go(synced):
    flows = synced("rate(odd_bytes_total[5m])*8")
    assert_right_but_for_gaps(flows["a→sound"], [])
    assert_right_but_for_gaps(flows["a→reset"], [10])
    assert_right_but_for_gaps(flows["a→zero-within"], [10])
    assert_right_but_for_gaps(flows["a→zero-at-edge"], [10, 11])
    assert_right_but_for_gaps(flows["a→zero-for-long"], [10, 11, 12, 13, 14])
    assert_right_but_for_gaps(flows["a→unscraped"], [11, 12, 13])
    assert_right_but_for_gaps(flows["a→leaves"], list(range(24, 48)))
    assert_right_but_for_gaps(flows["a→comes"], list(range(24)))


def test_a_false_zero_between_two_windows_is_no_spike(synced):
    flows = synced("rate(late_bytes_total[5m])*8")
    assert [np.flatnonzero(np.isnan(values[:48])).tolist() for values in flows.values()] == [[11], [10, 11]]
    assert max(np.nanmax(values) for values in flows.values()) < 1.1 * RATES.max()


def test_a_sum_with_a_false_zero_in_it_is_a_gap_not_a_dip(synced):
    flows = synced('sum by (src) (rate(odd_bytes_total{dst=~"sound|zero-within"}[5m])) * 8')
    assert_right_but_for_gaps(flows["a"] / 2, [10])


@pytest.mark.parametrize("query", ["pair_bps", "sum by (src, dst) (pair_bps)"])
def test_a_gauge_is_averaged_and_does_not_last_into_a_gap(synced, query):
    assert_right_but_for_gaps(synced(query)["a→b"], list(range(20, 30)))


@pytest.mark.parametrize(
    ("query", "flags"),
    [
        ("rate(ifHCInOctets[5m])", ()),
        ("increase(ifHCInOctets[5m])", ()),
        ("rate(ifHCInOctets[5m]) / 125000 # in megabits", ("--unit", "Mbit/s")),
    ],
)
def test_links_get_plain_names_and_bits_per_second(synced, stored, query, flags):
    flows = synced(query, *flags)
    assert (list(flows), stored().unit) == (["r1 a->b", "r1 et-0/0/1"], "bit/s")
    assert_right_but_for_gaps(flows["r1 et-0/0/1"], [])


def test_telegrafs_links_are_named_after_their_router(synced):
    assert list(synced("rate(interface_ifHCInOctets[5m])*8")) == ["r1 et-0/0/1"]


def test_a_flow_outlasts_a_change_of_its_other_labels(url, succeeding, stored):
    succeeding(
        *connect(url, "rate(moved_bytes_total[5m])*8", "--origin-label", "src", "--destination-label", "dst")
    )
    assert "differ in pod" in succeeding("sync", "net").stderr
    assert_right_but_for_gaps(stored().values[:, 0], [24])


@pytest.mark.parametrize(
    ("query", "flags", "cause"),
    [
        (
            "rate(rare_bytes_total[5m])*8",
            (),
            "20 min apart, which is too slow for the query's window of 5 min",
        ),
        ("rate(no_such_total[5m])*8", (), "Check the metric's name"),
        ("rate(pair_bytes_total[5m]", (), "parse error"),
        ("rate(pair_bytes_total[$__rate_interval])", (), "$__rate_interval is a variable of Grafana's"),
        ("pair_bytes_total", (), "this is a counter. For traffic, ask for rate(pair_bytes_total[5m])*8"),
        (PAIRS, ("--origin-label", "from", "--destination-label", "dst"), "label 'from'. They have dst, src"),
        (
            "rate(twice_bytes_total[5m])",
            ("--origin-label", "src", "--destination-label", "dst"),
            "differ in replica",
        ),
    ],
)
def test_a_query_that_would_mislead_is_refused(url, failing, workspace, query, flags, cause):
    assert cause in failing(*connect(url, query, *flags))
    assert workspace.catalogue.connections.names() == []


@pytest.mark.parametrize(
    ("query", "doubt"),
    [
        ("rate(slow_bytes_total[10m])*8", "late and smoothed"),
        ("rate(pair_bytes_total[2m])*8", "only part of each interval"),
        ('sum(rate(pair_bytes_total{src=~"a$"}[5m])) or vector(0)', "will look like an outage"),
        ("rate(pair_bytes_total[5m:1m])*8", "will show as a spike"),
        ("link:bits:rate5m", "can miss a burst between two windows"),
        ('rate({__name__=~"rare_bytes_total|ifHCInOctets"}[5m])*8', "some series came 20 min apart"),
    ],
)
def test_a_query_that_may_mislead_is_warned_of(url, succeeding, query, doubt):
    assert doubt in succeeding(*connect(url, query, "--dry-run")).stderr


def test_a_sync_says_when_scrapes_have_become_too_slow(url, succeeding, workspace):
    succeeding(*connect(url, "rate(sparse_bytes_total[5m])*8"))
    assert sync(workspace, "net", START + 20 * STEP).warnings == []
    (warning,) = sync(workspace, "net", START + 24 * STEP).warnings
    assert warning.startswith("Scrapes of sparse_bytes_total came 10 min apart, which is too slow")


def test_a_source_that_is_down_partial_or_expired_costs_nothing(
    backfilled, tmp_path, succeeding, failing, workspace, stored
):
    folder, port = copy_of(backfilled, tmp_path), live.free_port()
    with live.prometheus(folder, port=port) as url:
        succeeding(*connect(url, PAIRS))
        succeeding("sync", "net", "--until", START + 1000 * STEP)
    before = files_of(workspace)

    assert f"Could not reach Prometheus at {url}: connection refused" in failing("sync", "net")
    assert Health.of(workspace.catalogue, "net").failing
    assert "Could not reach" in succeeding("list").stdout

    failed_store = f"remote_read: [{{url: '{url}/no-such-store', read_recent: true}}]"
    with live.prometheus(folder, port=port, config=failed_store):
        assert "only part of the answer" in failing("sync", "net")
    with live.prometheus(tmp_path / "expired", port=port):
        succeeding("sync", "net", "--until", WEEK.end)
    assert files_of(workspace) == before

    with live.prometheus(folder, port=port):
        succeeding("sync", "net")
    assert_is_the_week(stored())
    health = Health.of(workspace.catalogue, "net")
    assert (health.failing, health.newest) == (False, WEEK.end)
    assert "only part of the answer" in health.error


@pytest.fixture(scope="module")
def victoria(tmp_path_factory):
    lines = [line for line in planted_series() if line.startswith(("odd_", "late_", "slow_", "rare_"))]
    lines += [line.replace("odd_bytes_total", "inf.port.in_octets") for line in lines if "sound" in line]
    with live.victoria_metrics(tmp_path_factory.mktemp("victoria"), lines) as url:
        yield url


def test_victoria_metrics_gives_the_same(victoria, synced):
    query = "rate(odd_bytes_total[5m])*8 or rate(late_bytes_total[5m])*8"
    flows = synced(query, "--unit", "bit/s", at=victoria)
    assert_right_but_for_gaps(flows["a→sound"][:48], [])
    assert max(np.nanmax(values) for values in flows.values()) < 1.1 * RATES.max()
    assert np.isnan(flows["a→leaves"][26:]).all()
    assert min(np.nanmin(values) for values in flows.values()) > 0.9 * RATES.min()


@pytest.mark.parametrize("routers", [0, 200])
def test_victoria_metrics_takes_dotted_names_and_long_selectors(victoria, synced, stored, routers):
    others = "|".join(f"core-{number}.example.net" for number in range(routers))
    flows = synced(f'rate(inf.port.in_octets{{src=~"a|{others}"}}[5m])', at=victoria)
    assert stored().unit == "bit/s"
    assert_right_but_for_gaps(flows["a→sound"], [])


def test_victoria_metrics_warns_only_of_scrapes_that_leave_gaps(victoria, succeeding, tmdash):
    assert "Warning" not in succeeding(*connect(victoria, "rate(slow_bytes_total[5m])*8", "--dry-run")).output
    assert "20 min apart" in tmdash(*connect(victoria, "rate(rare_bytes_total[5m])*8")).output


def test_an_error_of_victoria_metrics_shows_its_reason_and_is_not_too_much(victoria):
    query = f'no_such_function(odd_bytes_total{{src!="{"exceeded limit " * 100}"}})'
    source = Prometheus(SourceSettings("prometheus", victoria, query, interval_seconds=300))
    with pytest.raises(TmdashError, match="no_such_function") as raised:
        source.fetch(live.epoch(START), live.epoch(START) + 600)
    assert not isinstance(raised.value, TooMuchError)
