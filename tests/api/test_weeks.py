import inspect
import json
from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tmdash as library
from tests.samples import as_wide_csv, small_week
from tmdash.traffic.files.options import OPTIONS


@pytest.fixture(autouse=True)
def folder(workspace, tmp_path, monkeypatch):
    monkeypatch.setenv("TMDASH_DATA_DIR", str(workspace.folder))
    monkeypatch.chdir(tmp_path)
    workspace.catalogue.store("net", {"2026-01-05": small_week()})


def test_a_stored_week_opens_by_its_id_unless_a_file_has_that_name(tmp_path):
    for week in ("net/2026-01-05", "net/latest"):
        assert_array_equal(library.read(week).values, small_week().values)
    (tmp_path / "net").mkdir()
    (tmp_path / "net/2026-01-05").write_text(as_wide_csv(small_week(seed=1)), encoding="utf-8")
    assert_array_equal(library.read("net/2026-01-05").values, small_week(seed=1).values)


def test_the_demo_is_called_synthetic_and_a_change_to_it_is_the_callers_own():
    week = library.read("demo/backbone-1")
    week.values[:] = 0
    assert "synthetic" in repr(week)
    assert library.read("demo/backbone-1").values.any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("abilene/X01", {}, "tmdash fetch abilene X01"),
        ("net", {}, "one of its weeks: net/2026-01-05"),
        ("net/export.csv", {}, "export.csv"),
        ("net/latest", {"unit": "bytes"}, "is a stored week"),
        ("net/latest", {"data_dir": "elsewhere"}, "There is no"),
    ],
)
def test_a_name_that_opens_nothing_is_explained(name, options, message):
    with pytest.raises(library.TmdashError, match=message):
        library.read(name, **options)


def test_every_flag_of_the_reader_is_a_keyword_with_its_choices():
    parameters = inspect.signature(library.read).parameters
    assert set(parameters) == {*OPTIONS, "path", "data_dir", "unknown"}
    for name, about in OPTIONS.items():
        assert f"{name}: " in library.read.__doc__
        assert get_args(get_args(parameters[name].annotation)[0]) == about["choices"] or not about["choices"]
    with pytest.raises(TypeError, match="no option 'units'"):
        library.read("net/latest", units="bytes")


def test_a_fetched_week_gives_the_commands_figures_and_is_not_fetched_twice(tmdash, mirror):
    assert library.fetch("Abilene", "x01", mirror=f"{mirror}/abilene") == ["abilene/X01"]
    assert library.fetch("abilene", ["X01"], mirror=f"{mirror}/nothing") == ["abilene/X01"]
    with pytest.raises(library.TmdashError, match="404"):
        library.fetch("abilene", "X02", mirror=f"{mirror}/nothing")

    result = library.decompose(library.read("abilene/X01"))
    facts = json.loads(tmdash("decompose", "abilene/X01", "--json").stdout)
    assert (result.rank, len(result.flows), len(result.left_out)) == (10, 121, 23)
    assert (result.anomaly_cells, result.noise_ratio) == (facts["anomaly_cells"], facts["noise_ratio"])
    assert np.allclose(sum(map(result.to_frame, "AEN")), result.to_frame("X"), atol=1e-3)
