"""The solvers against the paper's Table 3, and against an optimum found independently."""

import numpy as np
import pytest

import tmdash
from tests.samples import PAPER_WEEKS, relative_error
from tmdash.analysis.pcp import default_parameters


@pytest.mark.parametrize(
    "week",
    [
        pytest.param(week, marks=() if week in ("X01", "X03", "Y01") else pytest.mark.thorough)
        for week in PAPER_WEEKS
    ],
)
def test_apg_gives_table_3(real_weeks, expected, week):
    result = tmdash.decompose(real_weeks[week], solver="apg")
    printed = expected[week]["table3"]
    assert result.converged
    assert (result.rank, result.anomaly_cells, round(result.noise_ratio, 4), result.iterations) == (
        printed["rank"], printed["anomaly_cells"], printed["noise_ratio"], printed["iterations"],
    )  # fmt: skip


@pytest.mark.parametrize("week", [*PAPER_WEEKS, "X24"])
def test_fast_finds_the_optimum(real_weeks, expected, week):
    result, optimum = tmdash.decompose(real_weeks[week]), expected[week]["optimum"]
    a, e, n = (part / result.sigma for part in (result.deterministic, result.anomaly, result.noise))
    objective = result.mu * (np.linalg.norm(a, "nuc") + result.lam * np.abs(e).sum()) + (n**2).sum() / 2
    assert result.converged
    assert objective == pytest.approx(optimum["objective"], rel=1e-6)
    assert (objective - optimum["objective"]) / objective - 2e-9 <= result.gap <= 1e-6
    assert result.rank == optimum["rank"] == np.linalg.matrix_rank(a)
    assert result.anomaly_cells == pytest.approx(optimum["anomaly_cells"], abs=2)
    assert result.noise_ratio == pytest.approx(optimum["noise_ratio"], rel=1e-4)


@pytest.mark.parametrize("week", PAPER_WEEKS)
def test_hidden_cells_and_an_absurd_reading_barely_move_the_baseline(real_weeks, week):
    x = real_weeks[week].astype(float)
    baseline = tmdash.decompose(x).deterministic
    hidden = np.where(np.random.default_rng(0).random(x.shape) < 0.1, np.nan, x)
    assert relative_error(tmdash.decompose(hidden).deterministic, baseline) <= 0.06
    x[300, x[300].argmax()] *= 1e9
    assert relative_error(tmdash.decompose(x).deterministic, baseline) <= 0.005


def test_a_large_lambda_with_a_small_mu_takes_few_iterations(real_weeks):
    """The splitting alone takes 300 on this week."""
    lam, mu = default_parameters(real_weeks["X04"])
    assert tmdash.decompose(real_weeks["X04"], lam=4 * lam, mu=mu / 4, max_iter=200).converged
