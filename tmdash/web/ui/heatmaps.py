"""The heatmap panels and their controls, shared by the views that show whole matrices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import numpy as np
from dash import html

from tmdash.arrays import Floats
from tmdash.figures.base import unit_name
from tmdash.figures.heatmap import Heatmap, flow_order, heatmap_figure, room_in
from tmdash.figures.scales import Scale
from tmdash.web.page.state import HEATMAP_LOOK, State
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, choice, labelled, link, target
from tmdash.wording import moment
from tmdash.workspace.studies.study import Study

MOST_DAY_LINKS = 8
DEFAULT_K = 5


@dataclass(frozen=True)
class Part:
    title: str
    values: Callable[[Page], Floats]
    colour: str
    signed: bool
    uses: tuple[str, ...] = ()


def chosen_k(page: Page) -> int:
    return min(page.state.k or DEFAULT_K, page.pca.size)


PARTS = {
    "X": Part("X · Traffic", lambda page: page.study.matrix.values, "x", signed=False),
    "A": Part("A · Baseline", lambda page: page.study.result.deterministic, "a", signed=False),
    "E": Part("E · Anomalies", lambda page: page.study.anomaly_with_gaps, "e", signed=True),
    "N": Part("N · Noise", lambda page: page.study.result.noise, "n", signed=True),
    "E+N": Part("E + N · The rest", lambda page: page.study.departure, "e", signed=True),
    "normal": Part("PCA · Normal", lambda page: page.pca.normal(chosen_k(page)), "a", False, ("k",)),
    "residual": Part("PCA · Residual", lambda page: page.pca.residual(chosen_k(page)), "e", True, ("k",)),
}


def heatmap_of(page: Page, name: str, columns: int, rows: int) -> Heatmap:
    part, study, state = PARTS[name], page.study, page.state
    flows = flow_order(study, state.order)[_places(study, state)]
    return Heatmap(
        part.values(page),
        Scale.of(study, state.scale, part.signed),
        replace(page.span, matrix=study.matrix),
        flows,
        columns,
        rows,
    )


def heatmap_panel(name: str, height: int) -> Panel:
    return Panel(
        partial(_heatmap, name, height), 6, (*HEATMAP_LOOK, *PARTS[name].uses), revision=(name, height)
    )


def heatmap_controls(page: Page) -> list[Children]:
    return [
        zoom_links(page, rows_zoomed=bool(page.state.top or page.state.bottom)),
        choice(page, "Scale", "scale", {"flow": "Per flow", "absolute": "Absolute", "log": "Log"}),
        choice(page, "Rows", "order", {"origin": "By origin", "volume": "By volume"}, top=None, bottom=None),
    ]


def zoom_links(page: Page, rows_zoomed: bool = False) -> Children:
    """The zoom without a mouse: everything, or one day."""
    matrix, state = page.matrix, page.state
    everything = not (page.span.zoomed or rows_zoomed)
    links = [link("All", target(start=None, end=None, top=None, bottom=None), current=everything)]
    days = np.unique(matrix.times.astype("datetime64[D]"))
    for day in days if 1 < len(days) <= MOST_DAY_LINKS else []:
        start = day.astype("datetime64[s]").item()
        end = start + timedelta(days=1)
        chosen = (start, end) == (state.start, state.end)
        links.append(link(moment(day).split()[0], target(start=start, end=end), current=chosen))
    return labelled("Zoom", html.Div(links, className="segments"))


def _places(study: Study, state: State) -> slice:
    flows = len(study.matrix.flows)
    first, stop = (state.top or 1) - 1, min(state.bottom or flows, flows)
    return slice(first, stop) if first < stop else slice(0, flows)


def _heatmap(name: str, height: int, page: Page) -> Children:
    part, study, state = PARTS[name], page.study, page.state
    canvas = page.canvas(height)
    heatmap = heatmap_of(page, name, *room_in(canvas))
    ramp = getattr(page.theme, f"{part.colour}_ramp")
    figure = heatmap_figure(canvas, heatmap, ramp, _places(study, state).start, state.order == "origin", name)
    note: list[Children] = [
        "× the flow's usual level" if state.scale == "flow" else unit_name(study.matrix.unit)
    ]
    if page.span.stop - page.span.first > heatmap.columns or len(heatmap.flows) > heatmap.rows:
        note.append(" · pooled by largest value")
    if study.missing_cells:
        note.append(html.Span("gap", className="gap-key"))
    return chart(page, part.title, figure, note, "pca" if part.uses else part.colour)
