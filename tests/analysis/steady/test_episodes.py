import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady
from tests.analysis.steady.planted import at
from tmdash.analysis.events.network import groups_of
from tmdash.analysis.steady.bridging import bridged
from tmdash.analysis.steady.episodes import cells_of, episodes
from tmdash.traffic.matrix import endpoints


def episode_cells(week):
    traffic, groups = week.values.T.astype(np.float32), groups_of(list(map(endpoints, week.flows)))
    return cells_of(episodes(traffic, groups, week.interval_seconds), groups, traffic.shape)


@pytest.mark.parametrize("rows", [np.s_[900:948], np.s_[1990:], np.r_[900:948, 970:990]])
def test_a_nodes_outages_are_marked_and_nothing_else(week, rows):
    planted = np.zeros(week.values.shape, bool)
    planted[np.ix_(np.arange(2016)[rows], at(week, "n3"))] = True
    week.values[planted] = 0
    assert np.array_equal(episode_cells(week).T, planted)


@pytest.mark.parametrize("glitch", [880, 930])
def test_a_glitch_nearby_lends_no_step(week, glitch):
    week.values[900:912] *= 0.5
    week.values[glitch] *= 0.5
    assert np.flatnonzero(episode_cells(week).any(axis=0)).tolist() == list(range(900, 912))


@pytest.mark.parametrize("factor", [0, 0.3, 2])
def test_bridging_gives_back_the_traffic_and_leaves_gaps_open(week, factor):
    truth = week.values.T.astype(np.float32)
    truth[4, 910] = np.nan
    traffic, cells = truth.copy(), np.zeros(truth.shape, bool)
    traffic[::2, 900:924] *= factor
    cells[:, 900:924] = True
    restored = bridged(traffic, cells, 300)
    assert np.array_equal(np.isnan(restored), np.isnan(truth))
    assert np.array_equal(restored[~cells], truth[~cells])
    ratios = np.nansum(restored[:, 900:924], axis=1) / np.nansum(truth[:, 900:924], axis=1)
    assert ratios == pytest.approx(1, abs=0.15)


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
    assert {*old, *new[1:]} <= set(event.flows) <= {*old, *new}


def test_a_cut_keeps_its_own_times_at_the_start_of_a_longer_milder_dip(week):
    week.values[900:980, at(week, "n3")] *= 0.6
    week.values[900:922, 1::2] *= 0.3
    gravest = max(steady(week).findings, key=lambda event: event.severity)
    assert (gravest.first, gravest.stop) == (900, 922)


def test_an_outage_within_a_milder_dip_is_one_outage_though_its_flows_return_in_turn(week):
    leaving = at(week, "n3", [0])
    week.values[:, leaving[:5]] *= 50
    week.values[900:930, at(week, "n3")] *= 0.5
    week.values[902:908, leaving[:5]] = week.values[902:906, leaving[5:]] = 0
    (outage,) = [event for event in steady(week).findings if event.kind == "outage"]
    assert outage.first == 902
    assert set(leaving[:5]) < set(outage.flows) <= set(at(week, "n3"))


def test_a_step_of_the_network_that_only_a_steady_node_shows_clearly_is_the_networks(week):
    noisy = np.setdiff1d(np.arange(100), at(week, "n3"))
    week.values[:, noisy] *= np.random.default_rng(0).lognormal(0, 0.25, (2016, len(noisy)))
    week.values[900:948] *= 0.6
    assert np.flatnonzero(episode_cells(week).all(axis=0)).tolist() == list(range(900, 948))


def test_the_calm_between_two_long_outages_is_no_episode(week):
    week.values[np.ix_(np.r_[800:900, 930:1030], at(week, "n3"))] = 0
    assert not episode_cells(week).any()


def test_a_move_names_a_destination_whose_flows_wander_further_than_it_moved_them():
    week = drills.quiet_week(0, 0.99, 0.2, nodes=12)
    old, new = at(week, "n3", [1]), at(week, "n7", [1])
    week.values[:, old] *= 0.15 * week.values[:, new].mean(axis=0) / week.values[:, old].mean(axis=0)
    moved = 0.8 * week.values[900:948, old]
    week.values[900:948, old] -= moved
    week.values[900:948, new] += moved
    [event] = [event for event in steady(week).findings if (event.first, event.stop) == (900, 948)]
    assert set(event.flows) <= {*old, *new}
    assert len(set(event.flows) & set(new)) >= 10
