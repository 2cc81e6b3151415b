from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from tests.analysis.steady.planted import majors
from tmdash.analysis.steady.steps import network_course


@pytest.fixture
def links():
    return replace(drills.quiet_week(0, 0.5, 0.03, nodes=2), flows=list("abcd"))


@pytest.mark.parametrize("first", [20, 278])
def test_a_burst_on_all_links_that_fades_is_no_step_of_the_network(links, first):
    links.values[first : first + 5] *= np.geomspace(1.4, 1, 5)[:, None]
    assert not network_course(links.values.T.astype(np.float32), 300).any()


def test_a_link_that_lives_only_during_a_change_of_the_network_is_seen_to_die(links):
    links.values[6:800] *= 2
    links.values[720:, 1] = 0
    assert (720, 2016, [1]) in majors(links)


def test_a_dead_link_does_not_recover_when_the_others_lose_most_of_their_traffic(links):
    links.values[720:, 1] = 0
    links.values[1200:] *= 0.15
    assert (720, 2016, [1]) in majors(links)
