"""`app:server` under gunicorn, which forks its workers before or after it loads the app."""

import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from tests.client import Tab
from tests.samples import endless_job
from tests.servers import alive, eventually, family_of, running
from tmdash.traffic.sources.replay import replay_settings
from tmdash.workspace.storage.folder import checkout_root


@contextmanager
def gunicorn(folder, *flags):
    # Were a worker to wait for its job, the grace would outlast the test.
    options = ["--bind=127.0.0.1:0", "--no-control-socket", "--graceful-timeout=600"]
    command = [sys.executable, "-m", "gunicorn", "--chdir", checkout_root(), *options, *flags, "app:server"]
    with running(command, {"TMDASH_DATA_DIR": str(folder)}) as (process, log):
        listening = eventually(lambda: re.search(r"Listening at: (\S+)", log.read_text()), 60)
        yield listening[1], process, log


@pytest.mark.parametrize("flags", [["--threads=4"], ["--preload", "--workers=2"]], ids=" ".join)
def test_jobs_and_syncs_run_and_a_stop_does_not_wait_for_them(workspace, flags):
    workspace.catalogue.connections.remember("replay", replay_settings(started=time.time()))
    with gunicorn(workspace.folder, *flags) as (url, process, log):
        tab = Tab(url)
        eventually(lambda: workspace.dataset("replay").weeks())
        tab.session.headers["Connection"] = "close"
        assert "Key figures" in tab.open("/?week=demo/backbone-1")
        job = tab.start(endless_job())
        eventually(lambda: "iteration" in job.poll())
        family = family_of(process)
        process.terminate()
        eventually(lambda: not any(map(alive, family)), 20)
        assert "Traceback" not in log.read_text()


def test_loading_the_entry_holds_blas_to_one_thread_and_starts_no_process(tmp_path, monkeypatch):
    monkeypatch.setenv("TMDASH_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    script = (
        "import app, json, psutil, threadpoolctl;"
        "threads = max(pool['num_threads'] for pool in threadpoolctl.threadpool_info());"
        "print(json.dumps({'threads': threads, 'children': len(psutil.Process().children())}))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=checkout_root())
    assert json.loads(printed) == {"threads": 1, "children": 0}
