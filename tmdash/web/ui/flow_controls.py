"""Ways to choose a flow, and to get to one."""

from datetime import datetime

import numpy as np
from dash import html

from tmdash.web.page.state import State
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import dropdown, step_links, target
from tmdash.workspace.studies.study import Study

# The picker of a larger network lists its busiest flows. The table's search finds them all.
MOST_OPTIONS = 1000
LANDING_INTERVALS = 72


def flow_picker(
    page: Page,
    study: Study,
    flow: int | None,
    name: str = "flow",
    label: str = "Flow",
    required: bool = False,
) -> Children:
    flows = study.flows
    listed = {*np.argsort(-study.usual_level)[:MOST_OPTIONS].tolist(), flow or 0}
    options = {str(index + 1): f"{index + 1} · {page.names.flow(flows[index])}" for index in sorted(listed)}
    full_names = {str(index + 1): flows[index] for index in listed}
    number = 0 if flow is None else flow + 1
    parts = [
        dropdown(
            page,
            label,
            name,
            options,
            str(number) if number else None,
            None if required else "Search…",
            full_names,
        ),
        *step_links("flow", name, len(flows), number),
    ]
    return html.Div(parts, className="control")


def to_flow(flow: int) -> str:
    return target("/flows", flow=flow + 1)


def moment_changes(page: Page, first: int, stop: int | None = None) -> dict[str, datetime | None]:
    """The parameters that mark these intervals and zoom to their surroundings."""
    matrix = page.matrix
    last = stop or first + 1
    margin = max(LANDING_INTERVALS, last - first)
    within = page.span.zoomed and page.span.first <= first and last <= page.span.stop

    def time(interval: int) -> datetime:
        seconds = int(np.clip(interval, 0, len(matrix.times))) * matrix.interval_seconds
        when: datetime = (matrix.times[0] + np.timedelta64(seconds, "s")).astype("datetime64[s]").item()
        return when

    zoom = {} if within else {"start": time(first - margin), "end": time(last + margin)}
    return {"at": time(first), "until": time(stop) if stop else None, **zoom}


def marked(state: State) -> tuple[datetime, datetime] | None:
    return (state.at, state.until or state.at) if state.at else None
