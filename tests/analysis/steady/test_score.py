"""The score against the dense algebra that it stands for."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from benchmarks import drills
from tmdash.analysis.baseline.robust import quantiles, smoothed
from tmdash.analysis.events.links import Links
from tmdash.analysis.events.places import Place
from tmdash.analysis.events.scan import proposals
from tmdash.analysis.events.score import Scorer
from tmdash.analysis.steady.model import steady_model

ROW = np.array([0])


def scorer_of(series):
    residual = series[None].astype(np.float32)
    scorer = Scorer(residual, np.isfinite(residual), 300, [0, 12])
    scorer.update(ROW, residual)
    return scorer


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(0, 0.1, 1024)


@pytest.mark.parametrize(("first", "stop"), [(500, 501), (300, 332), (400, 528), (896, 1024)])
def test_a_boxs_height_is_what_was_added_whatever_the_level(noise, first, stop):
    scorer, box = scorer_of(noise), (np.arange(1024) >= first) & (np.arange(1024) < stop)
    before = scorer.measure(ROW, 0, np.array([first]), np.array([stop]))[1]
    scorer.update(ROW, (noise + 1.5 * box + 7)[None].astype(np.float32))
    assert scorer.measure(ROW, 0, np.array([first]), np.array([stop]))[1] - before == pytest.approx(
        1.5, rel=0.03
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_scan_finds_the_box_that_trying_every_one_finds(noise, seed):
    first, length = np.random.default_rng(seed).integers([50, 1], [600, 300])
    noise[first : first + length] += 1
    scorer, (firsts, stops) = scorer_of(noise), np.triu_indices(1024, 1)
    best = np.abs(scorer.measure(0 * firsts, 0, firsts, stops)[0]).argmax()
    box = proposals(scorer, ROW, noise[None].astype(np.float32), 6)[0]
    assert (box.first, box.stop) == (firsts[best], stops[best]) == (first, first + length)


def test_smoothing_solves_its_least_squares_problem_row_by_row():
    values = np.random.default_rng(0).normal(size=(3, 40)).astype(np.float32)
    values[1, 10:25] = np.nan
    steps = np.diff(np.eye(40), axis=0)
    for row, path in zip(values, smoothed(values, 1, 5, 8), strict=True):
        system = np.diag(np.isfinite(row)) + 5 * (steps.T @ steps + np.eye(40) / 8**2)
        assert path == pytest.approx(np.linalg.solve(system, np.nan_to_num(row)), abs=1e-5)
    assert quantiles(values, 0.5)[0] == pytest.approx(np.nanmedian(values, axis=1))


def test_a_circuits_flows_show_what_no_flow_or_node_shows():
    week, link = drills.quiet_week(0, 0, 0.25, nodes=12), list(range(0, 144, 13))
    week.values[900:903, link] *= 0.55
    pairs = [None] * 144
    place = Place("a–b", "circuit", ("a", "b"))
    links = Links([], csr_array((0, 144)), np.zeros(0), {place: link})
    assert steady_model(week.values, pairs, 300).findings == []
    (event,) = steady_model(week.values, pairs, 300, links=links).findings
    assert (event.first, event.stop, sorted(event.flows)) == (900, 903, link)
