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
    pca, pcp = experiment.of_pca(workspace.pca(entry).get(), 3, 2), experiment.of_pcp(study, 3)
    normals = [tmdash.pca_split(values, 2)[0] for values in (planted, week.values)]
    assert pca.moved_in_all == pytest.approx(relative_error(*normals))
    assert pcp.after == pytest.approx(tmdash.decompose(planted).deterministic[:, 3])
    assert pca.recovered(change) < 0.1
    assert pcp.recovered(change) > 0.9
    assert stored.read_bytes() == content
    assert np.array_equal(study.matrix.values, week.values)


def test_best_k_agrees_with_trying_each(workspace):
    entry = workspace.catalogue.entry("demo/continental-1")
    truth, pca = workspace.truth(entry), workspace.pca(entry).get()
    target = 0.4 * truth[0] + 0.6 * pca.split(4)[0]
    errors = [relative_error(pca.components.normal(k), target) for k in range(1, 30)]
    assert best_k(pca, target) == np.argmin(errors) + 1 > 1
