import io
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.samples import as_wide_csv, small_week
from tests.servers import http_server, serving
from tmdash.workspace.storage.uploads import MOST_BYTES
from tmdash.workspace.workspace import Workspace

PAIRS = {"ams,ber": 37_500, "ber,ams": 75_000}


def test_upload_correct_save_export_and_remove(visit, server, tmp_path):
    week = small_week()
    np.savetxt(tmp_path / "bare.txt", week.values)
    user = visit(server, "/data").drawn().upload(tmp_path / "bare.txt")
    expect(user.card("What was understood")).to_contain_text("no column of times")
    expect(user.page.locator(".needed")).to_contain_text("Interval")
    user.enter("Interval", "30min")
    expect(user.card("What was understood")).to_contain_text("336 × 30 min")
    user.drawn().page.get_by_label("Name", exact=True).fill("my links")
    user.press("Save")
    user.follow("Open my links/2001-01-01")
    assert user.text("#shown-week") == "my links/2001-01-01"
    assert not [*(server.folder / "uploads").iterdir()]

    user.page.get_by_text("Export", exact=True).click()
    arrays = np.load(io.BytesIO(user.download(user.page.get_by_role("link", name="Everything, for NumPy"))))
    assert (arrays["X"] == week.values).all()
    assert b"part=A " in user.download(user.page.get_by_role("link", name="Baseline", exact=True))

    user.follow("Data").follow("Remove my links")
    assert (server.folder / "weeks" / "my links").exists()
    user.press("Yes, remove it")
    expect(user.card("my links")).to_have_count(0)
    assert not (server.folder / "weeks" / "my links").exists()


def test_a_data_set_grows_export_by_export_and_loses_one_week(visit, server, tmp_path):
    month = small_week(nodes=("a", "b"), intervals=28 * 48, start="2025-06-04")
    ports = [f"edge1.fra1.de.backbone.example-networks.net xe-0/0/{port}" for port in range(4)]
    month = replace(month, flows=ports)
    (tmp_path / "core.csv").write_text(as_wide_csv(month.with_intervals(slice(14 * 48))))
    month.values[13 * 48, 1] = 0
    (tmp_path / "next.csv").write_text(as_wide_csv(month.with_intervals(slice(13 * 48, None))))
    user = visit(server, "/data", width=1280).drawn().upload(tmp_path / "core.csv")
    status = user.page.locator("#transfer-status")

    names = user.page.locator("th", has_text="xe-0/0/")
    expect(names).to_contain_text(2 * ports)
    assert names.evaluate_all(
        "all => all.every(th => th.scrollWidth <= th.clientWidth && th.getBoundingClientRect().right < 1280)"
    )
    user.press("Save")
    expect(status).to_contain_text("Stored 3 weeks.")

    user.drawn().upload(tmp_path / "next.csv", "Add files to core")
    expect(user.card("What saving does")).to_contain_text("1 reading differs from what is stored: Tue 17 Jun")
    user.press("Save and take the new readings")
    expect(status).to_contain_text("Added 2,688 readings to core, and overwrote 1 stored one.")
    core = Workspace(server.folder).dataset("core")
    assert (core.span(month.times[0], month.end).values == month.values).all()

    user.drawn().follow("Remove core/2025-06-30")
    expect(user.card("core")).to_contain_text("on Mon 30 Jun 2025 to Tue 1 Jul 2025?")
    user.press("Yes, remove it")
    expect(user.card("core")).to_contain_text("4 weeks")
    assert core.week_names()[-1] == "2025-06-23"


