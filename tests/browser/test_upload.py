import io

import numpy as np
from playwright.sync_api import expect

from tests.samples import as_wide_csv, small_week
from tmdash.workspace.storage.uploads import MOST_BYTES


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
    arrays = np.load(io.BytesIO(user.download(user.page.get_by_role("link", name="decomposition.npz"))))
    assert (arrays["X"] == week.values).all()
    assert b"part=A " in user.download(user.page.get_by_role("link", name="A.csv"))

    user.follow("Data").follow("Remove my links")
    assert (server.folder / "weeks" / "my links").exists()
    user.press("Yes, remove it")
    expect(user.card("my links")).to_have_count(0)
    assert not (server.folder / "weeks" / "my links").exists()


def test_replacing_is_said_on_the_button(visit, server, tmp_path):
    (tmp_path / "twice.csv").write_text(as_wide_csv(small_week()))
    user = visit(server, "/data").drawn()
    for button in ("Save", "Replace 1 stored week"):
        user.upload(tmp_path / "twice.csv").press(button)
        expect(user.page.locator("#transfer-status")).to_contain_text("Stored 1 week.")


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
