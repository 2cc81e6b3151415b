import json
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.samples import remembered_weeks, small_week
from tmdash.clock import Clock
from tmdash.traffic.network.model import Link, Network
from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.web.page.note_form import NoteForm
from tmdash.web.page.render import render
from tmdash.workspace.notes.note import Note

FORM = {"dataset": "net", "text": "Work", "start": "2026-01-06 10:00", "end": "2026-01-06 12:00"}


@pytest.fixture
def dataset(workspace):
    week = small_week()
    week.values[100:106, 1] *= 30
    workspace.catalogue.store("net", {"week": week})
    return workspace.dataset("net")


@pytest.fixture
def client(workspace, dataset):
    return create_app(Config(workspace.folder)).server.test_client()


@pytest.fixture
def text(shown):
    return lambda address: json.dumps(json.loads(shown(address)), ensure_ascii=False)


def forms_in(page):
    return [json.loads(json.loads(form)) for form in re.findall(r'"data-note": ("(?:\\.|[^"\\])*")', page)]


def test_a_note_is_written_on_the_clock_of_the_page_then_changed_exported_and_removed(client, dataset):
    form = FORM | {"zone": "Europe/Berlin", "text": "=1+1", "on": "flows", "flows": "A->b\n\n", "nodes": "c"}
    assert client.post("/_notes/save", json=form).status_code == 204
    [note] = dataset.notes()
    assert (str(note.start), note.flows, note.nodes) == ("2026-01-06T09:00:00", ("a→b",), ())
    client.post("/_notes/save", json=form | {"id": note.id, "quiet": True, "every": "week"})
    assert dataset.notes() == (replace(note, quiet=True, every="week"),)
    assert "'=1+1" in client.get("/_notes/export.csv?state=week=net/week").text
    assert client.get("/_notes/export.json?state=week=net/week").json["notes"][0]["text"] == "=1+1"
    assert client.post("/_notes/remove", json=form | {"id": note.id}).status_code == 204
    assert dataset.notes() == ()


