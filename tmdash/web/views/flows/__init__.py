"""What happened on this flow, or at this node?"""

from tmdash.traffic.matrix import endpoints, natural_order
from tmdash.web.page.state import SUBJECT, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import dropdown, toolbar
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.views.flows import finder, node, single


def panels(page: Page) -> list[Panel]:
    intro, *charts = (node if _shows_node(page) else single).panels(page)
    return [intro, Panel(_subject, uses=(*SUBJECT, *TIME_ZOOM)), *charts, *finder.panels(page)]


def _shows_node(page: Page) -> bool:
    return bool(page.state.origin or page.state.destination)


def _subject(page: Page) -> Children:
    pairs = [pair for pair in map(endpoints, page.every_flow.matrix.flows) if pair]
    pickers = [flow_picker(page, page.every_flow, None if _shows_node(page) else single.chosen_flow(page))]
    for side, (name, label) in enumerate({"origin": "All from", "destination": "All to"}.items()):
        ends = sorted({pair[side] for pair in pairs}, key=natural_order)
        nodes = {node: page.names.flow(node) for node in ends}
        if nodes:
            pickers.append(dropdown(page, label, name, nodes, getattr(page.state, name), name))
    return toolbar(*pickers, zoom_links(page))


VIEW = View("/flows", "Flows", panels, tables={"flows": finder.flow_table})
