import json
import sys
import zipfile

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from tests.samples import as_wide_csv, relative_error, small_week
from tmdash import read
from tmdash.cli import main
from tmdash.figures.rendering import rendered


@pytest.fixture
def export(tmp_path):
    def write(matrix, name="export.csv"):
        (tmp_path / name).write_text(as_wide_csv(matrix))
        return tmp_path / name

    return write


def stored(workspace):
    return {
        entry.id: entry.intervals for entry in workspace.catalogue.listing().entries if not entry.synthetic
    }


@pytest.mark.parametrize(
    ("start", "intervals", "flags", "weeks"),
    [
        ("2026-01-07", 336, [], {"net/2026-01-07": 336}),
        ("2026-01-07", 577, [], {"net/2026-01-05": 240, "net/2026-01-12": 336, "net/2026-01-19": 1}),
        ("2026-01-07", 577, ["--whole"], {"net/2026-01-07": 577}),
        ("2026-01-05", 672, ["--timezone", "Asia/Tokyo"], {"net/2026-01-05": 336, "net/2026-01-12": 336}),
        ("2026-01-07", 336, ["--dry-run"], {}),
    ],
)
def test_a_series_is_cut_at_mondays(tmdash, workspace, export, start, intervals, flags, weeks):
    result = tmdash("import", export(small_week(start=start, intervals=intervals)), "--name", "net", *flags)
    assert "wide table" in result.stdout
    assert "16 among 4 nodes" in result.stdout
    assert stored(workspace) == weeks


@pytest.mark.parametrize(
    ("out", "zone"), [("o.csv", "Asia/Tokyo"), ("o.npz", "Asia/Tokyo"), ("o.csv", "+05:30")]
)
def test_an_export_comes_back_as_the_same_week(tmdash, workspace, export, tmp_path, out, zone):
    tmdash("import", export(small_week(start="2026-01-05")), "--name", "net", "--timezone", zone)
    tmdash("decompose", "net/2026-01-05", "--out", tmp_path / out)
    tmdash("import", tmp_path / out, "--name", "again")
    assert set(stored(workspace)) == {"net/2026-01-05", "again/2026-01-05"}
    assert workspace.dataset("again").zone() == workspace.dataset("net").zone()


def test_an_import_adds_to_its_set_and_a_failed_one_changes_nothing(tmdash, workspace, export):
    series = small_week(intervals=400)
    tmdash("import", export(series.with_intervals(slice(48))))
    longer = export(series)
    for name in ("../up", "demo", "abilene"):
        assert tmdash("import", longer, "--name", name).exit_code == 1
    assert "No such file" in tmdash("import", longer, "absent.csv", "--replace").stderr
    assert stored(workspace) == {"export/2026-01-05": 48}
    assert "5,632 new readings, 768 equal" in tmdash("import", longer).stdout
    assert stored(workspace) == {"export/2026-01-05": 336, "export/2026-01-12": 64}


def test_readings_that_differ_need_prefer_and_replace_says_what_it_deletes(tmdash, workspace, export):
    tmdash("import", export(small_week()))
    other = small_week(intervals=48, seed=1)
    refused = tmdash("import", export(other))
    assert (refused.exit_code, "--prefer new" in refused.stderr) == (1, True)
    assert "768 readings differ" in tmdash("import", export(other), "--dry-run").stdout
    assert "The new ones are kept" in tmdash("import", export(other), "--prefer", "new").stdout
    week = read("export/2026-01-05", data_dir=workspace.folder)
    assert_array_equal(week.values, np.vstack([other.values, small_week().values[48:]]))
    warning = tmdash("import", export(other), "--replace").stderr
    assert (
        "deletes 4,608 readings of export/2026-01-05: Tue 6 Jan 2026 to Sun 11 Jan 2026, in 16 flows"
        in warning
    )
    assert stored(workspace) == {"export/2026-01-05": 48}


def test_removal_asks_first(tmdash, workspace):
    workspace.catalogue.store("net", {"a": small_week(), "b": small_week(), "c": small_week()})
    assert [tmdash("remove", name, "--yes").exit_code for name in ("net/", "net/latest", "net/../a")] == [
        1
    ] * 3
    for name, answer, left in (("net/a", "n", 3), ("net/a", "y", 2), ("net", "n", 2), ("net", "y", 0)):
        asked = CliRunner().invoke(main, ["remove", name, "--data-dir", workspace.folder], input=answer)
        assert len(stored(workspace)) == left
        assert ("16 flows on Mon 5 Jan 2026 to Sun 11 Jan 2026" in asked.stderr) == (name == "net/a")
    assert [tmdash("remove", name, "--yes").exit_code for name in ("net", "demo", "..")] == [1, 1, 1]


def test_a_copy_of_abilene_lands_as_abilene(tmdash, workspace, real_data):
    copy = real_data / "mirror" / "abilene" / "X01.gz"
    facts = json.loads(tmdash("decompose", copy, "--json").stdout)
    assert (facts["flows"], facts["rank"], stored(workspace)) == (121, 10, {})
    tmdash("import", copy, "--name", "mine")
    assert stored(workspace) == {"abilene/X01": 2016}


def test_the_cleaned_matrix_has_neither_anomalies_nor_gaps(tmdash, export, tmp_path):
    calm, week = small_week(), small_week()
    week.values[50, 3] *= 30
    week.values[100:102], week.values[200:224, 5] = np.nan, np.nan
    assert tmdash("decompose", export(week), "--out", tmp_path / "out.npz").exit_code == 0
    with np.load(tmp_path / "out.npz") as out:
        assert_array_equal(out["filled"], np.isnan(week.values))
        assert_allclose(out["A"] + out["E"] + out["N"], week.values)
        assert_allclose(out["cleaned"][~out["filled"]], (out["X"] - out["E"])[~out["filled"]])
        assert out["cleaned"][50, 3] < 1.3 * calm.values[50, 3]
        assert relative_error(out["cleaned"][out["filled"]], calm.values[out["filled"]]) < 0.1
        assert json.loads(str(out["settings"]))["solver"] == "fast"


