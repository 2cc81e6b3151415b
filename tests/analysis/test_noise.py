import numpy as np
import pytest

import tmdash
from tests.samples import PAPER_WEEKS
from tmdash.analysis.noise import PAPER_BANDS, fit_power_law, flow_statistics, matched


@pytest.fixture(scope="module")
def statistics(real_weeks):
    in_bits = {week: real_weeks[week] * (8 / 3 if week < "Y" else 1000.0) for week in PAPER_WEEKS}
    return {week: flow_statistics(x, tmdash.decompose(x).noise) for week, x in in_bits.items()}


@pytest.mark.parametrize(
    ("weeks", "band", "law", "inside"),
    [
        (PAPER_WEEKS[:8], "Abilene", (968, 14.2, 0.745), 0.997),
        (PAPER_WEEKS[8:], "GEANT", (1870, 4.1, 0.828), 0.998),
    ],
)
def test_the_power_law_and_the_papers_bands(statistics, weeks, band, law, inside):
    means, noise = (np.concatenate([statistics[week][name] for week in weeks]) for name in ("mean", "noise"))
    fit = fit_power_law(means, noise)
    assert (fit.points, round(fit.b, 1), round(fit.c, 3)) == law
    assert round(PAPER_BANDS[band].share_inside(means, noise), 3) == inside


@pytest.mark.parametrize(
    ("weeks", "correlation"), [("X01 X02", 0.95), ("X03 X04", 0.99), ("X07 X08", 0.95), ("X01 X03", 0.42)]
)
def test_stability_between_weeks(statistics, weeks, correlation):
    first, second = (statistics[week]["noise"] for week in weeks.split())
    assert round(fit_power_law(first, second).correlation, 2) == correlation


def test_flows_are_matched_by_name():
    names, first, second = matched({"a": 1, "b": 2, "c": 3, "idle": 0}, {"c": 30, "a": 10, "idle": 5})
    assert (names, first.tolist(), second.tolist()) == (["a", "c"], [1, 3], [10, 30])


def test_statistics_skip_gaps():
    x = np.random.default_rng(0).gamma(2, size=(50, 3))
    x[5:9, 1] = np.nan
    found = flow_statistics(x, x)
    np.testing.assert_allclose(found["p95"], np.nanpercentile(x, 95, axis=0))
    np.testing.assert_allclose(found["norm"], np.sqrt(np.nansum(x**2, axis=0)))
    np.testing.assert_allclose(found["noise"], np.nanstd(x, axis=0, ddof=1))
