import numpy as np
import pytest
from scipy import stats

import tmdash
from tests.samples import PAPER_WEEKS, relative_error, small_week
from tmdash.analysis.eigenflows import examine, table_2
from tmdash.analysis.pca import principal_components


@pytest.mark.parametrize("week", PAPER_WEEKS)
def test_classes_give_table_2(real_weeks, expected, week):
    found = table_2(tmdash.classify_eigenflows(real_weeks[week], expected[week]["interval_minutes"]))
    assert {name: round(value, 2) for name, value in found.items()} == expected[week]["table2"]


def test_the_gaussian_test_is_scipys_at_any_level():
    x = np.random.default_rng(0).gamma(2, size=(300, 30)) * 2.0 ** np.arange(30) ** 0.7
    components = principal_components(x)
    p_values = stats.kstest(stats.zscore(components.eigenflows, ddof=1), "norm", axis=0).pvalue
    assert examine(components, 5).p_value(3) == pytest.approx(p_values[3])
    for alpha in (0.001, 0.025, 0.2):
        np.testing.assert_array_equal(tmdash.classify_eigenflows(x, 5, alpha).gaussian, p_values >= alpha)


def test_a_gap_shifts_no_phase_and_a_short_series_has_no_period():
    x = small_week().values
    x[100:124] = np.nan  # half a day: closing it up would turn the rest of the week upside down
    assert examine(principal_components(x), 30).peak_hours[0] == 24
    assert not tmdash.classify_eigenflows(x[:40], 30).periodic.any()


def test_eigenflows_that_are_mere_rounding_have_no_class():
    classes = tmdash.classify_eigenflows(np.outer(np.sin(np.arange(336) * np.pi / 24) + 9, [1, 2, 3]), 30)
    assert classes.periodic.tolist() == [True, False, False]
    assert not (classes.spiky | classes.gaussian).any()
    assert tmdash.classify_eigenflows(np.ones((50, 4)), 5).unclassified_energy == 0


@pytest.mark.parametrize("k", [0, 1, 5, 16])
def test_the_split_is_the_best_fit_of_its_rank(k):
    x = small_week().values
    normal, residual = tmdash.pca_split(x, k)
    np.testing.assert_allclose(normal + residual, x)
    dropped = np.linalg.svd(x - x.mean(axis=0), compute_uv=False)[k:]
    assert np.linalg.norm(residual) == pytest.approx(np.linalg.norm(dropped), abs=1e-3)


def test_the_split_keeps_gaps():
    x = small_week().values
    x[7], x[20, 2], x[:, 5] = np.nan, np.nan, np.nan
    normal, residual = tmdash.pca_split(x, 2)
    np.testing.assert_array_equal(np.isnan(residual), np.isnan(x))
    assert np.isnan(normal[7]).all()
    assert normal[20, 2] == pytest.approx(small_week().values[20, 2], rel=0.1)


def test_a_known_rank_gives_the_same_components():
    result = tmdash.decompose(small_week().values)
    quick, full = (principal_components(result.deterministic, rank) for rank in (result.rank, None))
    np.testing.assert_allclose(quick.eigenflows, full.eigenflows[:, : result.rank], atol=1e-8)


@pytest.mark.parametrize("decay", [1, 0.8])
def test_gaussian_residuals_pass_the_q_threshold_as_often_as_promised(decay):
    x = np.random.default_rng(0).normal(size=(40_000, 20)) * decay ** np.arange(20)
    components = principal_components(x)
    squares = ((x - components.normal(2)) ** 2).sum(axis=1)
    assert np.mean(squares > components.q_threshold(2, 0.99)) == pytest.approx(0.01, abs=0.003)


def test_bursts_move_pca_and_not_the_baseline(real_weeks):
    x = real_weeks["X01"].astype(float)
    rng, burst = np.random.default_rng(0), x.copy()
    burst[rng.integers(2016, size=10), rng.integers(121, size=10)] += 20 * x.mean(axis=0).max()
    assert relative_error(tmdash.pca_split(burst, 4)[0], tmdash.pca_split(x, 4)[0]) > 0.3
    assert relative_error(tmdash.decompose(burst).deterministic, tmdash.decompose(x).deterministic) < 0.005


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: tmdash.pca_split(x, 17), "k must"),
        (lambda x: tmdash.pca_split(x, 1.5), "k must"),
        (lambda x: tmdash.classify_eigenflows(x, 0), "interval_minutes"),
        (lambda x: tmdash.classify_eigenflows(x, 5, alpha=1), "alpha"),
        (lambda x: tmdash.classify_eigenflows(x, 5, periods=[]), "periods"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(small_week().values)
