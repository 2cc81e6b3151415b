"""What happened on this flow, or at this node?"""

from tmdash.traffic.matrix import endpoints, natural_order
from tmdash.web.page.state import SUBJECT, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import dropdown, toolbar
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.weeks import weeks_choice
from tmdash.web.views.flows import all_weeks, finder, node, single


def panels(page: Page) -> list[Panel]:
    shown = all_weeks if page.state.weeks == "all" else node if _shows_node(page) else single
    intro, *charts = shown.panels(page)
    subject = Panel(_subject, uses=(*SUBJECT, *TIME_ZOOM, "weeks"), revision=len(page.siblings))
    return [intro, subject, *charts, *([] if shown is all_weeks else finder.panels(page))]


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
    return toolbar(*pickers, weeks_choice(page), zoom_links(page) if page.state.weeks == "this" else None)


VIEW = View("/flows", "Flows", panels, tables={"flows": finder.flow_table, "trend": all_weeks.for_download})
