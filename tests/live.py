"""Real Prometheus, VictoriaMetrics and ClickHouse servers on loopback, which contact nothing else."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import requests

from tests.servers import alive, eventually, running
from tmdash.traffic.matrix import endpoints

CLICKHOUSE_CONFIG = """<yandex>
<logger><level>error</level><console>1</console></logger>
<listen_host>127.0.0.1</listen_host><http_port>{port}</http_port>
<path>{folder}/</path><tmp_path>{folder}/tmp/</tmp_path><mark_cache_size>5368709120</mark_cache_size>
<timezone>America/Denver</timezone>
<profiles>
  <default></default>
  <limited><readonly>1</readonly><max_result_rows>3000</max_result_rows></limited>
</profiles>
<users>
  <default><password></password><profile>default</profile>{rest}</default>
  <reader><password>{password}</password><profile>limited</profile>{rest}</reader>
</users>
<quotas><default></default></quotas>
</yandex>"""
READERS_PASSWORD = "s3cret-of-the-reader"
# NumPy's weeks start on Thursdays. Seven days from one lie in two calendar weeks.
A_RECENT_THURSDAY = (np.datetime64("now").astype("datetime64[W]") - 3).astype("datetime64[s]")


def program(name):
    found = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if not found:
        pytest.skip(f"{name} is not installed")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def answering(command, url, ready_path, **options):
    """Run a server, and give its URL once it is ready."""

    def is_ready():
        assert alive(process), log.read_text()
        with suppress(requests.ConnectionError):
            return requests.get(url + ready_path, timeout=5, **options).ok

    with running(command) as (process, log):
        eventually(is_ready)
        yield url


def epoch(time):
    return int(np.datetime64(time, "s").astype(int))


def samples(name, labels, seconds, values):
    """One series, as lines of OpenMetrics. NaN leaves a sample out."""
    series = name + "{" + ",".join(f'{label}="{text}"' for label, text in labels.items()) + "}"
    pairs = zip(np.asarray(seconds).tolist(), np.asarray(values, float).tolist(), strict=True)
    return [f"{series} {value!r} {second}" for second, value in pairs if value == value]


def counter_of(rates, start, interval_seconds, scrape_seconds):
    """The times and the readings of a byte counter, for bit rates that are flat within each interval."""
    gains = np.repeat(rates, interval_seconds // scrape_seconds) * scrape_seconds / 8
    counts = np.concatenate([[0], np.cumsum(gains)])
    return epoch(start) + scrape_seconds * np.arange(len(counts)), counts


def counters_of(name, matrix, scrape_seconds):
    lines = []
    for flow, rates in zip(matrix.flows, matrix.values.T, strict=True):
        labels = dict(zip(("src", "dst"), endpoints(flow), strict=True))
        readings = counter_of(rates, matrix.times[0], matrix.interval_seconds, scrape_seconds)
        lines += samples(name, labels, *readings)
    return lines


def backfill(folder, lines):
    (folder / "samples").write_text("\n".join([*lines, "# EOF\n"]), encoding="utf-8")
    blocks = ["tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=744h", "--quiet"]
    subprocess.run([program("promtool"), *blocks, folder / "samples", folder / "tsdb"], check=True)


@contextmanager
def prometheus(folder, *flags, config="", port=None, scheme="http", **options):
    """It serves what `backfill` put in the folder."""
    folder.mkdir(exist_ok=True)
    (folder / "prometheus.yml").write_text(config)
    address = f"127.0.0.1:{port or free_port()}"
    command = [
        program("prometheus"),
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'tsdb'}",
        "--storage.tsdb.retention.time=100y",
        f"--web.listen-address={address}",
        "--log.level=error",
        *flags,
    ]
    with answering(command, f"{scheme}://{address}", "/-/ready", **options) as url:
        yield url


@contextmanager
def victoria_metrics(folder, lines):
    address = f"127.0.0.1:{free_port()}"
    flags = [f"-storageDataPath={folder}", f"-httpListenAddr={address}", "-retentionPeriod=100y"]
    command = [program("victoria-metrics"), *flags, "-loggerLevel=ERROR"]
    with answering(command, f"http://{address}", "/health") as url:
        in_milliseconds = "\n".join(f"{line}000" for line in lines)
        requests.post(
            f"{url}/api/v1/import/prometheus", in_milliseconds.encode(), timeout=30
        ).raise_for_status()
        requests.get(f"{url}/internal/force_flush", timeout=30).raise_for_status()
        yield url


@contextmanager
def clickhouse(folder):
    port = free_port()
    rest = "<networks><ip>127.0.0.1</ip></networks><quota>default</quota>"
    config = CLICKHOUSE_CONFIG.format(port=port, folder=folder, password=READERS_PASSWORD, rest=rest)
    (folder / "config.xml").write_text(config)
    command = [program("clickhouse-server"), f"--config-file={folder / 'config.xml'}"]
    with answering(command, f"http://127.0.0.1:{port}", "/ping") as url:
        yield url


def run_sql(url, statement, rows=()):
    body = "\n".join([statement, *("\t".join(map(str, row)) for row in rows)]) + "\n"
    answer = requests.post(url, body.encode(), timeout=30)
    assert answer.ok, answer.text
    return answer.text
