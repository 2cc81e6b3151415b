import numpy as np
import pytest

import tmdash
from tests.samples import relative_error, small_week
from tmdash.workspace.studies.lab import Plant, best_k
from tmdash.workspace.studies.study import Settings


@pytest.mark.parametrize("shape", ["spike", "surge", "outage"])
def test_an_experiment_matches_planting_by_hand_and_leaves_the_week_alone(workspace, shape):
    week = small_week()
    week.values[:, 3] *= 5
    workspace.catalogue.store("net", {"one": week})
    entry, stored = workspace.catalogue.entry("net/one"), workspace.folder / "weeks/net/one.npz"
    content, study = stored.read_bytes(), workspace.study(entry, Settings()).get()
    plant = Plant(shape, flow=3, first=100, stop=108, height=20)
    experiment = workspace.experiment(entry, Settings(), plant, 5).get()

    planted = week.values.copy()
    planted[100:108, 3] += -planted[100:108, 3] if shape == "outage" else 20 * study.usual_level[3]
    change = (planted - week.values)[:, 3]
    assert plant.change(study) == pytest.approx(change)
    pca, pcp = experiment.of_pca(workspace.pca(entry).get(), [3], 2), experiment.of_model("paper")
    normals = [tmdash.pca_split(values, 2)[0] for values in (planted, week.values)]
    assert pca.moved_in_all == pytest.approx(relative_error(*normals))
    assert pcp.after == pytest.approx(tmdash.decompose(planted).deterministic[:, 3])
    assert pca.taken_up(change) > 0.9
    assert pcp.taken_up(change) < 0.1
    assert experiment.of_model("steady").in_e(change) == pytest.approx(1, abs=0.05)
    assert stored.read_bytes() == content
    assert np.array_equal(study.matrix.values, week.values)


@pytest.mark.parametrize(("reach", "flows"), [("node", 7), ("network", 16)])
def test_many_flows_at_once_fool_the_papers_model_but_not_the_steady_one(workspace, reach, flows):
    workspace.catalogue.store("net", {"one": small_week()})
    entry = workspace.catalogue.entry("net/one")
    study, plant = workspace.study(entry, Settings()).get(), Plant("outage", 0, 100, 102, 0, reach, "b")
    experiment, change = workspace.experiment(entry, Settings(), plant, 5).get(), plant.change(study)
    assert len(plant.flows(study)) == flows
    assert abs(experiment.of_model("steady").taken_up(change)) < 0.03
    assert experiment.of_model("paper").taken_up(change) > (0.5 if reach == "network" else 0.03)


def test_best_k_agrees_with_trying_each(workspace):
    entry = workspace.catalogue.entry("demo/continental-1")
    truth, pca = workspace.truth(entry), workspace.pca(entry).get()
    target = 0.4 * truth[0] + 0.6 * pca.split(4)[0]
    errors = [relative_error(pca.components.normal(k), target) for k in range(1, 30)]
    assert best_k(pca, target) == np.argmin(errors) + 1 > 1
