"""Where the chosen event happened: on the map or the grid of origins and destinations, and flow by flow."""

from dash import html

from tmdash.analysis.events.findings import Finding
from tmdash.figures.base import without_zoom
from tmdash.figures.event import MOST_FLOWS_DRAWN, event_flows_figure, event_grid_figure
from tmdash.figures.multiples import height_for
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import breakable, card, chart, choice, link, target, toolbar
from tmdash.web.ui.events import flows_link
from tmdash.web.ui.tables import csv_link
from tmdash.web.views.events.on_the_map import links_changed, map_card
from tmdash.wording import count
from tmdash.workspace.reports.events import flow_changes_table
from tmdash.workspace.studies.events import Axes

FLOWS_IN_SIGHT, MOST_LISTED = 6, 600


def where_cards(page: Page, finding: Finding) -> list[Children]:
    return [_picture(page, finding), _flow_list(page, finding) if len(finding.flows) > 1 else None]


def _picture(page: Page, finding: Finding) -> Children:
    steady, to_flow, is_one = page.steady, flows_link(page, finding), len(finding.flows) < 2
    has_grid = page.has_pairs and finding.direction
    changed = links_changed(page, finding)
    pictures = {"map": "Map", "grid": "Grid" if has_grid else "One by one"}
    switch = toolbar(choice(page, "Show as", "where", pictures)) if changed and not is_one else None
    if changed and (is_one or page.state.where == "map"):
        return map_card(page, finding, changed, switch)
    if is_one:
        return None
    if has_grid:
        figure = event_grid_figure(page.canvas(300), steady, finding, to_flow("{}"))
        note = "each flow's change; click one to open it"
        return chart(page, "Where", figure, note, below=switch, scale="change against the baseline")
    links = [to_flow(flow + 1) for flow in finding.flows[:MOST_FLOWS_DRAWN]]
    figure = event_flows_figure(page.canvas(height_for(len(links))), steady, finding, links)
    return chart(
        page,
        "The most affected",
        without_zoom(figure),
        "click one to open it",
        below=switch,
        flows=[steady.flows[flow] for flow in finding.flows[:MOST_FLOWS_DRAWN]],
    )


def _flow_list(page: Page, finding: Finding) -> Children:
    """Each flow with a bar: to the left if it fell, and to the right if it rose."""
    names, changes, stopped = flow_changes_table(finding, Axes.of(page.matrix)).columns
    largest, to_flow = max(map(abs, changes.values)) or 1, flows_link(page, finding)

    def row(place: int, flow: int) -> Children:
        name, change = names.values[place], changes.values[place]
        cells = [
            html.Span(breakable(page.names.flow(name)), className="who", title=name),
            html.Span("outage") if stopped.values[place] else None,
            html.Span(
                className="change-bar " + ("rose" if change > 0 else "fell"),
                style={"backgroundSize": f"{100 * abs(change) / largest:.1f}% 100%"},
            ),
            html.Span(changes.shown(place) if finding.direction else "", className="when"),
        ]
        return html.Li(link(cells, to_flow(flow + 1)))

    is_unfolded, flows = page.state.every_flow, len(finding.flows)
    rows = [row(*one) for one in enumerate(finding.flows[: MOST_LISTED if is_unfolded else FLOWS_IN_SIGHT])]
    body: list[Children] = [html.Ul(rows, className="top-events event-flows")]
    if flows > FLOWS_IN_SIGHT:
        more = f"all {flows:,}" if flows <= MOST_LISTED else f"the first {MOST_LISTED}; the CSV has all"
        fold = link(f"Show {'fewer' if is_unfolded else more}", target(every_flow=not is_unfolded or None))
        body.append(html.P(fold, className="small"))
    title = f"Its {count(len(finding.flows), 'flow' if page.has_pairs else 'link')}"
    note = "change against the baseline" if finding.direction else None
    return card(title, body, note, action=csv_link("event-flows"))
