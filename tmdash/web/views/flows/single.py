"""One flow and its parts."""

import numpy as np

from tmdash.figures.flow import flow_figure
from tmdash.figures.series import Line, stacked_figure, time_mark
from tmdash.web.page.state import MARK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, chosen, facts, intro, notice, toolbar
from tmdash.web.ui.flow_controls import marked
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.notes import add_on_zoom
from tmdash.web.ui.rates import rates_in
from tmdash.web.views.flows import path
from tmdash.web.views.flows.overlays import overlay
from tmdash.web.views.forecast import forecast_panel
from tmdash.wording import count, percent, rate
from tmdash.workspace.studies.believable import errors_in, errors_remark, without_errors
from tmdash.workspace.studies.models import STEADY_MODEL, Model

QUESTION = "What happened on this flow?"
OPTIONS = ("layout", "overlay", "versus", "split", "alpha")
SHARES = {"A": "Baseline share", "E": "Anomaly share", "N": "Noise share"}
STACKED_HEIGHT = 440


def panels(page: Page) -> list[Panel]:
    drawn = ("flow", *TIME_ZOOM, *MARK, *OPTIONS)
    split = [Panel(_by_class, 6, drawn)] if page.state.split and not _left_out(page) and page.pca else []
    # The path's map stands beside the flow's chart, unless PCA's split does.
    way = path.panels(page, chosen_flow, 12 if split else 4)
    return [
        Panel(_intro, uses=("flow", *MARK, *TIME_ZOOM)),
        Panel(
            _parts, 6 if split else 8 if way and page.state.path_map else 12, drawn, revision=page.siblings
        ),
        *split,
        *way,
        forecast_panel(page, "flow", page.matrix.flows[chosen_flow(page)]),
    ]


def chosen_flow(page: Page) -> int:
    return int(page.every_flow.usual_level.argmax()) if page.flow is None else page.flow


def _left_out(page: Page) -> bool:
    return chosen_flow(page) >= len(page.study.flows)


def _intro(page: Page) -> Children:
    study, flow = page.every_flow, chosen_flow(page)
    matrix, at = study.matrix, page.state.at
    span = page.span
    distance = np.abs(study.departure[span.rows, flow])
    if at and span.start <= np.datetime64(at) < span.end:
        interval, lead = int(np.searchsorted(matrix.times, np.datetime64(at), "right")) - 1, "carried"
    elif np.isnan(distance).all():
        return intro(page, QUESTION, f"{matrix.flows[flow]} has no reading in view.")
    else:
        interval = span.first + int(np.nanargmax(distance))
        lead = f"strayed furthest{' in view' * span.zoomed} when it carried"
    value, baseline = matrix.values[interval, flow], study.result.deterministic[interval, flow]
    when = f"on {page.clock.stamp(matrix.times[interval])}"
    if np.isnan(value):
        return intro(page, QUESTION, f"{matrix.flows[flow]} has no reading {when}.")
    finding = (
        f"{matrix.flows[flow]} {lead} {rate(value, matrix.unit)} {when}, "
        f"against a baseline of {rate(baseline, matrix.unit)} by {_model_of_flow(page).phrase}."
    )
    if errors_in(matrix)[interval, flow]:
        finding += " That reading is a suspected measurement error."
    return intro(page, QUESTION, finding)


def _model_of_flow(page: Page) -> Model:
    return STEADY_MODEL if _left_out(page) else page.model


def _parts(page: Page) -> Children:
    study, flow, span = page.every_flow, chosen_flow(page), page.span
    over, band = overlay(page, flow), page.steady.band([flow])
    extra = [over] if isinstance(over, Line) else []
    canvas = page.canvas(STACKED_HEIGHT if page.state.split or page.state.layout == "stacked" else 320)
    stacked = page.state.layout == "stacked"
    figure = flow_figure(canvas, span, study, flow, band, stacked, extra, marked(page.state))
    sound, errors = without_errors(study)
    figures = rates_in(span, sound.matrix.values[:, flow])
    shares = sound.shares_in(span.rows, slice(flow, flow + 1)) if figures else {}
    figures += [(SHARES[part], percent(share[0])) for part, share in shares.items()]
    remarks = [errors_remark(errors[span.rows, flow]), over if isinstance(over, str) else ""]
    if _left_out(page):
        remarks.append(
            f"These parts come from {STEADY_MODEL.phrase}, as {page.model.phrase} leaves the flow out."
        )
    below = [toolbar(facts(figures, "left"), zoom_links(page)), *map(notice, filter(None, remarks))]
    note = f"flow {flow + 1} · parts by {_model_of_flow(page).phrase}"
    if _model_of_flow(page).name != STEADY_MODEL.name:
        note += f", usual traffic by {STEADY_MODEL.phrase}"
    if span.zoomed:
        note += " · figures for the time in view"
    name = study.matrix.flows[flow]
    return chosen(
        chart(page, name, figure, note, below=below, flows=[name], action=add_on_zoom(page, [name]))
    )


def _by_class(page: Page) -> Children:
    flow, theme, components = chosen_flow(page), page.theme, page.pca.components
    classes = page.pca.evidence.classes(page.state.alpha)
    groups = {
        "Mean + periodic": (classes.periodic & classes.classified, theme.a, components.means[flow]),
        "Spiky": (classes.spiky & classes.classified, theme.e, 0),
        "Gaussian": (classes.gaussian & classes.classified, theme.n, 0),
        "Unclassified": (~classes.classified, theme.pca, 0),
    }
    rows = {
        f"{name} ({count(int(members.sum()), 'eigenflow')})": [
            Line(name, components.part_of_flow(flow, members) + mean, colour)
        ]
        for name, (members, colour, mean) in groups.items()
    }
    canvas = page.canvas(STACKED_HEIGHT)
    figure = stacked_figure(canvas, page.span, rows, shapes=time_mark(canvas, page.span, marked(page.state)))
    return chart(
        page,
        "PCA's split by eigenflow class",
        figure,
        f"significance level α = {page.state.alpha:g}",
        flows=[page.matrix.flows[flow]],
    )
