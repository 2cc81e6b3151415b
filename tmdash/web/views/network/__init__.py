"""Which links carry it, and what if one fails?"""

from dataclasses import replace

from tmdash.web.page.terms import Page, Panel, View
from tmdash.web.views.forecast import filling_panel, filling_table, forecast_panel
from tmdash.web.views.network import controls, failures, heading, links, one_link, weathermap
from tmdash.web.views.network.scene import SCENE, Scene
from tmdash.workspace.network.routing import are_counters


def panels(page: Page) -> list[Panel]:
    if not page.network:
        return [Panel(heading.without_network)]
    # Asked for here, a study that is missing gets its job before anything is drawn.
    has_failures = not are_counters(page.network, page.every_flow.flows)
    scene, table_columns = Scene(page), 6 if has_failures else 12
    shown = [
        Panel(heading.finding, uses=SCENE),
        Panel(controls.controls, uses=(*SCENE, "click")),
        Panel(weathermap.weathermap, weathermap.COLUMNS, (*SCENE, "link", "click")),
        Panel(one_link.one_link, 12 - weathermap.COLUMNS, (*SCENE, "link", "every_flow", "until")),
        Panel(links.links, table_columns, (*SCENE, "link", "sort", "page", "find")),
        Panel(failures.failures, table_columns, ("of", "load", "fail", "failures"))
        if has_failures
        else Panel(failures.needs_matrix),
        filling_panel(page, scene.with_short_names),
    ]
    # The forecast is of the whole network, and would mislead below a link that carries rerouted traffic.
    if not scene.down:
        shown.append(forecast_panel(page, "link", page.network.labels[scene.link]))
    return [replace(panel, revision=(panel.revision, page.network.digest)) for panel in shown]


TABLES = {
    "links": links.link_table,
    "failures": failures.for_download,
    "link-flows": one_link.flow_table,
    "filling": filling_table,
}
VIEW = View("/network", "Network", panels, tables=TABLES)
