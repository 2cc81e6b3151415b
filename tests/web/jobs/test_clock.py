"""The system clock may be set while jobs run. Here only the server's own processes see it move."""

import sys
import time

import pytest

from tests.client import Tab
from tests.samples import endless_job
from tests.servers import eventually, serving
from tmdash.web.jobs.leases import Lease

# A job imports the main script again, so it gets the same clock. Linux dates a process from the time of
# boot, which moves with the clock.
SERVE_BY_A_SETTABLE_CLOCK = """
import pathlib, time, psutil._pslinux, tmdash.cli

def stepped(clock):
    return lambda: clock() + int(pathlib.Path(__file__).with_name("step").read_text())

time.time = stepped(time.time)
psutil._pslinux.boot_time = stepped(psutil._pslinux.boot_time)
if __name__ == "__main__":
    tmdash.cli.serve()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="It sets Linux's time of boot")
def test_a_job_outlives_steps_of_the_clock(tmp_path):
    def step_clock(seconds):
        (tmp_path / "next").write_text(str(seconds))
        (tmp_path / "next").replace(tmp_path / "step")

    step_clock(0)
    script = tmp_path / "serve.py"
    script.write_text(SERVE_BY_A_SETTABLE_CLOCK)
    with serving(tmp_path / "data", command=[sys.executable, script]) as server:
        job = Tab(server.url).start(endless_job())
        eventually(lambda: "iteration" in job.poll())
        for seconds in (1, 7200, -7200):
            step_clock(seconds)
            for _ in range(3):
                job.poll()
            assert job.result is None, f"after a step of {seconds} s"
        job.cancel()
        eventually(lambda: not server.jobs())


def test_a_remote_job_is_lost_only_if_it_stays_silent(workspace, monkeypatch):
    store, lease = workspace.store, Lease(workspace.store, "ticket")
    store.raise_flag("started:ticket", 60)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    assert lease.holder_lost
    monkeypatch.setattr(time, "sleep", lambda _: store.raise_flag("alive:ticket", 60))
    assert not lease.holder_lost
