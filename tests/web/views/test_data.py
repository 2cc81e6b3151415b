"""The Data view and its jobs, without a browser."""

import io
import json

import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from tests.samples import as_wide_csv, small_week
from tmdash.progress import silent
from tmdash.traffic.files.options import OPTIONS
from tmdash.web.config import Config
from tmdash.web.jobs.leases import Lease
from tmdash.web.jobs.tasks import run_job
from tmdash.web.page.advice import COLUMN_OPTIONS, option_label, without_flags
from tmdash.web.page.render import render
from tmdash.web.page.state import State, as_query
from tmdash.web.views.data.roles import changes
from tmdash.workspace.dataset import ABOUT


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
    assert "Choose other files" in page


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
        ("Give --start too, or --value-column.", "Give “Start” too, or the role “Traffic”."),
        ("Run `rrdtool xport --start -7d` on a--unit.", "Run `rrdtool xport --start -7d` on a--unit."),
    ],
)
def test_the_readers_flags_are_called_as_their_boxes(advice, on_the_page):
    assert without_flags(advice) == on_the_page


@pytest.fixture
def press(shown, run):
    """Run the job of the button with this text, as the browser does. `typed` joins the link just before."""

    def press_button(query, text, typed=""):
        (job,) = jobs_of(json.loads(shown(f"/data?{query}")), text)
        return run(**job, state=query + typed)

    return press_button


def jobs_of(node, text):
    if isinstance(node, dict) and "data-job" in node and node["children"] == text:
        yield json.loads(node["data-job"])
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from jobs_of(child, text)


@pytest.fixture
def month():
    return small_week(nodes=("a", "b"), intervals=28 * 48, start="2025-06-04")


def days(matrix, first, stop):
    return matrix.with_intervals(slice(48 * first, 48 * stop))


@pytest.fixture
def net(workspace, upload, press, month):
    """A data set with the month's first two weeks, from a Wednesday on."""
    assert (
        press(f"{upload(as_wide_csv(days(month, 0, 14)))}&name=net ", "Save")["message"] == "Stored 3 weeks."
    )
    return workspace.dataset("net")


def readings(dataset, like):
    return dataset.span(like.times[0], like.end).values


def test_the_next_export_is_announced_and_added(shown, upload, press, month, net):
    query = f"{upload(as_wide_csv(days(month, 13, 28)))}&add_to=net"
    page = shown(f"/data?{query}")
    assert (page.count("gets further readings"), page.count("is a new week")) == (1, 2)
    assert press(query, "Save")["message"] == f"Added {14 * 48 * 4:,} readings to net."
    np.testing.assert_array_equal(readings(net, month), month.values)


@pytest.mark.parametrize(
    ("button", "factor"), [("Save and take the new readings", 2), ("Save and keep the stored ones", 1)]
)
def test_the_user_settles_readings_that_differ(shown, upload, press, month, net, button, factor):
    expected = month.values.copy()
    expected[48 * 12, 1] *= factor
    month.values[48 * 12, 1] *= 2
    query = f"{upload(as_wide_csv(days(month, 10, 28)))}&name=net"
    page = json.loads(shown(f"/data?{query}"))
    assert "1 reading differs from what is stored: Mon 16 Jun 2025, in 1 flow (a→b)" in str(page)
    assert not list(jobs_of(page, "Save"))
    press(query, button)
    np.testing.assert_array_equal(readings(net, month), expected)


def test_files_that_are_stored_already_offer_no_saving(shown, upload, month, net):
    page = shown(f"/data?{upload(as_wide_csv(days(month, 2, 5)))}&add_to=net")
    assert "There is nothing to save" in page
    assert not list(jobs_of(json.loads(page), "Save"))


def test_a_misfit_is_refused_with_its_cause(shown, upload, net):
    page = shown(f"/data?{upload(as_wide_csv(small_week(interval_seconds=3600)))}&add_to=net")
    assert "the interval is 1 h, and the data set's is 30 min" in page
    assert not list(jobs_of(json.loads(page), "Save"))


def test_nothing_is_added_to_a_set_that_the_page_did_not_speak_of(upload, press, month, net):
    before = net.weeks()
    query = upload(as_wide_csv(days(month, 14, 28)))
    assert "See what saving does to net" in press(query, "Save", typed="&name=net")["error"]
    assert net.weeks() == before


def test_a_preview_follows_its_data_set(shown, upload, month, net):
    address = f"/data?{upload(as_wide_csv(days(month, 0, 14)))}&add_to=net"
    assert "is a new week" not in shown(address)
    net.remove("2025-06-09")
    assert "is a new week" in shown(address)


def test_one_week_is_removed_once_its_days_are_told(shown, press, net):
    assert "4 flows on Wed 4 Jun 2025 to Sun 8 Jun 2025? This" in shown("/data?remove=net/2025-06-02")
    assert press("remove=net/2025-06-02", "Yes, remove it")["message"] == "Removed net/2025-06-02."
    assert net.week_names() == ["2025-06-09", "2025-06-16"]


