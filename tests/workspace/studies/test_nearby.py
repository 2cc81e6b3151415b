import numpy as np
import pytest

from tmdash import decompose
from tmdash.analysis.pcp import decompose_from
from tmdash.workspace.studies.nearby import TriedSettings
from tmdash.workspace.studies.study import Settings, run_study


def objective(result):
    low_rank, sparse, noise = (
        np.nan_to_num(part / result.sigma) for part in (result.deterministic, result.anomaly, result.noise)
    )
    penalty = np.linalg.norm(low_rank, "nuc") + result.lam * np.abs(sparse).sum()
    return result.mu * penalty + np.square(noise).sum() / 2


@pytest.mark.parametrize("shape", [(300, 40), (40, 300), (30, 1)])
@pytest.mark.parametrize(("lam", "mu"), [(0.5, 1), (2, 1), (1, 0.3), (1, 4), (1, 1000)])
def test_a_warm_start_reaches_the_same_optimum(shape, lam, mu):
    random = np.random.default_rng(1)
    x = 30 * random.random((shape[0], 3)) @ random.random((3, shape[1])) + random.standard_normal(shape)
    x[random.random(shape) < 0.02] += 80
    x[random.random(shape) < 0.05] = np.nan
    x[7], x[3, 0] = np.nan, 1e20
    default = decompose(x)
    cold = decompose(x, lam=default.lam * lam, mu=default.mu * mu)
    there = decompose_from(default, x, lam=cold.lam, mu=cold.mu)
    back = decompose_from(cold, x)
    for warm, reference in ((there, cold), (back, default)):
        assert warm.converged
        assert warm.gap <= 1e-6
        warm.anomaly[3, 0] = 0  # it would drown the rest of the objective
        reference.anomaly[3, 0] = 0
        assert objective(warm) == pytest.approx(objective(reference), rel=1e-5)


def test_the_nearest_tried_setting_comes_first(workspace):
    entry = workspace.catalogue.entry("demo/backbone-1")
    for tried in (Settings(lam=2), Settings(lam=3, mu=0.1), Settings("apg", lam=2.9), Settings(lam=3.5)):
        TriedSettings(workspace.store, entry, tried).note()
    nearest = TriedSettings(workspace.store, entry, Settings(lam=3)).nearest_first()
    assert nearest == [Settings(lam=3.5), Settings(lam=2), Settings()]
    assert TriedSettings(workspace.store, entry, Settings("apg", lam=3)).nearest_first() == []


def test_a_new_setting_starts_warm_and_the_default_stays_cold(workspace):
    entry = workspace.catalogue.entry("demo/backbone-1")

    def through_cache_and_cold(settings):
        return workspace.study(entry, settings).get().result, run_study(
            workspace.selection(entry), settings
        ).result

    workspace.study(entry, Settings(mu=1.1)).get()
    warm, cold = through_cache_and_cold(Settings(mu=1.11))
    assert warm.iterations < cold.iterations
    default, cold = through_cache_and_cold(Settings())
    np.testing.assert_array_equal(default.deterministic, cold.deterministic)
