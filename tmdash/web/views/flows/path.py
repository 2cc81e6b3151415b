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
    if not page.network:
        return []
    return [Panel(partial(_path, flow_of), columns, ("flow", *TIME_ZOOM), revision=page.network.digest)]


def _path(flow_of: Callable[[Page], int], page: Page) -> Children:
    flow, loads = flow_of(page), week_loads(page.workspace, page.entry)
    network, label, shares = loads.network, page.matrix.flows[flow], loads.routing.links_of(flow)
    if not shares:
        return card("Path", html.P(_why_no_link(loads.routing, flow)))
    targets = [target("/network", link=name) for name in network.labels]
    figure = weathermap_figure(
        page.canvas(HEIGHT),
        network,
        loads.during(page.span.rows).rates("peak"),
        page.matrix.unit,
        only=shares,
        marked_nodes=() if loads.routing.is_counters else endpoints(label) or (),
        link_targets=targets,
    )
    steps: list[Children] = []
    for place in _in_order(loads.routing, shares):
        share = f" ({shares[place]:.0%})" if shares[place] < 0.995 else ""
        steps += [", ", link(page.names.flow(network.labels[place]), targets[place]), share]
    is_guessed = not (network.has_metrics or loads.routing.is_counters)
    below = html.P([*steps[1:], ". Guessed by counting hops." * is_guessed], className="small")
    note = f"each link at the peak of all its traffic{' in view' * page.span.zoomed}"
    return chart(page, "Path", figure, note, below=below, subject=f"{label}, {page.entry.id}")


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
