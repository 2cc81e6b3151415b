import json
import socket
import subprocess
import sys

import pytest

from tests.samples import PAPER_WEEKS
from tmdash.workspace.reports.published import PUBLISHED


def test_list_offers_the_demo_with_no_data(tmdash):
    weeks = json.loads(tmdash("list", "--json").stdout)
    assert len(weeks) == 5
    assert all(week["id"].startswith("demo/") and week["synthetic"] for week in weeks)
    assert "synthetic" in tmdash("list").stdout


def test_fetch_keeps_the_weeks_that_arrive_and_decompose_gives_the_optimum(tmdash, mirror, expected):
    fetched = tmdash("fetch", "abilene", "X13", "x01", "--mirror", f"{mirror}/abilene")
    assert (fetched.exit_code, fetched.stdout) == (1, "abilene/X01\n")
    assert "404" in fetched.stderr
    assert "Downloading" in fetched.stderr

    facts = json.loads(tmdash("decompose", "abilene/X01", "--json").stdout)
    assert facts["mean_total"] == pytest.approx(expected["X01"]["mean_total_bps_all_flows"])
    assert facts["noise_ratio"] == pytest.approx(expected["X01"]["optimum"]["noise_ratio"], rel=1e-3)
    wanted = {"flows": 121, "rank": 10, "start": "2004-03-01T00:00:00Z", "unit": "bit/s", "converged": True}
    assert wanted.items() <= facts.items()
    assert "23 left out: from or to ATLA-M5" in tmdash("decompose", "abilene/X01").stdout


def test_an_unknown_week_is_one_clear_message(tmdash):
    result = tmdash("decompose", "geant/Y01")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "tmdash fetch geant 2005-03-28" in result.stderr


def test_a_port_in_use_is_one_clear_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [
            sys.executable,
            "-m",
            "tmdash",
            "--data-dir",
            tmp_path,
            "serve",
            "--no-browser",
            "--port",
            str(port),
        ]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 1
    assert result.stderr.startswith(f"Error: Port {port} is in use.")


def test_tables_sets_the_published_figures_beside_the_computed(tmdash, mirror, expected):
    tmdash("fetch", "abilene", "X01", "X09", "--mirror", f"{mirror}/abilene")
    first, other = json.loads(tmdash("tables", "abilene", "--solver", "apg", "--json").stdout)
    assert first["published"] == {name: expected["X01"][name] for name in ("table2", "table3")}
    assert (first["solver"], first["table3"]["iterations"], first["table2"]["spiky"]) == ("apg", 86, 42)
    assert other["published"] is None
    assert "83.08%" in tmdash("tables", "abilene").stdout
    assert "no data set 'nope'" in tmdash("tables", "nope").stderr


def test_the_published_figures_are_the_papers(expected):
    assert {
        week: {name: expected[week][name] for name in ("table2", "table3")} for week in PAPER_WEEKS
    } == PUBLISHED
