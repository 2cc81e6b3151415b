"""The map, and what qualifies its figures."""

from dash import html

from tmdash.figures.weathermap.figure import map_height, weathermap_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import chart, chosen, target
from tmdash.web.views.network.scene import Scene
from tmdash.wording import listed
from tmdash.workspace.network.naming import failure_name
from tmdash.workspace.network.remarks import remarks

ROOM_FOR_THE_REST, LEAST_HEIGHT = 220, 480


def weathermap(page: Page) -> Children:
    scene = Scene(page)
    network, can_fail = scene.network, not scene.week.routing.is_counters
    targets = [target(link=label) for label in network.labels]
    for circuit in network.circuits:
        if can_fail and (page.state.click == "fail" or circuit in scene.down):
            for place in circuit.links:
                targets[place] = scene.toggled(circuit)
    tallest = max(page.screen.height - ROOM_FOR_THE_REST, LEAST_HEIGHT)
    figure = weathermap_figure(
        page.canvas(map_height(network, page.screen.card_width(page.columns), tallest)),
        network,
        scene.loads.rates(scene.at),
        page.matrix.unit,
        down=scene.down,
        marked_links=[scene.link],
        link_targets=targets,
        node_targets={node: scene.toggled(node) for node in network.nodes} if can_fail else None,
    )
    notes = [f"{scene.what} {scene.when}"]
    if scene.down:
        notes.append(f"without {listed(list(map(failure_name, scene.down)))}")
    if not can_fail:
        notes.append("click a link to open it")
    elif page.state.click == "fail" or scene.down:
        notes.append("click a cross to restore it" if scene.down else "click a link or a node to fail it")
    else:
        notes.append("click a link to open it, or a node to fail it")
    below = html.P(" ".join([*remarks(scene.week), network.note]), className="small")
    return chosen(chart(page, "Weathermap", figure, " · ".join(notes), below=below), "fail")