def test_a_week_that_grew_after_the_question_is_not_removed(shown, run, upload, press, month, net):
    (job,) = jobs_of(json.loads(shown("/data?remove=net/2025-06-16")), "Yes, remove it")
    press(f"{upload(as_wide_csv(days(month, 14, 16)))}&add_to=net", "Save")
    assert "nothing was removed" in run(**job)["error"]
    assert "2025-06-16" in net.week_names()


def test_a_read_only_page_offers_no_change(workspace, net):
    request = {"serial": 1, "path": "/data", "theme": "light", "width": 1280, "height": 900}
    config = Config(workspace.folder, read_only=True)
    page = to_json_plotly(render(config, workspace, request | {"query": "remove=net/2025-06-09"}, {}).slots)
    assert "2025-06-09" in page
    assert [word for word in ("data-job", "data-add-to", "Remove") if word in page] == []


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/Denver"])
def test_weeks_are_dated_in_the_zone_of_their_set(shown, upload, press, month, zone):
    press(f"{upload(as_wide_csv(days(month, 0, 14)))}&read_timezone={zone}", "Save")
    page = str(json.loads(shown("/data")))
    assert "'export/2025-06-02 · 4 Jun 2025'" in page
    assert "'label': 'export/2025-06-09'" in page
    assert "Mon 9 Jun 2025, 7" in page


def test_a_copy_of_a_public_week_is_compared_with_that_set(shown, workspace, mirror, real_data):
    assert list(workspace.fetch("abilene", ["X01"], f"{mirror}/abilene", silent)) == ["abilene/X01"]
    with (real_data / "mirror" / "abilene" / "X01.gz").open("rb") as copy:
        token = workspace.uploads.receive([("X01.gz", copy)])
    assert "There is nothing to save" in shown(f"/data?upload={token}")


def test_the_next_export_is_read_as_the_last_one_was(shown, workspace, upload, press, month):
    first, second = (as_wide_csv(days(month, day, day + 14)).replace(" (bit/s)", "") for day in (0, 14))
    press(f"{upload(first)}&name=net&read_unit=kbit/s&read_timezone=Asia/Tokyo", "Save")
    card = json.loads(shown("/data"))
    assert all(text in str(card) for text in ("How its files are read", "kbit/s", "Asia/Tokyo"))
    query = f"{upload(second)}&add_to=net"
    assert "read as the last files of net were" in shown(f"/data?{query}")
    press(query, "Save")
    stored = workspace.dataset("net").span(month.times[0] - np.timedelta64(9, "h"), month.end)
    np.testing.assert_allclose(stored.values, 1000 * month.values)


def test_several_columns_can_be_the_time(shown, workspace, upload):
    rows = (f"2025-06-0{day},{hour},{day * hour % 7}" for day in (2, 3) for hour in range(24))
    query = upload("\n".join(["day,slot,port", *rows])) + "&read_time_column=day"

    def preview(query):
        shown(f"/data?{query}")
        state = State.from_query(query)[0]
        return workspace.preview(state.upload, state.corrections, "export", False).cached()

    both = preview(f"{query}&{as_query(**changes(preview(query).glimpse, 1, 'time'))}")
    assert both.glimpse.roles == ["time", "time", "value"]
    assert both.report.facts["interval"] == "48 × 1 h"
    assert changes(both.glimpse, 1, "")["read_time_column"] == "day"


def test_a_set_whose_recipe_is_damaged_says_so_and_keeps_its_weeks(shown, upload, month, net):
    net.path("any").with_name(ABOUT).write_text("{")
    page = shown(f"/data?{upload(as_wide_csv(days(month, 14, 28)))}&add_to=net")
    assert page.count("remembers of its files cannot be read") == 2
    assert "Remove net/2025-06-09" in str(json.loads(page))
    assert not list(jobs_of(json.loads(page), "Save"))


LINKS = "source,target,capacity,metric\na,b,10G,1\nb,c,10G,1\n"


def test_a_dropped_network_is_checked_stored_shown_and_removed(shown, workspace, upload, press):
    workspace.catalogue.store("net", {"2026-01-05": small_week()})
    dropped = upload(LINKS)
    assert "The network lacks d." in shown(f"/data?{dropped}")
    assert press(dropped, "Save as the network of net")["message"] == "Stored the network of net."
    assert "3 nodes and 2 circuits" in shown("/data")
    press(upload("node,lat,lon\na,50,5"), "Replace the network of net")
    assert workspace.dataset("net").network().places == {"a": (5, 50)}
    press("remove=net:network", "Yes, remove it")
    assert workspace.dataset("net").network() is None
    assert workspace.dataset("net").week_names() == ["2026-01-05"]


def test_a_dropped_network_that_cannot_be_stored_says_why(shown, workspace, upload):
    assert "add its traffic first" in shown(f"/data?{upload(LINKS)}")
    workspace.catalogue.store("net", {"2026-01-05": small_week()})
    page = shown(f"/data?{upload(LINKS + 'c,d,fast,1')}")
    assert "line 4, capacity" in page
    assert "save_network" not in page


def test_a_public_set_is_offered_its_network(workspace, press, mirror, monkeypatch):
    monkeypatch.setenv("TMDASH_ABILENE_MIRROR", f"{mirror}/abilene")
    workspace.catalogue.store("abilene", {"X01": small_week()})
    press("", "Download its network")
    assert len(workspace.dataset("abilene").network().links) == 30
