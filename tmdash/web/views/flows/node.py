"""All flows from or to one node."""

from functools import partial

import numpy as np

from tmdash.figures.multiples import Multiple, height_for, multiples_figure
from tmdash.figures.series import Line, lines_figure, time_mark
from tmdash.traffic.matrix import endpoints
from tmdash.web.page.state import MARK, SUBJECT, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, facts, intro, notice, target, toolbar
from tmdash.web.ui.flow_controls import marked
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.notes import add_on_zoom
from tmdash.web.ui.rates import rates_in
from tmdash.web.views.forecast import forecast_panel
from tmdash.wording import count, rate
from tmdash.workspace.studies.believable import errors_remark, without_errors
from tmdash.workspace.studies.models import STEADY_MODEL

QUESTION = "What happened at this node?"
MOST_MULTIPLES = 120


def panels(page: Page) -> list[Panel]:
    drawn = (*SUBJECT, *TIME_ZOOM, *MARK)
    flows, origin, destination = _flows(page), page.state.origin, page.state.destination
    busiest_first = sorted(flows, key=lambda flow: -page.every_flow.usual_level[flow])
    shown = sorted(busiest_first[:MOST_MULTIPLES])
    halves = [half.tolist() for half in np.array_split(shown, min(2, len(shown)))]
    note = (
        "tall bursts are cut off; click a flow to open it"
        if shown == flows
        else f"only the {len(shown)} busiest flows"
    )
    return [
        Panel(_intro, uses=(*SUBJECT, *TIME_ZOOM)),
        Panel(_sum, uses=drawn),
        *[Panel(partial(_multiples, half, note), 12 // len(halves), drawn) for half in halves],
        forecast_panel(page, "origin" if origin else "destination", origin or destination or ""),
    ]


def _flows(page: Page) -> list[int]:
    side, node = (0, page.state.origin) if page.state.origin else (1, page.state.destination)
    pairs = map(endpoints, page.every_flow.matrix.flows)
    return [flow for flow, pair in enumerate(pairs) if pair and pair[side] == node]


def _from_or_to_node(page: Page) -> str:
    return f"from {page.state.origin}" if page.state.origin else f"to {page.state.destination}"


def _intro(page: Page) -> Children:
    flows, sound = _flows(page), without_errors(page.every_flow)[0]
    sums = [series[page.span.rows] for series in sound.sums(flows)]
    if np.isnan(sums[0]).all():
        return intro(page, QUESTION, f"The flows {_from_or_to_node(page)} have no reading in view.")
    traffic, baseline = (rate(float(np.nanmean(series)), page.matrix.unit) for series in sums)
    finding = (
        f"Together, the {count(len(flows), 'flow')} {_from_or_to_node(page)} average {traffic}"
        f"{' in view' * page.span.zoomed}, against a baseline of {baseline} by {page.model.phrase}."
    )
    return intro(page, QUESTION, finding)


def _sum(page: Page) -> Children:
    flows, span = _flows(page), page.span
    traffic, baseline = page.every_flow.sums(flows)
    lines = [Line("Traffic X", traffic, page.theme.x), Line("Baseline A", baseline, page.theme.a, 1.8)]
    canvas = page.canvas(200)
    mark = time_mark(canvas, span, marked(page.state))
    figure = lines_figure(canvas, span, lines, band=page.steady.band(flows), shapes=mark)
    sound, errors = without_errors(page.every_flow)
    remark = errors_remark(errors[span.rows, flows])
    figures = facts(rates_in(span, sound.sums(flows)[0]), "left")
    below = [toolbar(figures, zoom_links(page)), notice(remark) if remark else None]
    note = f"baseline by {page.model.phrase}"
    if left_out := sum(flow >= len(page.study.flows) for flow in flows):
        note += f", and by {STEADY_MODEL.phrase} for {count(left_out, 'flow')} that it leaves out"
    title, names = f"All traffic {_from_or_to_node(page)}", [page.every_flow.flows[flow] for flow in flows]
    add = add_on_zoom(page, node=page.state.origin or page.state.destination)
    return chart(page, title, figure, note, below=below, flows=names, action=add)


def _multiples(flows: list[int], note: str, page: Page) -> Children:
    matrix, baseline = page.every_flow.matrix, page.every_flow.result.deterministic
    rows = [
        Multiple(matrix.flows[flow], matrix.values[:, flow], baseline[:, flow], target(flow=flow + 1))
        for flow in flows
    ]
    canvas = page.canvas(height_for(len(rows)))
    mark = time_mark(canvas, page.span, marked(page.state))
    figure = multiples_figure(canvas, page.span, rows, peaks=False, shapes=mark)
    return chart(page, f"Flows {_from_or_to_node(page)}", figure, note, flows=[row.label for row in rows])
