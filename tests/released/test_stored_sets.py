"""The data sets that e36cff3 left behind carry on."""

import json
import shutil

import pytest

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
