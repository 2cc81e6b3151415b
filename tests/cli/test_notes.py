"""`tmdash note` and `tmdash notes`, and that nothing loses a note."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.samples import as_wide_csv, small_week
from tmdash import TmdashError, find_events
from tmdash.web.page.note_form import NoteForm
from tmdash.workspace.storage import notefile
from tmdash.workspace.storage.snapshot import snapshot

WORK = ("--from", "2026-01-07 02:00", "--until", "04:00")


@pytest.fixture
def dataset(workspace):
    week = small_week(nodes=("ams", "ber", "cph", "dub"))
    week.values[100:104, ["ber" in flow for flow in week.flows]] = 0
    workspace.catalogue.store("net", {"w": week})
    return workspace.dataset("net")


@pytest.fixture
def stored_file(dataset):
    return dataset.path("w").with_name("notes.json")


def test_a_quiet_note_is_listed_makes_its_event_expected_and_can_be_removed(tmdash, dataset):
    added = tmdash("note", "net", "Router swap", *WORK, "--node", "BER", "--quiet")
    (note,) = dataset.notes()
    assert added.stdout == f"Added the quiet note {note.id} on ber. Wed 7 Jan 2026 02:00 to 04:00 UTC.\n"
    assert tmdash("notes", "net").stdout.splitlines()[1].endswith("ber  quiet  Router swap")
    for source in ("net", "net/w"):
        assert "Expected. Note: Router swap\n" in tmdash("events", source).stdout
        (event,) = json.loads(tmdash("events", source, "--json").stdout)
        assert (event["expected"], event["notes"]) == (True, ["Router swap"])
    assert "no note 'n0'" in tmdash("notes", "net", "--remove", note.id, "--remove", "n0").stderr
    assert "Router swap" in tmdash("notes", "net", "--remove", note.id).stdout
    assert "has no notes" in tmdash("notes", "net").stdout
    assert "Expected" not in tmdash("events", "net/w").stdout


@pytest.mark.parametrize(
    ("flags", "start", "end"),
    [
        ("--from 2026-01-07", "2026-01-07T00:00", "2026-01-08T00:00"),
        ("--from 2026-01-07T02:00+01:00", "2026-01-07T01:00", "2026-01-07T02:00"),
        ("--from 2026-01-07T23:00 --until 1:30", "2026-01-07T23:00", "2026-01-08T01:30"),
        ("--from 2026-03-29 --timezone europe/berlin", "2026-03-28T23:00", "2026-03-29T22:00"),
        ("--from 2026-01-07T02:00Z --timezone Asia/Tokyo", "2026-01-07T02:00", "2026-01-07T03:00"),
        ("--from 02:00 --until 03:00 --every day", "2026-01-05T02:00", "2026-01-05T03:00"),
    ],
)
def test_times(tmdash, dataset, flags, start, end):
    tmdash("note", "net", "work", *flags.split())
    assert [(note.start, note.end) for note in dataset.notes()] == [
        (np.datetime64(start), np.datetime64(end))
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("net x --node berl", "no node 'berl'. Did you mean ber?"),
        ("net x --flow ams->bar", "no flow 'ams->bar'. Did you mean ams→ber"),
        ("net x --from 7/1/2026", "is not a time"),
        ("net x --from 25:00", "is not a time"),
        ("net x --from 0001-01-01T00:00+05:00", "between the years"),
        ("net x --from 2026-01-07 --until 2026-01-06", "end after it begins"),
        ("net x --timezone Mars", "no time zone"),
        ("net/w x", "Give net"),
        ("other x", "no data set 'other'"),
        ("../net x", "not to a week"),
    ],
)
def test_refusals(tmdash, dataset, arguments, message):
    result = tmdash("note", *arguments.split())
    assert (result.exit_code, dataset.notes()) == (1, ())
    assert message in result.stderr


def test_text_stays_text(tmdash, dataset, tmp_path):
    text = '=cmd|"x"\x1b[2J\n<b>Størung</b>'
    tmdash("note", "net", text, *WORK, "--flow", "AMS to ber")
    assert "\x1b" not in tmdash("notes", "net").stdout + tmdash("events", "net/w").stdout
    (record,) = json.loads(tmdash("notes", "net", "--json").stdout)["notes"]
    assert (record["text"], record["flows"]) == (text, ["ams→ber"])
    tmdash("notes", "net", "--out", tmp_path / "notes.csv")
    with (tmp_path / "notes.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["text"], row["start"]) == (f"'{text}", "2026-01-07T02:00:00Z")


def test_the_first_format_opens(dataset, stored_file):
    stored_file.write_text(
        '{"format_version": 1, "notes": [{"id": "n1", "text": "work", "start": "2026-01-07T02:00:00Z", '
        '"end": "2026-01-07T04:00:00Z", "flows": ["gone→ber"], "nodes": ["ber"], "quiet": true, '
        '"every": "week", "zone": "UTC+02:00"}]}'
    )
    (note,) = dataset.notes()
    assert note.spans(np.datetime64("2026-01-14"), np.datetime64("2026-01-15")) == [
        (np.datetime64("2026-01-14T02:00"), np.datetime64("2026-01-14T04:00"))
    ]
    assert dataset.change_note(replace(note, text="other work")).flows == ("gone→ber",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("]\n}", "", "cannot be read"),
        ("true", '"false"', "cannot be read"),
        ("T04:00", "T01:00", "cannot be read"),
        ('"flows": []', '"flows": "ams"', "cannot be read"),
        ('"zone"', '"author": "", "zone"', "cannot be read"),
        ('"format_version": 1', '"format_version": 2', "Upgrade tmdash"),
    ],
)
def test_a_damaged_or_newer_file_is_kept_and_the_weeks_open(
    tmdash, workspace, stored_file, old, new, message
):
    tmdash("note", "net", "work", *WORK, "--quiet")
    stored_file.write_text(damaged := stored_file.read_text().replace(old, new))
    for arguments in (("note", "net", "more"), ("notes", "net"), ("notes", "net", "--remove", "n1")):
        result = tmdash(*arguments)
        assert result.exit_code == 1
        assert message in result.stderr
    listed = tmdash("events", "net/w")
    assert "Outage" in listed.stdout
    assert message in listed.stderr
    with pytest.warns(UserWarning, match=message):
        assert not find_events("net/w", data_dir=workspace.folder)[0].expected
    assert "unreadable notes" in tmdash("remove", "net").stderr
    assert stored_file.read_text() == damaged


def test_notes_outlive_imports_and_weeks_and_go_only_with_their_set(tmdash, workspace, tmp_path):
    file = tmp_path / "lab.csv"
    file.write_text(as_wide_csv(small_week(intervals=672)))
    tmdash("import", file, "--name", "lab", "--unit", "bit/s", "--timezone", "Europe/Berlin")
    assert "02:00 to 04:00 CET" in tmdash("note", "lab", "work", *WORK).stdout
    dataset = workspace.dataset("lab")
    notes, (*others, last) = dataset.notes(), dataset.week_names()
    assert tmdash("import", file, "--name", "lab", "--replace").exit_code == 0
    for week in others:
        assert "note" not in tmdash("remove", f"lab/{week}", "--yes").stdout
    assert dataset.notes() == notes
    assert "and the set's 1 note?" in tmdash("remove", f"lab/{last}").stderr
    assert "and its 1 note" in tmdash("remove", "lab", "--yes").stdout
    assert dataset.notes() == ()


def test_a_connected_set_takes_notes_before_its_first_week_and_keeps_them(tmdash, workspace, tmp_path):
    (folder := tmp_path / "collector").mkdir()
    (folder / "flows.csv").write_text(as_wide_csv(small_week()))
    connect, dataset = ("connect", "live", "--folder", folder, "--unit", "bit/s"), workspace.dataset("live")
    assert (tmdash(*connect).exit_code, dataset.weeks()) == (0, [])
    assert "no readings yet" in tmdash("note", "live", "work", "--node", "a").stderr
    tmdash("note", "live", "work", "--quiet")
    for arguments in (("sync", "live"), (*connect, "--replace"), ("remove", "live/2026-01-05", "--yes")):
        assert tmdash(*arguments).exit_code == 0
    assert [note.text for note in dataset.notes()] == ["work"]


def test_the_demo_takes_notes_and_stays_the_demo(tmdash, workspace):
    weeks, node = workspace.catalogue.listing(), workspace.dataset("demo").network().nodes[0]
    assert tmdash("note", "demo", "trying it", "--node", node).exit_code == 0
    assert "trying it" in tmdash("notes", "demo").stdout
    assert workspace.catalogue.listing() == weeks


def test_the_number_of_notes_is_limited(tmdash, dataset, monkeypatch):
    monkeypatch.setattr(notefile, "MOST_NOTES", 1)
    assert [tmdash("note", "net", text).exit_code for text in "ab"] == [0, 1]


def test_a_writer_within_a_snapshot_keeps_what_others_wrote_and_revives_nothing(tmdash, dataset):
    tmdash("note", "net", "first")
    with snapshot():
        (first,) = dataset.notes()
        tmdash("note", "net", "second")
        dataset.remove_notes([first.id])
        with pytest.raises(TmdashError, match="may have been removed"):
            dataset.change_note(first)
    assert [note.text for note in dataset.notes()] == ["second"]


WRITER = """
import sys, pathlib, numpy as np
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.notes.note import Note
dataset, day = DataSet(pathlib.Path(sys.argv[1]), "net"), np.datetime64("2026-01-07", "s")
print(flush=True)
sys.stdin.read()
for number in range(15):
    dataset.add_note(Note(f"{sys.argv[2]}{number}", day, day + 60))
