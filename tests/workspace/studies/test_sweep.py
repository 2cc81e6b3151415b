from itertools import islice

import pytest

import tmdash
from tests.samples import small_week
from tmdash.workspace.studies.sweep import GRID, Sweep


def test_a_sweep_agrees_with_the_library_and_resumes_where_it_stopped(workspace):
    week = small_week()
    workspace.catalogue.store("net", {"one": week})
    entry = workspace.catalogue.entry("net/one")
    sweep, selection = Sweep(workspace.store, entry, "fast"), workspace.selection(entry)
    stopped = sweep.fill(selection)
    first, *_ = islice(stopped, 3)
    stopped.close()
    assert (first.lam, first.mu, len(sweep.points())) == (1, 1, 3)
    assert len(list(sweep.fill(selection))) == len(GRID) - 3
    assert not Sweep(workspace.store, entry, "apg").points()
    point, result = sweep.points()[2, 0.25], tmdash.decompose(week, lam_times=2, mu_times=0.25)
    assert point.rank == result.rank
    assert point.anomalous_share == pytest.approx((result.anomaly != 0).mean(), rel=0.01)
    assert point.noise_ratio == pytest.approx(result.noise_ratio, rel=0.001)
