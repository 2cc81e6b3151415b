"""The chosen event on the network's map."""

import numpy as np

from tmdash.analysis.events.findings import Finding
from tmdash.figures.weathermap.figure import map_height, weathermap_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import chart, target
from tmdash.web.ui.flow_controls import moment_changes
from tmdash.workspace.network.week import week_loads

MOST_HEIGHT = 320
# A link is drawn if it has this share of the change that the most affected link has.
LEAST_SHARE_DRAWN = 0.15


def links_changed(page: Page, finding: Finding) -> list[int]:
    """None for flows that cross no link, or for readings that are missing or suspect."""
    if not page.network or finding.kind in ("gap", "error"):
        return []
    shares = week_loads(page.workspace, page.entry).routing.shares
    changes = shares[:, finding.flows] @ np.abs(finding.volumes)
    return list(np.flatnonzero(changes > LEAST_SHARE_DRAWN * changes.max()).tolist())


def map_card(page: Page, finding: Finding, links: list[int], below: Children) -> Children:
    """These links, at the moment when it shows most. Its place has a halo."""
    loads, row = week_loads(page.workspace, page.entry), _moment_of(page, finding)
    network = loads.network
    places = [place for place in (finding.place, *finding.side_places) if place]
    circuits = {place.name for place in places if place.kind == "circuit"}
    then = moment_changes(page, row)
    figure = weathermap_figure(
        page.canvas(map_height(network, page.screen.card_width(page.columns), MOST_HEIGHT)),
        network,
        loads.rates(row),
        page.matrix.unit,
        only=links,
        marked_links=[link for one in network.circuits if one.name in circuits for link in one.links],
        marked_nodes=[place.name for place in places if place.kind != "circuit"],
        link_targets=[
            target("/network", link=label, load="moment", **then) if link in links else ""
            for link, label in enumerate(network.labels)
        ],
    )
    note = f"its links on {page.clock.moment(page.matrix.times[row])}; click one to open it"
    return chart(page, "Where", figure, note, below=below)


def _moment_of(page: Page, finding: Finding) -> int:
    """When it made a link fullest, or else when its flows were furthest from their baselines."""
    if finding.fullest:
        return finding.fullest.interval
    cells = slice(finding.first, finding.stop), finding.flows
    departures = page.matrix.values[cells] - page.steady.steady.baseline[cells]
    return finding.first + int(np.nansum(np.sign(finding.volumes) * departures, axis=1).argmax())