def test_a_refusal_names_its_cause_and_stores_nothing(client, dataset):
    for change, cause in [
        ({"text": " "}, "needs a text"),
        ({"text": "x" * 2_000_000}, "too long"),
        ({"start": "6.1.26"}, "“From” should be a time"),
        ({"start": "0001-01-01 00:00+05:00"}, "“From” should be a time"),
        ({"end": "2026-01-06"}, "must be later"),
        ({"on": "nodes", "flows": "a→b"}, "Name the nodes"),
        ({"on": "flows", "flows": "a→z"}, "no flow 'a→z'"),
        ({"zone": "Mars"}, "no time zone"),
        ({"every": "year"}, "cannot be read"),
        ({"id": "n0"}, "may have been removed"),
        ({"dataset": "other"}, "other"),
    ]:
        answer = client.post("/_notes/save", json=FORM | change)
        assert (answer.status_code, answer.mimetype) == (400, "text/plain")
        assert cause in answer.text
    assert client.post("/_notes/save", json=FORM, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    client.get("/_notes/save", json=FORM)
    assert dataset.notes() == ()


def test_a_read_only_server_shows_notes_but_offers_no_form_and_takes_none(workspace, dataset, client):
    note, config = dataset.add_note(NoteForm(**FORM).note()), Config(workspace.folder, read_only=True)
    reader = create_app(config).server.test_client()
    for action in ("save", "remove"):
        assert reader.post(f"/_notes/{action}", json=FORM | {"id": note.id, "text": "x"}).status_code == 403
    assert dataset.notes() == (note,)
    assert "<dialog" in client.get("/").text
    assert "<dialog" not in reader.get("/").text
    page = str(render(config, workspace, request("/notes"), {}).slots)
    assert "Work" in page
    assert "data-note" not in page


@pytest.mark.parametrize("start", ["2026-10-25T00:30:00", "2026-10-25T01:30:00", "2026-03-29T01:00:07"])
@pytest.mark.parametrize("every", [None, "day"])
def test_a_form_that_is_sent_back_untouched_changes_nothing(start, every):
    start = np.datetime64(start)
    note = Note("a\nb", start, start + 600, ("a→b", "x, y"), ("c",), True, every, "Europe/Berlin")
    assert NoteForm.of("net", note, Clock.of("Asia/Tokyo" if every else "Europe/Berlin")).note() == note


def test_the_form_is_filled_from_the_event_or_the_zoom(text, dataset):
    def filled(address):
        [form] = forms_in(text(f"{address}&week=net/week&tz=Europe/Berlin"))
        return form["start"], form["end"], form["on"], form["flows"] or form["nodes"]

    zoom, typed = "start=2026-01-06T09:00&end=2026-01-06T11:00", (FORM["start"], FORM["end"])
    assert filled("/events?") == ("2026-01-07 03:00", "2026-01-07 06:00", "flows", "a→b")
    assert filled(f"/?{zoom}") == (*typed, "network", "")
    assert filled(f"/flows?flow=3&{zoom}") == (*typed, "flows", "a→c")
    assert filled(f"/flows?origin=d&{zoom}") == (*typed, "nodes", "d")


def test_a_flow_shows_only_the_notes_that_are_on_it(text, dataset):
    dataset.add_note(NoteForm(**FORM, on="nodes", nodes="b").note())
    assert '"Work"' in text("/flows?week=net/week&flow=a->b")
    assert '"Work"' not in text("/flows?week=net/week&flow=a->c")
    assert re.search(r'"1 note"[^}]*\./notes\?week=net/week', text("/data"))


def test_an_expected_event_is_listed_as_such_and_is_not_counted_as_major(text, dataset):
    addresses = [f"{view}&week=net/week" for view in ("/?", "/events?", "/events?weeks=all")]
    for address in addresses:
        assert "1 major" in text(address)
        assert "severity major" in text(address)
    dataset.add_note(NoteForm(**FORM | {"end": "2026-01-07 09:00"}, quiet=True).note())
    for page in map(text, addresses):
        assert "0 major, 1 expected" in page
        assert '"Expected"' in page
        assert '"Work"' in page
        assert "severity major" not in page
        assert "Major event" not in page


def test_a_note_shows_beside_a_later_event_like_it(text, workspace):
    weeks = remembered_weeks()
    workspace.catalogue.store("net", weeks)
    first, _, third, *_ = weeks
    workspace.dataset("net").add_note(Note("Power cut", *weeks[first].times[[300, 308]], nodes=("n1",)))
    assert "Power cut" in text(f"/events?week=net/{third}").partition("Earlier events like it")[2]


def request(path):
    return {
        "serial": 1,
        "path": path,
        "query": "week=net/week",
        "theme": "light",
        "width": 1440,
        "height": 900,
    }


def test_panels_are_sent_again_when_notes_the_network_or_earlier_weeks_change(shown, workspace, dataset):
    def keys():
        shown("/events?week=net/week")
        return render(Config(workspace.folder), workspace, request("/events"), {}).page["keys"]["panel-3"]

    seen = [keys()]
    assert keys() == seen[0]
    for change in (
        lambda: dataset.add_note(NoteForm(**FORM).note()),
        lambda: dataset.change_note(replace(dataset.notes()[0], text="Other work")),
        lambda: dataset.store_network(Network(("a", "b"), (Link("a", "b", 1e12), Link("b", "a", 1e12)))),
        lambda: dataset.store({"before": small_week(start="2025-12-29")}),
    ):
        change()
        seen.append(keys())
    assert len(set(seen)) == len(seen)


def test_damaged_notes_are_reported_and_hold_up_nothing(text, workspace, dataset):
    (workspace.folder / "weeks" / "net" / "notes.json").write_text("{")
    page = text("/events?week=net/week")
    assert "The notes of net cannot be read" in page
    assert "1 major" in page
