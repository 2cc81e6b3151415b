"""The Data view and its jobs, without a browser."""

import io

import pytest

from tests.samples import as_wide_csv, small_week
from tmdash.traffic.files.options import OPTIONS
from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import run_job
from tmdash.web.page.advice import option_label, without_flags
from tmdash.web.views.data.roles import COLUMN_OPTIONS


@pytest.fixture
def upload(workspace):
    """Gives the query that shows the upload."""

    def send(text, name="export.csv"):
        return f"upload={workspace.uploads.receive([(name, io.BytesIO(text.encode()))])}"

    return send


@pytest.fixture
def run(workspace):
    def run_to_its_end(**job):
        Lease(workspace.store, "t").renew()
        return run_job(Config(workspace.folder), job | {"ticket": "t"}, lambda _: None)

    return run_to_its_end


def test_a_refused_file_leaves_a_drop_zone(shown, upload):
    page = shown(f"/data?{upload('')}")
    assert "notice problem" in page
    assert "choose-files" in page


def test_every_option_of_the_reader_has_a_box(shown, upload):
    page = shown(f"/data?{upload(as_wide_csv(small_week()))}")
    assert [name for name in OPTIONS if name not in COLUMN_OPTIONS and option_label(name) not in page] == []


def test_a_mirror_that_lacks_every_week_is_reported_once(run, serve_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("TMDASH_ABILENE_MIRROR", serve_folder(tmp_path))
    error = run(kind="fetch", dataset="abilene")["error"]
    assert error.count("answered 404") == 1
    assert "X01.gz. The same goes for X02, X03, X04, X05, X06, X07, X08." in error
    assert "--" not in error


@pytest.mark.parametrize(
    ("advice", "on_the_page"),
    [
        ("Read it with --layout flows-in-rows.", "Read it with “Layout” set to flows-in-rows."),
        ("As in --unit '1000 bytes'.", "As in “Unit” set to '1000 bytes'."),
        ("Give --start too, or --value-column.", "Give “Start” too, or “Value column”."),
        ("Run `rrdtool xport --start -7d` on a--unit.", "Run `rrdtool xport --start -7d` on a--unit."),
    ],
)
def test_the_readers_flags_are_called_as_their_boxes(advice, on_the_page):
    assert without_flags(advice) == on_the_page
