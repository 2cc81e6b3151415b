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


def test_a_click_takes_what_is_under_it_and_not_what_the_pointer_has_just_left(visit, server):
    user = visit(server, "/network?week=demo/backbone-1").drawn()
    left, clicked = user.card("All links").locator("tbody a").all_inner_texts()[1:3]
    points = [point_on_map(user, label) for label in (left, clicked)]
    user.page.mouse.move(*points[1])
    user.page.wait_for_selector(".hovertext")
    # In one task, so that the pointer is quicker than Plotly's hover on any machine.
    user.page.evaluate(
        """async ([left, clicked]) => {
            const send = (type, [clientX, clientY]) => document.elementFromPoint(clientX, clientY)
                .dispatchEvent(new MouseEvent(type, { clientX, clientY, bubbles: true, cancelable: true }));
            await new Promise((rested) => setTimeout(rested, 100));
            send("mousemove", left);
            for (const type of ["mousemove", "mousedown", "mouseup"]) send(type, clicked);
        }""",
        points,
    )
    user.page.wait_for_url("**link=*")
    assert user.query["link"] == clicked
