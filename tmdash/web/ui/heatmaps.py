"""The heatmap panels and their controls, shared by the views that show whole matrices."""

from datetime import timedelta
from functools import partial

import numpy as np
from dash import html

from tmdash.arrays import Floats
from tmdash.figures.heatmap import room_in
from tmdash.figures.parts import PARTS, PartView, part_values
from tmdash.web.page.state import HEATMAP_LOOK, State
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, choice, labelled, link, target
from tmdash.workspace.studies.study import Study

MOST_DAY_LINKS = 8


def part_view(page: Page, name: str) -> PartView:
    return view_of(page, page.study, name, part_values(page.study, name))


def view_of(page: Page, study: Study, name: str, values: Floats) -> PartView:
    """These values of the study's flows, with the page's zoom, scale and order."""
    state = page.state
    return PartView(study, name, values, page.span, state.scale, state.order, _places(study, state))


def heatmap_panel(name: str, height: int) -> Panel:
    return Panel(partial(_heatmap, name, height), 6, HEATMAP_LOOK, revision=(name, height))


def heatmap_controls(page: Page) -> list[Children]:
    orders = {"origin": "By origin" if page.has_pairs else "As listed", "volume": "By volume"}
    return [
        zoom_links(page, rows_zoomed=bool(page.state.top or page.state.bottom)),
        choice(page, "Scale", "scale", {"flow": "Per flow", "absolute": "Absolute", "log": "Log"}),
        choice(page, "Rows", "order", orders, top=None, bottom=None),
    ]


def zoom_links(page: Page, rows_zoomed: bool = False) -> Children:
    """The zoom without a mouse: everything, or one day."""
    matrix, state = page.matrix, page.state
    everything = not (page.span.zoomed or rows_zoomed)
    links = [link("All", target(start=None, end=None, top=None, bottom=None), current=everything)]
    days = page.clock.days(matrix.times[0], matrix.end)
    for day, (start, end) in days.items() if 1 < len(days) <= MOST_DAY_LINKS else []:
        chosen = (start, end) == (state.start, state.end)
        # A week that starts within a day has one weekday twice.
        twice = day + timedelta(days=7) in days or day - timedelta(days=7) in days
        text = f"{day:%a} {day.day}" if twice else f"{day:%a}"
        links.append(link(text, target(start=start, end=end), current=chosen))
    return labelled("Zoom", html.Div(links, className="segments"))


def _places(study: Study, state: State) -> slice:
    flows = len(study.matrix.flows)
    first, stop = (state.top or 1) - 1, min(state.bottom or flows, flows)
    return slice(first, stop) if first < stop else slice(0, flows)


def heatmap_chart(
    page: Page, view: PartView, height: int, title: str, colour: str, subject: str = "", name: str = ""
) -> Children:
    """`name` is its key in `View.heatmaps`, by which hovering finds it, if that is not the part's."""
    canvas = page.canvas(height)
    heatmap = view.heatmap(*room_in(canvas))
    note = [view.measure, html.Span(view.note(heatmap).removeprefix(view.measure), className="per-pixel")]
    gaps = html.Span("missing", className="gap-key small") if np.isnan(view.values).any() else None
    figure = view.figure(canvas, heatmap)
    figure["layout"]["meta"]["heatmap"]["part"] = name or view.name
    return chart(page, title, figure, note, colour, scale=view.measure, subject=subject, action=gaps)


def _heatmap(name: str, height: int, page: Page) -> Children:
    return heatmap_chart(page, part_view(page, name), height, PARTS[name].title, PARTS[name].colour)
