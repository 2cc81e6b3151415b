import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from tmdash.traffic.network.model import Link, Network
from tmdash.workspace.forecast.filling import outlook

GROWTH = 0.003
TRIANGLE = Network(
    ("A", "B", "C"), tuple(Link(*ends, 5e9, 1) for ends in ("AB", "BA", "AC", "CA", "BC", "CB"))
)


@pytest.fixture
def filling(workspace, tmdash):
    def of(matrix, *flags, network=TRIANGLE):
        starts = range(0, len(matrix.times), 168)
        workspace.catalogue.store(
            "net", {f"w{one}": matrix.with_intervals(slice(one, one + 168)) for one in starts}
        )
        workspace.dataset("net").store_network(network)
        result = tmdash("forecast", "net", "--links", "--json", *flags)
        return {row["link"]: row for row in json.loads(result.stdout)["links"]}

    return of


def day_of(date):
    return (np.datetime64(date) - np.datetime64("2026-01-05")).astype(int)


def test_planted_growth_gives_its_date_as_it_is_and_under_the_worst_failure(planted, filling):
    row = filling(planted(84, growth=GROWTH))["A→B"]
    # The limit is 4 Gbit/s. A failure of another circuit puts a second flow on the link.
    assert row["worst_failure"] in ("A–C", "B–C")
    for prefix, factor in (("", 4), ("failed_", 2)):
        earliest, likely, latest = (day_of(row[prefix + key]) for key in ("earliest", "likely", "latest"))
        assert earliest < np.log(factor) / GROWTH < latest
        assert likely == pytest.approx(np.log(factor) / GROWTH, rel=0.08)


def test_bursts_do_not_move_the_date(planted, filling):
    matrix = planted(84, growth=GROWTH)
    calm = filling(matrix)["A→B"]
    for hour, length in ((-10, 8), (-100, 3), (-200, 20), (-400, 5), (-530, 2), (-700, 12)):
        matrix.values[hour : hour + length, 0] *= 6
    bursty = filling(matrix)["A→B"]
    assert bursty["busy_hour"] == pytest.approx(calm["busy_hour"], rel=0.02)
    assert day_of(bursty["likely"]) == pytest.approx(day_of(calm["likely"]), rel=0.03)


def test_the_answers_that_are_no_dates(planted, filling):
    def outlooks(*arguments, **options):
        row = filling(*arguments, **options)["A→B"]
        return row["outlook"], row["failed_outlook"]

    assert outlooks(planted(2)) == ("too few weeks", "too few weeks")
    assert outlooks(planted(21, growth=GROWTH), "--utilisation", 30) == ("too few weeks", "already")
    assert outlooks(planted(42, noise=0)) == ("no clear growth", "no clear growth")
    assert outlooks(planted(42, noise=0, growth=1e-4))[0] == "not within 5 years"
    bare = replace(TRIANGLE, links=tuple(replace(link, capacity=None) for link in TRIANGLE.links))
    assert outlooks(planted(42), network=bare) == ("no capacity", "no capacity")
    counted = replace(TRIANGLE, links=(Link("A", "B", 5e9, series="A→B"), Link("B", "C", 5e9)))
    assert outlooks(planted(42, growth=0.01), network=counted) == ("growing", "unknown")


def test_the_range_holds_the_true_date_and_level_traffic_seldom_gets_one():
    days, scatter = np.arange(-12, 0) * 7 + 3.5, np.random.default_rng(0).normal(0, 0.03, (200, 12))
    ranges = [outlook(days, np.exp(GROWTH * days + one), 2).days for one in scatter]
    assert 0.85 < np.mean([first < np.log(2) / GROWTH < last for first, _, last in ranges]) < 0.99
    assert np.mean([outlook(days, np.exp(one), 2).verdict != "no clear growth" for one in scatter]) < 0.04


def test_the_command_prints_and_writes_a_forecast(planted, workspace, tmdash, tmp_path):
    workspace.catalogue.store("net", {"w": planted(7)})
    result = tmdash("forecast", "net", "--days", 2, "--out", tmp_path / "ahead.csv")
    assert "knows little" in result.stderr
    assert "A→B" in result.stdout
    rows = list(csv.DictReader((tmp_path / "ahead.csv").read_text("utf-8-sig").splitlines()))
    told = json.loads(tmdash("forecast", "net", "--days", 2, "--json", "--out", tmp_path / "a.npz").stdout)
    assert [float(row["high"]) for row in rows] == np.ravel(told["high"]).tolist()
    assert rows[0]["time"] == told["times"][0] == "2026-01-12T00:00:00Z"
    with np.load(tmp_path / "a.npz") as saved:
        assert saved["low"].tolist() == told["low"]
    for flags, word in (
        (["--links"], "no network"),
        (["--links", "--utilisation", 0.8], "percentage"),
        (["--out", "ahead.png"], ".csv or a .npz"),
    ):
        assert word in tmdash("forecast", "net", *flags).stderr