"""


def test_several_processes_lose_no_note(workspace, dataset):
    writers = [
        subprocess.Popen(
            [sys.executable, "-c", WRITER, workspace.folder, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        for name in "abc"
    ]
    for writer in writers:
        writer.stdout.readline()
        writer.stdout.close()
    for writer in writers:
        writer.stdin.close()
    while any(writer.poll() is None for writer in writers):
        dataset.notes()  # a reader never meets half a file
    assert {note.text for note in dataset.notes()} == {f"{name}{n}" for name in "abc" for n in range(15)}


def test_a_repeating_note_ends_on_its_last_day_by_its_own_clock(tmdash, dataset):
    def days():
        (note,) = dataset.notes()
        spans = note.spans(np.datetime64("2026-01-01"), np.datetime64("2027-01-01"))
        return [note.clock.local(start).day for start, _ in spans]

    nightly = ("note", "net", "backup", *WORK, "--timezone", "Asia/Tokyo")
    assert "Only a note that repeats" in tmdash(*nightly, "--last-day", "2026-01-09").stderr
    assert "to Fri 9 Jan 2026" in tmdash(*nightly, "--every", "day", "--last-day", "2026-01-09").stdout
    assert days() == [7, 8, 9]
    (note,) = dataset.notes()
    assert NoteForm.of("net", note, note.clock).note() == note
    assert "before its first" in tmdash("notes", "net", "--last-day", note.id, "2026-01-06").stderr
    tmdash("notes", "net", "--last-day", note.id, "2026-01-07")
    assert days() == [7]
