"""A user's function on a real server, and on workers."""

import io
import re

import numpy as np
import psutil
import pytest

from tests.client import Tab
from tests.servers import TMDASH, alive, eventually, running, serving
from tests.web.jobs.test_broker import broker  # noqa: F401

SOURCE = """
import os, pathlib, time

def share(x, interval_seconds):
    return x * 0.5

def stuck(x, interval_seconds):
    pathlib.Path(__file__).with_suffix(".pid").write_text(str(os.getpid()))
    time.sleep(1000)
"""
WEEK = "week=demo/backbone-1"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "own.py").write_text(SOURCE)
    return tmp_path / "own.py"


def share_in_baseline(tab):
    tab.open(f"/noise?{WEEK}&model=share")
    answer = tab.session.get(f"{tab.url}/_export/decomposition.npz", params={"state": tab.page["query"]})
    with np.load(io.BytesIO(answer.content)) as export:
        return np.nansum(export["A"]) / np.nansum(export["X"])


def test_a_server_follows_an_edit_and_ends_a_method_with_its_job(file, tmp_path):
    methods = {"TMDASH_METHODS": f"{file}:share {file}:stuck"}
    with serving(tmp_path / "data", environment=methods) as server:
        tab = Tab(server.url)
        assert share_in_baseline(tab) == pytest.approx(0.5)
        file.write_text(SOURCE.replace("0.5", "0.7"))
        assert share_in_baseline(tab) == pytest.approx(0.7)

        export = tab.session.get(f"{tab.url}/_export/A.csv", params={"state": f"{WEEK}&model=absent"})
        assert export.status_code == 404

        tab.render(f"/noise?{WEEK}&model=stuck")
        job, noted = tab.start(tab.page["job"]), file.with_suffix(".pid")
        method = psutil.Process(int(eventually(lambda: job.poll() and noted.exists() and noted.read_text())))
        job.cancel()
        eventually(lambda: not alive(method))


def test_a_worker_runs_a_method_only_with_the_servers_source(broker, file, tmp_path):  # noqa: F811
    copy = tmp_path / "elsewhere.py"
    copy.write_text(SOURCE.replace("0.5", "0.7"))
    worker = [*TMDASH, "worker", "--broker", broker, "--jobs", "1", "--data-dir", str(tmp_path / "data")]
    flags = ["--broker", broker, "--method", f"{file}:share", "--method", f"{file}:stuck"]
    with running([*worker, "--method", f"{copy}:share"]), serving(tmp_path / "data", *flags) as server:
        tab = Tab(server.url)
        for name, problem in {"stuck": "lacks the method stuck", "share": "other source .* share"}.items():
            tab.render(f"/noise?{WEEK}&model={name}")
            assert re.search(problem, tab.start(tab.page["job"]).outcome()["error"])
        copy.write_text(SOURCE)
        assert share_in_baseline(tab) == pytest.approx(0.5)
