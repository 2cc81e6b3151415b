"""The map, and what qualifies its figures."""

import numpy as np
from dash import html

from tmdash.figures.weathermap.figure import map_height, weathermap_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import chart, chosen, labelled, link, target, toolbar
from tmdash.web.ui.flow_controls import to_flow
from tmdash.web.views.network.scene import Scene
from tmdash.workspace.network.naming import failure_name
from tmdash.workspace.network.remarks import remarks

ROOM_FOR_THE_REST, USUAL_HEIGHT = 220, 480
MOST_NAMED_FLOWS = 5
COLUMNS = 7


def height_of(scene: Scene) -> int:
    screen = scene.page.screen
    tallest = max(screen.height - ROOM_FOR_THE_REST, USUAL_HEIGHT)
    height = map_height(scene.network, screen.card_width(COLUMNS), tallest)
    return height if screen.narrow else max(height, USUAL_HEIGHT)


def weathermap(page: Page) -> Children:
    scene = Scene(page)
    network, can_fail = scene.network, not scene.week.routing.is_counters
    targets = [target(link=label) for label in network.labels]
    for circuit in network.circuits:
        if can_fail and (page.state.click == "fail" or circuit in scene.down):
            for place in circuit.links:
                targets[place] = scene.toggled(circuit)
    figure = weathermap_figure(
        page.canvas(height_of(scene)),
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
        notes.append(scene.without)
    if can_fail and not network.has_metrics:
        notes.append("routes guessed")
    if not can_fail:
        notes.append("click a link to open it")
    elif page.state.click == "fail" or scene.down:
        notes.append("click a cross to restore it" if scene.down else "click a link or a node to fail it")
    else:
        notes.append("click a link to open it, or a node to fail it")
    # Below the map, so that it stays under the pointer while parts are failed.
    below = [*_down(scene), html.P(" ".join([*remarks(scene.week), network.note]), className="small")]
    return chosen(chart(page, "Weathermap", figure, " · ".join(notes), below=below), "fail")


def _down(scene: Scene) -> list[Children]:
    """A button to restore each failed part, and the largest of the flows that are cut off."""
    if not scene.down:
        return []
    buttons = [
        link(
            f"{scene.short_failure(part)} ×",
            scene.toggled(part),
            "button down",
            label=f"Restore {failure_name(part)}",
        )
        for part in scene.down
    ]
    if len(buttons) > 1:
        buttons.append(link("Restore all", target(fail=None), "button"))
    page, lost = scene.page, np.flatnonzero(scene.week.cut_off)
    largest = lost[np.argsort(-page.every_flow.usual_level[lost], kind="stable")][:MOST_NAMED_FLOWS].tolist()
    named = [
        part
        for flow in largest
        for part in (", ", link(page.names.flow(page.matrix.flows[flow]), to_flow(flow)))
    ]
    more = f" and {len(lost) - len(largest):,} more" * (len(lost) > len(largest))
    return [
        toolbar(labelled("Down", html.Div(buttons, className="buttons"))),
        html.P(["Cut off: ", *named[1:], more, "."]) if named else None,
    ]
