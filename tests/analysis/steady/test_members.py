"""Which flows an incident names, and when it lies within or beside another."""

import numpy as np
import pytest

from benchmarks.detectors import steady
from tests.analysis.steady.planted import at


@pytest.mark.parametrize("side", [0, 1])
def test_a_flood_names_the_large_flows_in_which_it_hardly_shows(week, side):
    flows = at(week, "n3", [side])
    week.values[:, flows] *= 1e7 * np.array([0.3] * 4 + [15] * 6) / week.values[:, flows].mean(axis=0)
    week.values[1000:1004, flows] += 3e7
    [event] = steady(week).findings
    assert (event.first, event.stop, sorted(event.flows)) == (1000, 1004, flows)
    assert event.rose == pytest.approx(4 * 10 * 3e7, rel=0.2)


def test_a_surge_of_a_nodes_small_flows_leaves_its_large_ones_out(week):
    flows = at(week, "n3", [1])
    week.values[:, flows] *= 1e7 * np.array([0.3] * 4 + [15] * 6) / week.values[:, flows].mean(axis=0)
    week.values[1000:1004, flows[:4]] += 3e7
    [event] = steady(week).findings
    assert sorted(event.flows) == flows[:4]


def test_a_move_names_both_sides(week):
    olds, news = at(week, "n3", [1]), at(week, "n6", [1])
    week.values[:, olds + news] *= 1e7 / week.values[:, olds + news].mean(axis=0)
    week.values[:, olds[0]] *= 20
    week.values[:, news] *= 0.2
    moved = week.values[1000:1048, olds] * np.array([0.3] + [0.9] * 9)
    week.values[:, news[0]] *= 300
    week.values[1000:1048, olds] -= moved
    week.values[1000:1048, news] += moved
    [event] = steady(week).findings
    assert event.kind == "move"
    assert {*olds, *news[1:]} <= set(event.flows) <= {*olds, *news}


def test_a_move_names_its_destination_even_where_one_large_flow_drowns_the_sum(week):
    old, new = at(week, "n3", [1]), at(week, "n6", [1])
    week.values[:, new[0]] *= 1000
    moved = 0.8 * week.values[900:948, old]
    levels = week.values.mean(axis=0)
    week.values[:, new[1:]] *= 4 * levels[old[1:]] / levels[new[1:]]
    week.values[900:948, old] -= moved
    week.values[900:948, new] += moved
    (event,) = steady(week).findings
    assert (event.first, event.stop) == (900, 948)
    assert set(old) < set(event.flows) <= {*old, *new}
    assert len(event.flows) >= 18


def test_a_cut_keeps_its_own_times_at_the_start_of_a_longer_milder_dip(week):
    week.values[900:980, at(week, "n3")] *= 0.6
    week.values[900:922, 1::2] *= 0.3
    gravest = max(steady(week).findings, key=lambda event: event.severity)
    assert (gravest.first, gravest.stop) == (900, 922)
