import numpy as np
import pytest

import tmdash
from tests.samples import relative_error, small_week
from tmdash.traffic.demo import generate
from tmdash.workspace.studies.planting import Plant, usual_levels
from tmdash.workspace.studies.study import STEADY, Settings
from tmdash.workspace.trials import best_k, trial


def stored(workspace, week):
    workspace.catalogue.store("net", {"one": week})
    return workspace.catalogue.entry("net/one")


def response(workspace, entry, plant, settings=None, k=None):
    return trial(workspace, entry, settings or Settings(), k, [plant]).get().responses[0]


@pytest.mark.parametrize("shape", ["spike", "surge", "outage"])
def test_a_trial_matches_planting_by_hand_and_leaves_the_week_alone(workspace, shape):
    week = small_week()
    week.values[:, 3] *= 5
    entry, file = stored(workspace, week), workspace.folder / "weeks/net/one.npz"
    content, plant = file.read_bytes(), Plant(shape, flow=3, first=100, stop=108, height=20)
    planted = week.values.copy()
    planted[100:108, 3] += -planted[100:108, 3] if shape == "outage" else 20 * week.values[:, 3].mean()

    pca, pcp = response(workspace, entry, plant, k=2), response(workspace, entry, plant)
    assert pcp.traffic == pytest.approx(planted[:, 3], rel=1e-3)
    normals = [tmdash.pca_split(values, 2)[0] for values in (planted, week.values)]
    assert pca.moved == pytest.approx(relative_error(*normals), rel=1e-3)
    assert pcp.after == pytest.approx(tmdash.decompose(planted).deterministic[:, 3], rel=1e-3)
    assert pca.taken_up > 0.9
    assert pcp.taken_up < 0.1
    assert response(workspace, entry, plant, STEADY).found == pytest.approx(1, abs=0.05)
    assert file.read_bytes() == content
    assert np.array_equal(workspace.selection(entry).matrix.values, week.values)


@pytest.mark.parametrize(("reach", "flows"), [("node", 7), ("network", 16)])
def test_many_flows_at_once_fool_the_papers_model_but_not_the_steady_one(workspace, reach, flows):
    entry, plant = stored(workspace, small_week()), Plant("outage", 0, 100, 102, 0, reach, "b")
    assert len(plant.flows(small_week())) == flows
    assert abs(response(workspace, entry, plant, STEADY).taken_up) < 0.03
    assert response(workspace, entry, plant).taken_up > (0.5 if reach == "network" else 0.03)


def test_models_that_take_different_flows_get_the_same_incident(workspace):
    week = small_week()
    week.values[100:, 0] = 0
    entry, plant = stored(workspace, week), Plant("surge", 0, 50, 54, 1, "network")
    paper, steady = response(workspace, entry, plant), response(workspace, entry, plant, STEADY)
    assert paper.traffic == steady.traffic
    assert steady.traffic[0] == pytest.approx(week.values[0, 1:].sum())


def test_an_impossible_reading_does_not_size_the_incident():
    values = np.full((2016, 1), 10.0)
    values[7], values[8:100] = 1e15, np.nan
    assert usual_levels(values) == pytest.approx([10])


def test_the_errors_are_those_against_the_synthetic_truth(workspace):
    entry, truth = workspace.catalogue.entry("demo/backbone-1"), generate("backbone-1")
    normal, residual = tmdash.pca_split(truth.matrix.values, 3)
    expected = [relative_error(normal, truth.baseline), relative_error(residual, truth.anomaly)]
    assert trial(workspace, entry, Settings(), 3, []).get().errors == pytest.approx(expected)


def test_best_k_agrees_with_trying_each(workspace, monkeypatch):
    entry = workspace.catalogue.entry("demo/continental-1")
    pca = workspace.pca(entry).get()
    target = 0.4 * workspace.truth(entry)[0] + 0.6 * pca.normal(4)
    monkeypatch.setattr(workspace, "truth", lambda _: (target, None))
    errors = [relative_error(pca.components.normal(k), target) for k in range(1, 30)]
    assert best_k(workspace, entry) == np.argmin(errors) + 1 > 1