def test_too_large_a_file_is_refused_before_it_is_sent(visit, server, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    user = visit(server, "/data").drawn().upload(tmp_path / "huge.csv")
    expect(user.page.locator("#transfer-status")).to_contain_text("up to 500 MB")


def test_a_name_typed_just_before_saving_counts_however_slow_the_page_is(visit, server, tmp_path):
    (tmp_path / "old.csv").write_text(as_wide_csv(small_week()))
    user = visit(server, "/data").drawn().upload(tmp_path / "old.csv")
    expect(user.page.get_by_role("button", name="Save", exact=True)).to_be_visible()
    user.drawn().page.get_by_label("Name", exact=True).fill("new")
    # A click from a script leaves the focus in the box, so Dash has not heard of the name.
    user.page.get_by_role("button", name="Save", exact=True).evaluate("button => button.click()")
    expect(user.page.locator("#transfer-status")).to_contain_text("Open new/")


def test_columns_get_their_roles_on_the_page(visit, server, tmp_path):
    rows = (
        f"2026-01-05 00:{minute:02},{pair},7,{size}" for minute in (0, 5, 10) for pair, size in PAIRS.items()
    )
    (tmp_path / "headless.csv").write_text("\n".join(rows))
    user = visit(server, "/data", width=390).drawn().upload(tmp_path / "headless.csv")
    expect(user.card("What was understood")).to_contain_text("no header")
    expect(user.card("Columns")).to_contain_text("2026-01-05 00:05")
    for column, role in [(2, "Origin"), (3, "Destination"), (5, "Traffic")]:
        user.drawn().page.get_by_label(f"Role of Column {column}:").click()
        user.follow(f"Column {column}: {role}")
        expect(user.page.get_by_label(f"Role of Column {column}: {role}")).to_be_visible()
    user.drawn().enter("Unit", "bytes")
    expect(user.card("What was understood")).to_contain_text("ams→ber")
    expect(user.page.get_by_role("img", name="a peak of 3 kbit/s")).to_be_visible()
    assert user.page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_question_is_answered_with_one_click(visit, server, tmp_path):
    rows = (
        f"2026-01-05 00:0{minute},eth0,{field},300"
        for minute in (0, 5)
        for field in ("rx bps", "tx bps", "errors")
    )
    (tmp_path / "fields.csv").write_text("\n".join(["time,port,field,value", *rows]))
    user = visit(server, "/data").drawn().upload(tmp_path / "fields.csv")
    expect(user.card("What was understood")).to_contain_text("unlike quantities")
    user.drawn().follow("rx bps and tx bps")
    expect(user.card("What was understood")).to_contain_text("600 bit/s")


@pytest.mark.parametrize(
    ("box", "text", "parameter"), [("Name", "core", "name"), ("Encoding", "cp1252", "read_encoding")]
)
def test_typing_outlasts_the_redrawing_that_the_last_box_caused(
    visit, server, tmp_path, box, text, parameter
):
    (tmp_path / "typed.csv").write_text(as_wide_csv(small_week()).replace(" (bit/s)", ""))
    user = visit(server, "/data").drawn().upload(tmp_path / "typed.csv")
    expect(user.card("What was understood")).to_contain_text("Mon 5 Jan 2026 00:00")
    user.drawn().page.get_by_text("More corrections").click()
    held = []
    user.drawn().page.route("**/_dash-update-component*", lambda route: held.append(route), times=1)
    user.page.get_by_label("Timezone", exact=True).fill("Asia/Tokyo")
    with user.page.expect_request("**/_dash-update-component*"):
        user.page.get_by_label(box, exact=True).click()
    user.page.get_by_label(box, exact=True).fill(text[:2])
    held[0].continue_()
    expect(user.card("What was understood")).to_contain_text("Sun 4 Jan 2026 15:00")
    user.drawn().page.keyboard.type(text[2:] + "\n")
    user.page.wait_for_url(f"**{parameter}={text}*")
    assert user.query["read_timezone"] == "Asia/Tokyo"


@pytest.mark.thorough
def test_an_import_goes_on_beside_a_download_whose_end_by_a_reload_is_told(visit, tmp_path):
    class Stalling(BaseHTTPRequestHandler):
        def do_GET(self):
            over.wait()

    over = threading.Event()
    (tmp_path / "beside.csv").write_text(as_wide_csv(small_week()))
    with (
        http_server(Stalling) as mirror,
        serving(tmp_path / "data", environment={"TMDASH_ABILENE_MIRROR": mirror}) as server,
    ):
        user, questions = visit(server, "/data").drawn(), []
        user.page.on("dialog", lambda dialog: (questions.append(dialog.type), dialog.accept()))
        download = user.page.locator("#abilene-status")
        user.press("Download Abilene")
        user.upload(tmp_path / "beside.csv").press("Save")
        expect(user.page.locator("#transfer-status")).to_contain_text("Open beside/")
        expect(download).to_have_attribute("data-phase", "running")

        user.drawn().page.reload()
        expect(download).to_contain_text("stopped when the page was left")
        assert questions == ["beforeunload"]
        download.get_by_role("button", name="Retry").click()
        expect(download).to_have_attribute("data-phase", "running")
        user.page.close()
        over.set()
