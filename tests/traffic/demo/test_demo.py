import numpy as np
import pytest

import tmdash
from tmdash.errors import TmdashError
from tmdash.traffic.demo import DEMO_WEEKS, generate, synthesize


def relative_error(estimate, truth):
    return np.linalg.norm(estimate - truth) / np.linalg.norm(truth)


def pca_normal(values, components):
    means = values.mean(axis=0)
    u, s, vt = np.linalg.svd(values - means, full_matrices=False)
    return means + u[:, :components] * s[:components] @ vt[:components]


def assert_consistent(synthetic):
    values = synthetic.matrix.values
    assert values.min() >= 0
    np.testing.assert_allclose(synthetic.baseline + synthetic.anomaly + synthetic.noise, values, atol=1e-3)
    listed = np.zeros(values.shape, bool)
    for incident in synthetic.incidents:
        assert 0 <= incident.first < incident.end <= len(values)
        listed[incident.first : incident.end, incident.flows] = True
    assert not synthetic.anomaly[~listed].any()
    assert synthetic.anomaly[listed].astype(bool).mean() > 0.7


@pytest.mark.parametrize("name", DEMO_WEEKS)
def test_a_week_is_repeatable_and_as_its_catalogue_entry_says(name):
    week, synthetic = DEMO_WEEKS[name], generate(name)
    assert synthetic.matrix.values.shape == (week.intervals, week.flows)
    assert (synthetic.matrix.times[0], synthetic.matrix.interval_seconds) == (
        week.start,
        week.interval_seconds,
    )
    assert {incident.kind for incident in synthetic.incidents} == {"spike", "surge", "outage", "reroute"}
    assert_consistent(synthetic)
    np.testing.assert_array_equal(generate(name).matrix.values, synthetic.matrix.values)


@pytest.mark.parametrize("size", [(2, 1, 300), (3, 50, 86400), (5, 300, 1), (40, 288, 300)])
def test_any_size_can_be_made(size):
    synthetic = synthesize(*size, seed=1)
    assert synthetic.matrix.values.shape == (size[1], size[0] ** 2)
    assert_consistent(synthetic)
    assert not np.array_equal(synthesize(*size, seed=2).matrix.values, synthetic.matrix.values)


def test_impossible_requests_are_refused():
    with pytest.raises(TmdashError, match="backbone-1"):
        generate("backbone-9")
    with pytest.raises(TmdashError, match="two nodes"):
        synthesize(1, 100, 300, seed=0)


def test_backbone_weeks_follow_each_other_on_one_network():
    first, second = generate("backbone-1"), generate("backbone-2")
    assert first.matrix.end == second.matrix.times[0]
    assert np.corrcoef(np.log([first.noise.std(axis=0), second.noise.std(axis=0)]))[0, 1] > 0.9
    assert first.incidents != second.incidents


def test_outages_silence_flows_and_a_reroute_keeps_the_total():
    synthetic = generate("backbone-1")
    for incident in synthetic.incidents:
        cells = slice(incident.first, incident.end), incident.flows
        if incident.kind == "outage":
            assert np.median(synthetic.matrix.values[cells]) == 0
        if incident.kind == "reroute":
            moved = synthetic.anomaly[cells]
            assert np.median(np.abs(moved.sum(axis=1)) / np.abs(moved).sum(axis=1)) < 1e-9


@pytest.mark.parametrize("name", ["backbone-1", "continental-1"])
def test_traffic_has_the_traits_of_a_real_network(name):
    synthetic = generate(name)
    means = synthetic.baseline.mean(axis=0)
    assert means.max() > 100 * means.min()

    days = synthetic.baseline.sum(axis=1).reshape(7, -1)
    assert days[1:4].mean() > 1.15 * days[5:].mean()
    assert days[2].max() > 1.4 * days[2].min()

    noise = synthetic.noise
    exponent = np.polyfit(np.log(means), np.log(noise.std(axis=0)), 1)[0]
    assert 0.6 < exponent < 0.9
    assert np.median((noise[1:] * noise[:-1]).mean(axis=0) / noise.var(axis=0)) > 0.5


@pytest.mark.parametrize("name", ["backbone-1", "backbone-2", "continental-1"])
def test_the_anomalies_fool_pca_but_not_relaxed_pcp(name):
    synthetic = generate(name)
    values, baseline = synthetic.matrix.values, synthetic.baseline
    pca_error = relative_error(pca_normal(values, 4), baseline)
    assert pca_error > 2 * relative_error(pca_normal(values - synthetic.anomaly, 4), baseline)
    busy = (values == 0).mean(axis=0) <= 0.5
    assert pca_error > 2 * relative_error(tmdash.decompose(values[:, busy]).deterministic, baseline[:, busy])
