import json

import numpy as np
import pytest

from tests.test_examples import blocks
from tmdash.traffic.demo import generate

WEEK = "demo/backbone-1"


@pytest.fixture(autouse=True)
def _in_a_folder_of_methods(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shares.py").write_text("NOISE = 0.25")
    (tmp_path / "broken.py").write_text("\nimport nothing_of_the_kind")
    (tmp_path / "own.py").write_text(
        "import os, shares\n"
        "def scaled(x, _): print('working'); return x * (1 - shares.NOISE)\n"
        "def crashing(x, _): os._exit(7)\n"
        "def stuck(x, _):\n"
        "    while True: pass\n"
    )


def test_a_method_is_computed_anew_when_a_module_that_it_imports_changes(tmdash, tmp_path):
    def facts():
        return json.loads(tmdash("decompose", WEEK, "--method", "own:scaled", "--json").stdout)

    first = facts()
    assert (first["model"], first["noise_ratio"]) == ("scaled", pytest.approx(0.25))
    (tmp_path / "shares.py").write_text("NOISE = 0.75")
    assert facts()["noise_ratio"] == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        ("--method own.py", "FILE.py:FUNCTION or MODULE:FUNCTION"),
        ("--method absent.py:f", "no file 'absent.py'"),
        ("--method own.py:absent", "no function absent in own.py"),
        ("--method broken.py:f", "line 2 of broken.py: ModuleNotFoundError"),
        ("--method own.py:pca", "taken by a built-in"),
        ("--method own.py:scaled --method own:scaled", "Two methods are called scaled"),
        ("--model scaled", "'scaled' is not one of paper, steady"),
        ("--method own.py:crashing", "crashing exited with code 7"),
        ("--method own.py:stuck --time-limit 1", "stuck gave no answer within its time limit of 1 s"),
    ],
)
def test_what_cannot_be_run_is_one_clear_message(tmdash, flags, problem):
    ended = tmdash("decompose", WEEK, *flags.split())
    assert ended.exit_code
    assert problem in ended.stderr


def test_the_method_of_the_python_page_finds_the_daily_rhythm(tmdash, tmp_path):
    (method,) = [block for block in blocks("docs/python.md", "python") if "def daily_median" in block]
    (tmp_path / "mine.py").write_text(method)
    (commands,) = blocks("docs/python.md", "sh")
    assert tmdash(*commands.splitlines()[-1].split()[1:]).exit_code == 0
    truth = generate("backbone-1")
    with np.load(tmp_path / "parts.npz") as parts:
        baseline = truth.baseline[:, np.isin(truth.matrix.flows, parts["flows"])]
        assert np.linalg.norm(parts["A"] - baseline) < np.linalg.norm(baseline.mean(axis=0) - baseline)
        assert parts["E"].any()
