from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.samples import small_week
from tmdash.workspace.storage.catalogue import Catalogue

TEXT = "Backup <i>of</i> the lab"


def test_a_note_is_written_on_an_event_made_quiet_and_removed_on_a_phone(visit, server):
    week = small_week()
    week.values[100:106, 1] *= 30
    Catalogue(server.folder).store("net", {"week": week})
    user = visit(server, "/events?week=net/week", width=390, touch=True).drawn()
    page, form, row = user.page, user.page.get_by_role("dialog"), user.page.locator(".event-list tr.current")

    user.press("Add a note")
    page.keyboard.type(TEXT)
    page.evaluate("tmdash.go('?tz=Europe/Berlin')")
    user.drawn().enter("Until", "soon")
    expect(form.get_by_role("alert")).to_contain_text("should be a time")
    assert "400" in user.faults.pop()
    assert Axe().run(page, "dialog").response["violations"] == []
    user.enter("Until", "2026-01-07 05:00")
    expect(row).to_contain_text(TEXT)

    mark = user.drawn().card("Timeline").locator(".annotation-text-g", has_text="✎")
    mark.tap()
    expect(page.locator("#tooltip")).to_contain_text(f"{TEXT}Wed 7 Jan 2026 03:00 to 06:00 CET, on a→b")
    box = page.locator("#tooltip").bounding_box()
    assert 0 <= box["x"] <= 390 - box["width"]
    assert page.locator("i").count() == 0

    user.press("Change the note")
    form.get_by_label("Quiet").check()
    user.press("Save the note")
    expect(row).to_contain_text("Expected")
    assert [shape["type"] for shape in user.drawn().layout("Timeline")["shapes"]] == ["line", "rect"]

    user.follow("Notes").press("Change the note")
    page.once("dialog", lambda question: question.accept())
    user.press("Remove")
    expect(page.locator("#finding")).to_contain_text("net has no notes")
    assert "Backup" not in user.drawn().follow("Events").text("main")
    expect(row.locator(".severity.major")).to_be_visible()
