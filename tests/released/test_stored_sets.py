"""The data sets that e36cff3 left behind carry on."""

import json
import shutil

import pytest
from numpy.testing import assert_array_equal

from tests.released import record
from tests.released.record import HOUR, MONDAY


@pytest.fixture(autouse=True)
def _stored(workspace, tmp_path):
    shutil.copytree(record.RELEASES["e36cff3"] / "stored", workspace.folder, dirs_exist_ok=True)
    settings = workspace.folder / "sources/live/settings.json"
    settings.write_text(settings.read_text().replace(record.COLLECTOR, (tmp_path / "collector").as_posix()))


def test_a_firing_alert_is_not_told_again_and_ends_under_its_id(tmdash, workspace, tmp_path):
    (alert,) = json.loads((workspace.folder / "sources/live/alerts.json").read_text())["alerts"]
    assert alert["state"] == "firing"
    record.write_table(tmp_path / "collector/all.csv", record.collected_values(216))
    rounds = [
        tmdash("watch", "live", "--json", "--until", MONDAY + hours * HOUR)
        for hours in range(record.WATCHED_HOURS, 216, 2)
    ]
    assert [ended.exit_code for ended in rounds] == [0] * 6
    (notice,) = (json.loads(line) for ended in rounds for line in ended.stdout.splitlines())
    assert (notice["state"], notice["event"]["id"]) == ("resolved", alert["event"]["id"])
    assert notice["event"]["end"] == f"{MONDAY + record.OUTAGE.stop * HOUR}:00Z"


def test_an_alert_that_took_on_other_text_ends_as_itself_and_owed_notices_go_out(tmdash, workspace, tmp_path):
    path = workspace.folder / "sources/live/alerts.json"
    stored = json.loads(path.read_text())
    (alert,), (parcel,) = stored["alerts"], stored["parcels"]
    alert["event"] |= {"kind": "shift", "flows": ["2→2"], "description": "Lasting change."}
    parcel["owed"] = ["show"]
    path.write_text(json.dumps(stored))
    record.write_table(tmp_path / "collector/all.csv", record.collected_values(212))
    ended = tmdash("watch", "live", "--json", "--until", MONDAY + 212 * HOUR)
    start, end = map(json.loads, ended.stdout.splitlines())
    assert start == parcel["notice"]
    assert (end["state"], end["event"]["id"]) == ("resolved", alert["told"]["id"])
    assert "Outage: 3 flows from Köln carried next to nothing for 8 h" in end["text"]
    versions = {
        file.name: json.loads(file.read_text())["format_version"] for file in path.parent.glob("*.json")
    }
    assert [name for name, version in versions.items() if version != 1] == ["alerts.json"]


def test_weeks_that_overlap_take_further_readings_and_count_them_once(tmdash, workspace, tmp_path):
    values, dataset = record.calm_values(400), workspace.dataset("overlapping")
    values[30, 0] = 7
    table = record.write_table(tmp_path / "overlapping.csv", values)
    added = tmdash("import", table, "--unit", "bit/s", "--prefer", "new")
    assert "384 new readings, 2,015 equal to stored ones, 1 differing" in added.stdout
    assert [week.name[5:] for week in dataset.weeks()] == ["01-05", "01-06", "01-12", "01-19"]
    for week in dataset.weeks():
        first = (week.start - MONDAY) // HOUR
        assert_array_equal(dataset.load(week).values, values[first : first + week.intervals])
    assert_array_equal(dataset.span(MONDAY, MONDAY + 999 * HOUR).values, values)


def test_a_set_that_was_cut_in_a_zone_keeps_its_borders(tmdash, workspace, tmp_path):
    table = record.write_table(tmp_path / "berlin.csv", record.calm_values(400)[240:], first_hour=240)
    assert "cut in a zone at UTC+01:00" in tmdash("import", table, "--unit", "bit/s").stderr
    assert tmdash("import", table, "--unit", "bit/s", "--timezone", "Europe/Berlin").exit_code == 0
    weeks = {week.name: week.intervals for week in workspace.dataset("berlin").weeks()}
    assert weeks == {"2026-01-05": 168, "2026-01-12": 168, "2026-01-19": 64}
