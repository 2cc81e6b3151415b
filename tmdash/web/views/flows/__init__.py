"""What happened on this flow, or at this node?"""

from functools import partial

from tmdash.traffic.matrix import endpoints, natural_order
from tmdash.web.page.state import SUBJECT
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import choice, dropdown, folded, model_choice, toolbar
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.weeks import weeks_choice
from tmdash.web.views.flows import all_weeks, finder, node, single
from tmdash.web.views.flows.overlays import overlay_choice

OPTIONS = ("layout", "overlay", "split")


def panels(page: Page) -> list[Panel]:
    # Asked for here, a study that is missing gets its job. Within a panel it would be an error.
    flows = page.every_flow.flows
    shown = all_weeks if page.state.weeks == "all" else node if _shows_node(page) else single
    intro, *charts = shown.panels(page)
    uses = (*SUBJECT, *OPTIONS, "weeks", "versus")
    controls = Panel(partial(_controls, flows), uses=uses, revision=len(page.siblings))
    return [intro, controls, *charts, *([] if shown is all_weeks else finder.panels(page))]


def _shows_node(page: Page) -> bool:
    return bool(page.state.origin or page.state.destination)


def _controls(flows: list[str], page: Page) -> Children:
    pairs = [pair for pair in map(endpoints, flows) if pair]
    pickers = [flow_picker(page, page.every_flow, None if _shows_node(page) else single.chosen_flow(page))]
    for side, (name, label) in enumerate({"origin": "All from", "destination": "All to"}.items()):
        ends = sorted({pair[side] for pair in pairs}, key=natural_order)
        nodes = {node: page.names.flow(node) for node in ends}
        if nodes:
            pickers.append(dropdown(page, label, name, nodes, getattr(page.state, name), name))
    return toolbar(*pickers, weeks_choice(page), _options(page))


def _options(page: Page) -> Children:
    if page.state.weeks == "all":
        return None
    if _shows_node(page):
        return folded(page, (), model_choice(page))
    return folded(
        page,
        OPTIONS,
        model_choice(page),
        choice(page, "Parts", "layout", {"overlaid": "Overlaid", "stacked": "Stacked"}),
        overlay_choice(page),
        choice(page, "PCA's split", "split", {False: "Hide", True: "Show"}),
    )


VIEW = View("/flows", "Flows", panels, tables={"flows": finder.flow_table, "trend": all_weeks.for_download})