def test_the_bundle_has_matrices_tables_and_figures_and_reads_back(tmdash, export, tmp_path, monkeypatch):
    def draw_baselines(figures):
        """Kaleido takes most of a second for each."""
        return rendered({name: figure for name, figure in figures.items() if "a-baseline" in name})

    monkeypatch.setattr("tmdash.web.page.bundle.rendered", draw_baselines)
    week, bundle = small_week(), tmp_path / "all.zip"
    result = tmdash("decompose", export(week), "--out", bundle, "--figure-size", "400x200")
    if "need Chrome" in result.stderr:
        pytest.skip("kaleido finds no Chromium")
    with zipfile.ZipFile(bundle) as archive:
        assert {"X.csv", "cleaned.csv", "tables/flows.csv"} <= set(archive.namelist())
        picture = Image.open(archive.open("figures/overview-a-baseline.png"))
        assert len(picture.getcolors(10**6)) > 30
        assert picture.size == (1200, 600)
    assert "Left out are" in result.stderr
    assert_array_equal(read(bundle).values, week.values)


def test_figures_that_cannot_be_drawn_are_warned_of_or_fail_if_asked_for(
    tmdash, export, tmp_path, monkeypatch
):
    monkeypatch.setitem(sys.modules, "kaleido", None)
    command = "decompose", export(small_week()), "--out", tmp_path / "out"
    assert tmdash(*command, "--figure-format", "pdf").exit_code == 1
    assert not (tmp_path / "out").exists()
    assert "all figures are left out" in tmdash(*command).stderr
    assert (tmp_path / "out/X.csv").exists()


def test_each_figure_goes_to_the_renderer_in_each_format(tmdash, export, tmp_path, monkeypatch):
    monkeypatch.setattr("tmdash.web.page.bundle.rendered", lambda figures: dict.fromkeys(figures, b""))
    tmdash(
        "decompose",
        export(small_week()),
        "--out",
        tmp_path,
        "--figure-format",
        "PDF",
        "--figure-format",
        "svg",
    )
    assert {file.suffix for file in tmp_path.glob("figures/overview-x-traffic.*")} == {".pdf", ".svg"}


def test_out_refuses_what_it_cannot_write_and_spares_its_source(tmdash, export):
    source = export(small_week())
    assert "add --figure-format pdf" in tmdash("decompose", source, "--out", "x.pdf").stderr
    assert "a folder or a .zip" in tmdash("decompose", source, "--figure-format", "pdf").stderr
    assert "is no size" in tmdash("decompose", source, "--out", "x", "--figure-size", "A4").stderr
    assert "would overwrite" in tmdash("decompose", source, "--out", source).stderr
    assert "stored week" in tmdash("decompose", "demo/backbone-1", "--unit", "bytes").stderr


def test_flags_for_columns_may_be_repeated(tmdash, tmp_path):
    rows = (f"2026-01-05 00:0{minute},r1,{port},8,16,1" for minute in (0, 5) for port in (1, 2))
    (tmp_path / "ports.csv").write_text("\n".join(["time,box,jack,up,down,noise", *rows]))
    flags = [
        "--flow-column",
        "box",
        "--flow-column",
        "jack",
        "--value-column",
        "up",
        "--value-column",
        "down",
    ]
    shown = tmdash("import", tmp_path / "ports.csv", *flags, "--unit", "Mbit/s", "--dry-run").stdout
    for expected in ("r1 2 down", "48 Mbit/s", "Not used: 'noise'"):
        assert expected in shown


@pytest.mark.parametrize("header", ["", ",".join(f"t{number}" for number in range(96))])
def test_decompose_warns_of_an_unlikely_shape(tmdash, tmp_path, header):
    np.savetxt(
        tmp_path / "turned.csv", small_week(intervals=96).values.T, delimiter=",", header=header, comments=""
    )
    command = "decompose", tmp_path / "turned.csv", "--interval", "30min", "--json"
    assert tmdash(*command).stderr.count("16 intervals of 96 flows is an unlikely shape") == 1
    assert "unlikely" not in tmdash(*command, "--layout", "flows-in-rows").stderr


def test_a_set_remembers_how_its_files_are_read(tmdash, workspace, tmp_path):
    def write(first_day, heading="load"):
        times = np.datetime64("2025-06-02T00:00") + np.arange(24 * first_day, 24 * first_day + 168) * 60
        rows = (f"{time},{port},{time.astype(int) % 7 + 1},99" for time in times for port in "ab")
        (tmp_path / "net.csv").write_text("\n".join([f"time,port,{heading},other", *rows]))
        return tmp_path / "net.csv"

    tmdash("import", write(0), "--unit", "Mbit/s", "--timezone", "Asia/Tokyo", "--value-column", "load")
    assert "Asia/Tokyo" in tmdash("import", write(7)).stdout
    first, second = workspace.dataset("net").weeks()
    assert (second.name, second.start, second.unit, second.flows) == ("2025-06-09", first.end, "bit/s", 2)
    assert workspace.catalogue.load(second).values.max() == 7e6
    assert "'load'" in tmdash("import", write(14, heading="renamed")).stderr
    assert len(stored(workspace)) == 2
