import numpy as np
import pytest

from tmdash import TmdashError, forecast
from tmdash.workspace.forecast.ahead import summed


def split(matrix, days):
    rows = days * 86400 // matrix.interval_seconds
    return matrix.with_intervals(slice(rows)), matrix.with_intervals(slice(rows, None))


def coverage(ahead, truth):
    return ((ahead.low <= truth.values) & (truth.values <= ahead.high)).mean()


@pytest.mark.parametrize("step", [300, 420, 3600, 6 * 3600])
def test_it_finds_the_planted_rhythm_and_the_band_holds_most_readings(planted, step):
    past, truth = split(planted(35, step, noise=0.1), 28)
    ahead, usual = forecast(past), split(planted(35, step, noise=0), 28)[1]
    assert np.array_equal(ahead.times, truth.times)
    assert np.abs(ahead.values / usual.values - 1).mean() < 0.05
    assert 0.85 < coverage(ahead, truth) < 0.97
    assert not ahead.notes


@pytest.mark.parametrize(("days", "step"), [(0.1, 3600), (1, 300), (7, 3600), (3, 86400), (21, 7 * 86400)])
def test_little_history_is_admitted(planted, days, step):
    ahead = forecast(planted(days, step))
    assert "knows little" in ahead.notes[0]
    assert ((ahead.low > 0) & (ahead.low < ahead.values) & (ahead.values < ahead.high)).all()


def test_the_band_of_a_sum_is_narrower_than_the_sum_of_bands(planted):
    whole = planted(35, noise=0.2)
    past, truth = split(summed(whole, "origin"), 28)
    node, flows = forecast(past), forecast(split(whole, 28)[0])
    assert np.allclose(past.values[:, 0], whole.values[: 28 * 24, [0, 2]].sum(axis=1))
    assert (node.high - node.low)[:, 0].mean() < 0.85 * (flows.high - flows.low)[:, [0, 2]].sum(axis=1).mean()
    assert 0.85 < coverage(node, truth) < 0.97


def test_gaps_bursts_and_impossible_readings_teach_nothing_but_a_lasting_change_does(planted):
    clean, past = forecast(planted(28)), planted(28)
    past.values[7 * 24 : 12 * 24] = np.nan
    past.values[-8:, 0] *= 5
    past.values[-30, 0], past.values[-31, 0] = 1e18, np.inf
    past.values[-10 * 24 :, 1] = np.nan
    past.values[:, 2], past.values[:, 3] = 0, np.nan
    past.values[-48:, 4] *= 2
    ahead = forecast(past)
    assert (ahead.values / clean.values).mean(axis=0)[[0, 1, 4, 5]] == pytest.approx([1, 1, 2, 1], rel=0.06)
    assert not ahead.high[:, 2].any()
    assert np.isnan([ahead.low[:, 3], ahead.values[:, 3], ahead.high[:, 3]]).all()


def test_negative_traffic_keeps_its_sign(planted):
    past = planted(14)
    past.values[:, 0] *= -1
    ahead = forecast(past)
    assert ahead.values[:, 0].mean() == pytest.approx(-0.7e9, rel=0.05)
    assert (ahead.low < ahead.high).all()


def test_a_set_gives_what_its_readings_give(planted, workspace):
    past = planted(21)
    weeks = {f"w{one}": past.with_intervals(slice(168 * one, 168 * one + 168)) for one in (0, 2)}
    workspace.catalogue.store("net", weeks)
    past.values[168:336] = np.nan
    assert np.array_equal(forecast("net", data_dir=workspace.folder).high, forecast(past).high)
    assert np.array_equal(forecast("net/w0", data_dir=workspace.folder).high, forecast(weeks["w0"]).high)


@pytest.mark.parametrize("days", [0, -1, 91, np.nan, "7", True])
def test_bad_days_are_refused(planted, days):
    with pytest.raises(TmdashError, match="at most 90 days"):
        forecast(planted(2), days)


def test_no_readings_and_no_matrix_are_refused(planted):
    empty = planted(2)
    empty.values[:] = np.nan
    with pytest.raises(TmdashError, match="nothing to forecast from"):
        forecast(empty)
    with pytest.raises(TmdashError, match="not this ndarray"):
        forecast(empty.values)
