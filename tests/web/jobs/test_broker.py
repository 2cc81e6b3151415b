import shutil
import socket

import pytest

from tests.client import Tab
from tests.samples import endless_job, study_job
from tests.servers import TMDASH, eventually, family_of, running, serving, signal_all


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def broker():
    if not shutil.which("redis-server"):
        pytest.skip("No redis-server on PATH")
    port = free_port()
    with running(["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]) as (_, log):
        eventually(lambda: "Ready to accept" in log.read_text())
        yield f"redis://127.0.0.1:{port}/0"


def test_two_workers_of_which_one_is_killed_in_mid_job(broker, tmp_path):
    worker = [*TMDASH, "worker", "--broker", broker, "--jobs", "1", "--data-dir", str(tmp_path)]
    with running(worker) as (doomed, _), serving(tmp_path, "--broker", broker) as server:
        tab = Tab(server.url)
        job = tab.start(endless_job())
        eventually(lambda: "iteration" in job.poll(), 60)
        with running(worker):
            assert "Key figures" in tab.open("/?week=demo/backbone-1")
            job.poll()
            assert job.result is None
            signal_all(family_of(doomed))
            assert "stopped unexpectedly" in job.outcome()["error"]

            retry = tab.start(endless_job())
            eventually(lambda: "iteration" in retry.poll())
            queued = tab.start(study_job("demo/backbone-2"))
            retry.cancel()
            assert "error" not in queued.outcome()
        assert not server.process.children()
    assert not (tmp_path / "cache").exists()


def test_an_absent_redis_is_one_clear_message_without_the_password(tmdash):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        ended = tmdash("worker", "--broker", f"redis://:secret@127.0.0.1:{reserved.getsockname()[1]}/0")
    assert ended.exit_code == 1
    assert "Cannot use Redis at 127.0.0.1" in ended.stderr
    assert "secret" not in ended.stderr
