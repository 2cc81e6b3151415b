"""A real server, and what can go wrong with its jobs."""

import os
import signal
import sys
import time

import pytest

from tests.client import Tab
from tests.samples import endless_job, study_job
from tests.servers import alive, eventually, family_of, serving, signal_all
from tmdash.web.jobs.managers import HOLD_SECONDS
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("data")) as started:
        yield started


@pytest.fixture
def server(shared_server):
    yield shared_server
    eventually(lambda: not shared_server.jobs())


def until_it_says(job, words):
    eventually(lambda: words in job.poll())
    return job


@pytest.mark.skipif(sys.platform != "linux", reason="It reads a process's memory map")
def test_the_fork_server_has_loaded_the_solver_before_any_job(server):
    (fork_server,) = [child for child in server.process.children() if "forkserver" in child.cmdline()[-1]]
    assert {"GLIBC_TUNABLES", "OPENBLAS_THREAD_TIMEOUT"} <= fork_server.environ().keys()
    eventually(lambda: any("pywt" in mapped.path for mapped in fork_server.memory_maps()))


def test_a_poll_is_held_while_its_job_runs(server):
    job = until_it_says(Tab(server.url).start(endless_job()), "iteration")
    asked = time.monotonic()
    job.poll()
    assert time.monotonic() - asked >= HOLD_SECONDS
    job.cancel()


def test_a_killed_job_is_an_error_and_leaves_no_lock(server):
    tab = Tab(server.url)
    job = until_it_says(tab.start(endless_job()), "iteration")
    server.jobs()[0].kill()
    assert "stopped unexpectedly" in job.outcome()["error"]
    until_it_says(tab.start(endless_job()), "iteration").cancel()


def test_one_request_computes_once_and_a_cancel_spares_the_other_user(server):
    first = until_it_says(Tab(server.url).start(endless_job()), "iteration")
    second = until_it_says(Tab(server.url).start(endless_job()), "already being computed")
    first.cancel()
    until_it_says(second, "iteration").cancel()


def test_jobs_past_the_cores_wait_their_turn(tmp_path):
    core = min(os.sched_getaffinity(0))
    one_core = f"import os, tmdash.cli; os.sched_setaffinity(0, [{core}]); tmdash.cli.serve()"
    with serving(tmp_path, command=[sys.executable, "-c", one_core]) as server:
        tab = Tab(server.url)
        running = until_it_says(tab.start(endless_job()), "iteration")
        waiting = until_it_says(tab.start(study_job()), "Waiting for a free core")
        running.cancel()
        assert "error" not in waiting.outcome()


def test_the_command_line_and_the_server_share_a_folder(server, tmdash):
    job = until_it_says(Tab(server.url).start(endless_job()), "iteration")
    for command in ("decompose", "events"):
        assert tmdash(command, "demo/backbone-2", "--data-dir", server.folder).exit_code == 0
    job.cancel()
    tab = Tab(server.url)
    assert "Key figures" in tab.render("/?week=demo/backbone-2")
    assert tab.page["job"] is None


def test_an_index_damaged_under_a_running_server_is_started_afresh(server):
    tab = Tab(server.url)
    tab.open("/?week=demo/backbone-3")
    for file in (server.folder / "cache/results").glob("cache.db*"):
        file.unlink()
    (server.folder / "cache/results/cache.db").write_bytes(b"junk" * 2000)
    assert "Key figures" in tab.open("/?week=demo/backbone-4")


def test_the_time_limit_stops_a_job(tmp_path):
    with serving(tmp_path, "--time-limit", "1") as server:
        assert "time limit of 1 s" in Tab(server.url).start(endless_job()).outcome()["error"]
        eventually(lambda: not server.jobs())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_outlives_the_server(tmp_path, stop):
    with serving(tmp_path) as server:
        until_it_says(Tab(server.url).start(endless_job()), "iteration")
        family = family_of(server.process)
        assert server.jobs()[0] in family
        # A terminal's Ctrl-C reaches them all at once. Children go first, since they end with their parents.
        signal_all(reversed(family) if stop == signal.SIGINT else [server.process], stop)
        eventually(lambda: not any(map(alive, family)))
        assert "Traceback" not in server.log.read_text()
        entry = Workspace(tmp_path).catalogue.entry("demo/continental-1")
        assert Workspace(tmp_path).study(entry, Settings("apg", 10.0, 0.1)).cached() is None
