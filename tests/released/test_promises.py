"""What was released keeps working, and what it stored keeps opening. Additions are free."""

import functools
import json
import shutil

import numpy as np
import pytest

import tmdash
from tests.released import record
from tmdash.web.page.state import State
from tmdash.web.views import VIEWS


@pytest.fixture(params=sorted(record.RELEASES))
def release(request):
    return record.RELEASES[request.param]


@pytest.fixture
def released(release):
    return json.loads((release / "interface.json").read_text())


@functools.cache
def present(facts):
    return set(facts())


@pytest.mark.parametrize(
    ("part", "facts"),
    [("python", record.python_facts), ("commands", record.command_facts), ("output", record.output_facts)],
)
def test_all_that_held_for_the_release_still_holds(released, part, facts):
    assert sorted(set(released[part]) - present(facts)) == []


def test_read_takes_the_released_options(released, tmp_path):
    (tmp_path / "week.csv").write_text("time,a→b\n2026-01-05T00:00,5\n2026-01-05T01:00,3\n", encoding="utf-8")
    options = dict.fromkeys(released["read_options"]) | {"unit": "kbit/s"}
    assert tmdash.read(tmp_path / "week.csv", **options).values.tolist() == [[5000], [3000]]


def test_every_released_view_is_at_its_path(released):
    assert set(released["paths"]) <= {view.path for view in VIEWS}


def test_no_released_link_parameter_is_ignored(released):
    complaints = [complaint for query in released["queries"] for complaint in State.from_query(query)[1]]
    assert complaints == []


def test_a_week_stored_by_the_release_opens_whole(release, workspace):
    shutil.copytree(release / "stored", workspace.folder, dirs_exist_ok=True)
    assert workspace.catalogue.listing().problems == []
    week = tmdash.read(record.WEEK, data_dir=workspace.folder)
    np.testing.assert_array_equal(week.values, record.stored_values())
    assert (week.flows, week.unit, week.interval_seconds) == (record.FLOWS, "bit/s", 3600)
    assert (str(week.times[0]), str(week.end)) == ("2026-01-05T00:00:00", "2026-01-12T00:00:00")
