"""The README, the Python page and the notebook run as they are written."""

import ast
import json
import re
import shlex
import zlib

import pytest
from plotly.graph_objects import Figure

from tmdash import TmdashError
from tmdash.workspace.storage.folder import checkout_root

ROOT = checkout_root()


@pytest.fixture(autouse=True)
def _empty_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("TMDASH_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(program):
    lines = [
        shlex.split(line, comments=True) for block in blocks("README.md", "sh") for line in block.splitlines()
    ]
    assert {line[0] for line in lines} == {"make", "tmdash"}
    return [line[1:] for line in lines if line[0] == program]


def shown_by(cells):
    """Run the cells in turn. As in a notebook, each shows the value of a last statement that has one."""
    names, shown = {}, []
    for cell in cells:
        *statements, last = ast.parse(cell).body
        exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
        if isinstance(last, ast.Expr):
            shown.append(eval(ast.unparse(last), names))
        else:
            exec(ast.unparse(last), names)
    return shown


def test_the_readmes_commands_run(tmdash, mirror, monkeypatch):
    monkeypatch.setenv("TMDASH_ABILENE_MIRROR", f"{mirror}/abilene")
    results = [tmdash(*arguments) for arguments in commands("tmdash")]
    assert [result.output for result in results if result.exit_code] == []
    assert re.search(r"rank of A +10\n", results[-1].stdout)


def test_the_readmes_make_targets_exist():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    assert {target for target, *_ in commands("make")} <= set(targets)


def test_the_readmes_snippet_ends_in_a_figure():
    assert isinstance(shown_by(blocks("README.md", "python"))[-1], Figure)


def test_the_python_page_runs_and_writes_a_pdf_that_its_figure_fills(tmp_path):
    try:
        shown_by(blocks("docs/python.md", "python"))
    except TmdashError as error:
        if "need Chrome" in str(error):
            pytest.skip("kaleido finds no Chromium")
        raise
    pdf = (tmp_path / "anomalies.pdf").read_bytes()
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert [float(points) / 72 * 25.4 for points in box.groups()] == pytest.approx([180, 70], abs=0.5)
    streams = re.findall(rb"FlateDecode\s*/Length \d+>> stream\n(.*?)\nendstream", pdf, re.DOTALL)
    drawing = next(content for content in map(zlib.decompress, streams) if b" cm\n" in content[:80])
    # The first transform turns the page upright. A margin would shift the second.
    assert re.findall(rb"(\S+ \S+) cm\n", drawing)[1] == b"0 0"


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_notebook_runs_without_a_warning_and_each_cell_shows_something():
    cells = json.loads((ROOT / "docs/example.ipynb").read_bytes())["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    shown = shown_by(code)
    assert len(shown) == len(code)
    figures = [json.loads(value.to_json()) for value in shown if isinstance(value, Figure)]
    assert len(figures) >= 5
    assert all("synthetic" in figure["layout"]["title"]["text"] for figure in figures)
    assert "rank" in repr(shown[-1])
