import pytest

from tmdash.traffic.demo import DEMO_WEEKS
from tmdash.workspace.network.loads import Loads


@pytest.mark.parametrize("name", DEMO_WEEKS)
def test_a_demo_week_fits_its_own_network_and_comes_near_to_filling_it(workspace, name):
    demo = workspace.dataset("demo")
    week = demo.week(name)
    loads = Loads.of(demo.load(week), network := demo.network(week))
    assert not loads.unroutable.any()
    assert set(network.places) == set(network.nodes)
    assert 0.6 < loads.utilisation("peak").max() < 1
