import functools
import json
import os
from contextlib import ExitStack
from dataclasses import replace
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import settings

from tests.samples import remembered_weeks, small_week
from tests.servers import http_server
from tmdash.cli import main
from tmdash.progress import silent
from tmdash.workspace.workspace import Workspace

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("TMDASH_FORBID_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"Skipped although TMDASH_FORBID_SKIPS is set: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TMDASH_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TMDASH_TEST_DATA does not name the folder with the real measurements")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def expected(real_data):
    return json.loads((real_data / "expected.json").read_text())


@pytest.fixture(scope="session")
def real_weeks(real_data):
    """The paper's weeks and X24 by name: intervals × kept flows, in the publishers' units."""
    with np.load(real_data / "arrays" / "weeks.npz") as weeks:
        return {name: weeks[name] for name in weeks.files}


class QuietFiles(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def serve_folder():
    """Serve a folder on loopback and give its URL."""

    def start(folder, handler=QuietFiles):
        return servers.enter_context(http_server(functools.partial(handler, directory=str(folder))))

    with ExitStack() as servers:
        yield start


@pytest.fixture(scope="session")
def mirror(real_data, serve_folder):
    """The URL of a folder that holds abilene/ and geant/, laid out like the publishers'."""
    return serve_folder(real_data / "mirror")


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "data")


@pytest.fixture
def tmdash(tmp_path):
    """Run the command line on the same data folder as `workspace`."""

    def run(*arguments):
        return CliRunner().invoke(
            main,
            [*map(str, arguments)],
            env={"TMDASH_DATA_DIR": str(tmp_path / "data")},
            catch_exceptions=False,
        )

    return run


@pytest.fixture(scope="session")
def real_folder(mirror, real_weeks, tmp_path_factory):
    """A data folder with four Abilene weeks, and Y01's kept flows under made-up names."""
    workspace = Workspace(tmp_path_factory.mktemp("real"))
    assert (
        len(list(workspace.fetch("abilene", ["X01", "X02", "X03", "X24"], f"{mirror}/abilene", silent))) == 4
    )
    named = small_week([str(node) for node in range(1, 24)], 672, "2005-03-28", interval_seconds=900)
    week = replace(named, values=real_weeks["Y01"] * 1000.0, flows=named.flows[:483])
    workspace.catalogue.store("geant", {"2005-03-28": week})
    return workspace.folder


@pytest.fixture
def remembered(workspace):
    """The weeks of the data set `net`."""
    weeks = remembered_weeks()
    workspace.catalogue.store("net", weeks)
    return weeks
