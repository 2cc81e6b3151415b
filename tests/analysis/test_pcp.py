import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tmdash
from tests.samples import relative_error
from tmdash.analysis.solvers import fast
from tmdash.analysis.solvers.expansion import Expansion
from tmdash.analysis.solvers.splitting import Splitting

SOLVERS = ["fast", "apg"]


def planted(intervals=400, flows=40, seed=0):
    rng = np.random.default_rng(seed)
    phase = 2 * np.pi * np.arange(intervals) / 96
    patterns = np.column_stack([np.ones(intervals), np.sin(phase), np.cos(phase)])
    baseline = patterns @ np.vstack([rng.uniform(200, 400, flows), rng.normal(0, 40, (2, flows))])
    anomaly = np.where(rng.random(baseline.shape) < 0.005, rng.uniform(200, 900, baseline.shape), 0)
    return baseline + anomaly + rng.normal(0, 1, baseline.shape), baseline, anomaly


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(400, 40), (100, 300)], ids=["tall", "wide"])
def test_planted_parts_are_recovered(solver, shape):
    x, baseline, anomaly = planted(*shape)
    result = tmdash.decompose(x, solver)
    assert result.rank == 3
    assert relative_error(result.deterministic, baseline) < 0.01
    assert relative_error(result.anomaly, anomaly) < 0.05
    np.testing.assert_allclose(result.deterministic + result.anomaly + result.noise, x)


@pytest.mark.parametrize("hidden", [0, 0.1])
def test_the_solvers_agree(hidden):
    x = planted()[0]
    x[np.random.default_rng(1).random(x.shape) < hidden] = np.nan
    ours, apg = (tmdash.decompose(x, solver, tol=1e-8) for solver in SOLVERS)
    assert relative_error(ours.deterministic, apg.deterministic) < 1e-5
    assert relative_error(ours.anomaly, apg.anomaly) < 1e-4


@given(st.integers(0, 1000))
def test_scaling_and_reordering_flows_changes_nothing_else(seed):
    rng = np.random.default_rng(seed)
    x = planted(200, 20, seed)[0]
    scales, order = 10 ** rng.uniform(-6, 9, 20), rng.permutation(20)
    plain, changed = tmdash.decompose(x), tmdash.decompose((x * scales)[:, order])
    assert relative_error(changed.deterministic / scales[order], plain.deterministic[:, order]) < 1e-5
    assert changed.rank == plain.rank


def test_missing_cells_are_estimated_and_missing_intervals_stay_missing():
    x, baseline, _ = planted()
    x[50:60], x[100:130, 3] = np.nan, np.nan
    before = x.copy()
    result = tmdash.decompose(x)
    np.testing.assert_array_equal(x, before)
    np.testing.assert_array_equal(np.isnan(result.noise), np.isnan(x))
    assert not result.anomaly[np.isnan(x)].any()
    assert np.isnan(result.deterministic[50:60]).all()
    assert relative_error(result.deterministic[100:130, 3], baseline[100:130, 3]) < 0.03


def test_constant_and_idle_flows_disturb_no_other():
    x, baseline, _ = planted()
    x[:, 0], x[:, 1], x[:, 2] = 500, 0, 0
    x[::50, 2] = 80
    result = tmdash.decompose(x)
    assert result.converged
    assert (result.sigma > 0).all()
    np.testing.assert_allclose(result.deterministic[:, 0], 500, rtol=0.01)
    np.testing.assert_allclose(result.deterministic[:, 1], 0, atol=1e-6)
    assert relative_error(result.deterministic[:, 3:], baseline[:, 3:]) < 0.01


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 2), (50, 3)])
@pytest.mark.parametrize("level", [0, 7])
def test_tiny_matrices_add_up(shape, level):
    x = level * np.random.default_rng(0).uniform(1, 2, shape)
    result = tmdash.decompose(x)
    assert result.converged
    np.testing.assert_allclose(result.deterministic + result.anomaly + result.noise, x)


@pytest.mark.parametrize("lam", [0.1, 0.25, 4, 10])
@pytest.mark.parametrize("mu", [0.1, 0.25, 4, 10])
def test_other_parameters_converge(lam, mu):
    x = planted()[0]
    usual = tmdash.decompose(x)
    assert tmdash.decompose(x, lam=lam * usual.lam, mu=mu * usual.mu).gap <= 1e-6


@pytest.mark.parametrize("shape", [(400, 40), (60, 150)], ids=["tall", "wide"])
@pytest.mark.parametrize("hidden", [0, 0.1])
def test_newton_and_splitting_reach_the_same_optimum(monkeypatch, shape, hidden):
    rng = np.random.default_rng(2)
    x = planted(*shape)[0] + rng.normal(0, 3, shape).cumsum(axis=0)
    x[rng.random(shape) < hidden], x[7, 7] = np.nan, 1e60
    usual = tmdash.decompose(x)
    options = {"lam": 4 * usual.lam, "mu": usual.mu / 4, "tol": 1e-8}
    with monkeypatch.context() as only_newton:
        # The splitting cannot finish without this.
        only_newton.delattr(Splitting, "polished")
        newton = tmdash.decompose(x, **options)
    monkeypatch.setattr(fast, "MOST_NEWTON_ROUNDS", 0)
    split = tmdash.decompose(x, **options)
    assert max(newton.gap, split.gap) <= 1e-8
    assert relative_error(newton.deterministic, split.deterministic) < 1e-5


def test_the_expansion_has_the_slope_and_the_curvature_of_its_loss():
    rng = np.random.default_rng(0)
    m, mu, cells, tiny = rng.normal(size=(30, 8)), 5.0, np.arange(0, 240, 3), 1e-5
    change = np.zeros_like(m)
    change.flat[cells] = rng.normal(size=len(cells))
    below, here, above = (Expansion(m + side * tiny * change, mu) for side in (-1, 0, 1))
    assert 0 < len(here.factors().values) < 8
    assert (above.loss() - below.loss()) / (2 * tiny) == pytest.approx(np.vdot(here.noise(), change))
    measured = (above.noise() - below.noise()).flat[cells] / (2 * tiny)
    np.testing.assert_allclose(here.curvature(cells)(change.flat[cells]), measured, atol=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_progress_rises_to_one_and_a_run_cut_short_warns(solver):
    fractions = []
    tmdash.decompose(planted()[0], solver, progress=lambda _, fraction: fractions.append(fraction))
    assert fractions == sorted(fractions)
    assert fractions[0] < fractions[-1] == 1
    with pytest.warns(tmdash.ConvergenceWarning, match="did not converge in 2"):
        assert not tmdash.decompose(planted()[0], solver, max_iter=2).converged


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        ([1, 2], {}, "2-D"),
        ([[]], {}, "empty"),
        ([["a"]], {}, "text"),
        ([[1], [1, 2]], {}, "differ in length"),
        ([[1, np.inf]], {}, "infinite"),
        ([[np.nan]], {}, "no readings"),
        ([[1]], {"solver": "admm"}, "Unknown solver"),
        ([[1]], {"lam": 0}, "lam"),
        ([[1]], {"max_iter": 0}, "max_iter"),
    ],
)
def test_bad_input_names_its_cause(x, options, cause):
    with pytest.raises(ValueError, match=cause):
        tmdash.decompose(x, **options)


def test_importing_the_package_loads_neither_dash_nor_pandas():
    program = "import sys, tmdash; print({'dash', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
