"""The links that a flow crosses."""

from collections.abc import Callable
from functools import partial

from dash import html

from tmdash.figures.weathermap.figure import weathermap_figure
from tmdash.traffic.matrix import endpoints
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, link, target
from tmdash.workspace.network.routing import Routing
from tmdash.workspace.network.week import week_loads

HEIGHT = 320


def panels(page: Page, flow_of: Callable[[Page], int], columns: int) -> list[Panel]:
    """`columns` is the room for the map, which is drawn only on request."""
    if not page.network:
        return []
    if page.state.path_map:
        return [Panel(partial(_on_the_map, flow_of), columns, ("flow", *TIME_ZOOM))]
    return [Panel(partial(_in_a_line, flow_of), uses=["flow"])]


def _in_a_line(flow_of: Callable[[Page], int], page: Page) -> Children:
    flow, routing = flow_of(page), week_loads(page.workspace, page.entry).routing
    to_map = link("Show on the map", target(path_map=True), "save") if routing.links_of(flow) else None
    return html.Div(card("Path", [_steps(page, routing, flow), to_map]), className="strip")


def _on_the_map(flow_of: Callable[[Page], int], page: Page) -> Children:
    flow, loads = flow_of(page), week_loads(page.workspace, page.entry)
    network, label, shares = loads.network, page.matrix.flows[flow], loads.routing.links_of(flow)
    below = [_steps(page, loads.routing, flow), link("Hide the map", target(path_map=None), "save")]
    if not shares:
        return card("Path", below)
    figure = weathermap_figure(
        page.canvas(HEIGHT),
        network,
        loads.during(page.span.rows).rates("peak"),
        page.matrix.unit,
        only=shares,
        marked_nodes=() if loads.routing.is_counters else endpoints(label) or (),
        link_targets=[target("/network", link=name) for name in network.labels],
    )
    note = f"each link at the peak of all its traffic{' in view' * page.span.zoomed}"
    return chart(page, "Path", figure, note, below=below, subject=f"{label}, {page.entry.id}")


def _steps(page: Page, routing: Routing, flow: int) -> Children:
    """Its links in order, with their shares where the path splits."""
    network, shares = routing.network, routing.links_of(flow)
    if not shares:
        return html.P(_why_no_link(routing, flow), className="small")
    steps: list[Children] = []
    for place in _in_order(routing, shares):
        name, share = network.labels[place], f" ({shares[place]:.0%})" if shares[place] < 0.995 else ""
        steps += [", ", link(page.names.flow(name), target("/network", link=name)), share]
    is_guessed = not (network.has_metrics or routing.is_counters)
    return html.P([*steps[1:], ". Guessed by counting hops." * is_guessed], className="small")


def _in_order(routing: Routing, shares: dict[int, float]) -> list[int]:
    """A link comes after all that lead to it."""
    links, left, ordered = routing.network.links, list(shares), []
    while left:
        ahead = {links[place].target for place in left}
        ordered += [place for place in left if links[place].source not in ahead]
        left = [place for place in left if links[place].source in ahead]
    return ordered


def _why_no_link(routing: Routing, flow: int) -> str:
    label = routing.flows[flow]
    if routing.arrives[flow]:
        return f"{label} stays within its node, and crosses no link."
    return f"The network has no {'link' if routing.is_counters else 'path'} for {label}."
