"""One round of `watch` for one new interval, late on a Sunday, when the week that is rewritten is longest."""

from contextlib import contextmanager

import numpy as np

from benchmarks.common import print_table, scratch_folder, timed, timed_command
from tests import live
from tmdash.traffic.demo import synthesize
from tmdash.traffic.joining import flow_order
from tmdash.traffic.matrix import TrafficMatrix, endpoints
from tmdash.traffic.weeks import split_weeks
from tmdash.watch.delivery import Outputs
from tmdash.watch.syncing import sync
from tmdash.watch.watcher import Watcher
from tmdash.workspace.workspace import Workspace

INTERVALS, IN_THE_SOURCE = 2 * 2016 - 1, 18


def _records(traffic):
    for start, row in zip(traffic.times, traffic.values, strict=True):
        for flow, rate in zip(traffic.flows, row.tolist(), strict=True):
            yield live.epoch(start), *endpoints(flow), round(rate * 300 / 8)


@contextmanager
def _prometheus(folder, traffic):
    live.backfill(folder, live.counters_of("pair_bytes_total", traffic, 60))
    with live.prometheus(folder) as url:
        yield "--prometheus", url, "--query", "rate(pair_bytes_total[5m])*8"


@contextmanager
def _clickhouse(folder, traffic):
    with live.clickhouse(folder) as url:
        live.run_sql(url, "CREATE TABLE t (time DateTime, src String, dst String, bytes UInt64) ENGINE = Log")
        live.run_sql(url, "INSERT INTO t FORMAT TabSeparated", _records(traffic))
        yield "--clickhouse", url, "--query", "SELECT * FROM t"


def write_records(path, traffic):
    lines = (",".join(map(str, record)) for record in _records(traffic))
    path.write_text("\n".join(["time,src,dst,bytes", *lines, ""]), encoding="utf-8")


@contextmanager
def _folder(folder, traffic):
    for row in range(len(traffic.times)):
        write_records(folder / f"{row}.csv", traffic.with_intervals(slice(row, row + 1)))
    yield "--folder", folder


def _traffic(nodes):
    week = synthesize(nodes, 2016, 300, 0).matrix
    columns = sorted(range(len(week.flows)), key=lambda column: flow_order(week.flows[column]))
    times = live.A_RECENT_THURSDAY + np.timedelta64(300, "s") * (4 * 288 + np.arange(INTERVALS))
    values = np.tile(week.values[:, columns], (2, 1))[:INTERVALS]
    return TrafficMatrix(values, times, [week.flows[column] for column in columns], week.unit, 300)


def _round(source, traffic):
    recent = traffic.with_intervals(slice(-IN_THE_SOURCE, None))
    with scratch_folder() as served, scratch_folder() as folder, source(served, recent) as flags:
        timed_command("connect", "net", *flags, "--since", recent.times[0], "--data-dir", folder)
        workspace = Workspace(folder)
        workspace.dataset("net").store(split_weeks(traffic.with_intervals(slice(-4))), synced=True)
        sync(workspace, "net", traffic.times[-3])
        syncing, report = timed(sync, workspace, "net", traffic.times[-2], repeats=1)
        assert report.new_intervals == 1
        watcher = Watcher(workspace, "net", Outputs(lambda notice: None), "http://127.0.0.1", 3)
        whole, outcome = timed(watcher.round, traffic.times[-1], repeats=1)
        assert not outcome.failures
        command = timed_command("watch", "net", "--until", traffic.end, "--data-dir", folder)
        return [f"{syncing:.2f}", f"{whole:.2f}", *command]


def rounds():
    sources = {"Prometheus": _prometheus, "ClickHouse": _clickhouse, "A folder": _folder}
    rows = [
        [name, f"{len(traffic.flows):,}", *_round(source, traffic)]
        for traffic in map(_traffic, (11, 100))
        for name, source in sources.items()
    ]
    print_table("One round", ["Source", "Flows", "Sync, s", "Round, s", "As a command, s", "Peak MB"], rows)
