"""Which links carry it, and what if one fails?"""

from dataclasses import replace

from tmdash.web.page.terms import Page, Panel, View
from tmdash.web.ui.components import target
from tmdash.web.views.forecast import filling_panel, filling_table, forecast_panel
from tmdash.web.views.network import controls, failures, heading, links, one_link, weathermap
from tmdash.web.views.network.scene import SCENE, Scene
from tmdash.workspace.network.routing import are_counters


def panels(page: Page) -> list[Panel]:
    if not page.network:
        return [Panel(heading.without_network)]
    # Asked for here, a study that is missing gets its job before anything is drawn.
    has_failures = not are_counters(page.network, page.every_flow.flows)
    shown = [
        Panel(heading.finding, uses=SCENE),
        Panel(controls.controls, uses=(*SCENE, "click")),
        Panel(weathermap.weathermap, 7, (*SCENE, "link", "click")),
        Panel(one_link.one_link, 5, (*SCENE, "link", "every_flow", "until")),
        forecast_panel(page, "link", page.network.labels[Scene(page).link]),
        Panel(links.links, 6, (*SCENE, "link", "sort", "page", "find")),
        Panel(failures.failures, 6, ("of", "load", "fail", "failures"))
        if has_failures
        else Panel(failures.needs_matrix, 6),
        filling_panel(page, lambda label: target(link=label)),
    ]
    return [replace(panel, revision=(panel.revision, page.network.digest)) for panel in shown]


TABLES = {
    "links": links.link_table,
    "failures": failures.for_download,
    "link-flows": one_link.flow_table,
    "filling": filling_table,
}
VIEW = View("/network", "Network", panels, tables=TABLES)
