"""The weathermap under a mouse and under a finger."""

import pytest
from playwright.sync_api import expect

from benchmarks.dashboard import point_on_map
from tmdash.traffic.demo.networks import demo_network


@pytest.mark.parametrize(
    "touch", [pytest.param(False, marks=pytest.mark.thorough), True], ids=["click", "tap"]
)
def test_open_a_link_map_a_moment_fail_a_node_and_restore_it(visit, server, touch):
    user = visit(server, "/network?week=demo/backbone-1", width=390 if touch else 1440, touch=touch).drawn()
    network = demo_network("backbone")
    label, node = network.labels[3], network.nodes[2]

    def press(point, until):
        (user.tap if touch else user.page.mouse.click)(*point)
        user.page.wait_for_url(until)
        user.drawn()

    press(point_on_map(user, label), lambda url: "link=" in url)
    assert user.query["link"] == label
    press(user.point_in(label, 0.5, 0.5), lambda url: "load=moment" in url)
    assert user.query["at"].startswith("2024-03-07T1")
    press(point_on_map(user, node), lambda url: "fail=" in url)
    expect(user.page.locator("#finding")).to_contain_text(f"{node} is down. That cuts off")
    press(point_on_map(user, node), lambda url: "fail=" not in url)

    user.pick("fail", network.circuits[0].name)
    user.drawn().page.get_by_role("link", name=f"Restore {network.circuits[0].name}").press("Enter")
    user.page.wait_for_url(lambda url: "fail=" not in url)
    assert user.drawn().page.evaluate("document.documentElement.scrollWidth <= innerWidth")
