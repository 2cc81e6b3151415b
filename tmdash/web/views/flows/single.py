"""One flow and its parts."""

import numpy as np

from tmdash.figures.base import as_text
from tmdash.figures.flow import flow_figure
from tmdash.figures.series import Line, stacked_figure, time_mark
from tmdash.traffic.matrix import endpoints, flow_label
from tmdash.traffic.weeks import a_week_earlier
from tmdash.web.page.state import MARK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, choice, chosen, facts, intro, notice, toolbar
from tmdash.web.ui.flow_controls import marked
from tmdash.web.ui.rates import rates_in
from tmdash.wording import count, percent, rate

QUESTION = "What happened on this flow?"
OPTIONS = ("layout", "overlay", "split", "alpha")
STACKED_HEIGHT = 440


def panels(page: Page) -> list[Panel]:
    drawn = ("flow", *TIME_ZOOM, *MARK, *OPTIONS)
    split = [Panel(_by_class, 6, drawn)] if page.state.split and not _left_out(page) and page.pca else []
    return [
        Panel(_intro, uses=("flow", *MARK, *TIME_ZOOM)),
        Panel(_options, uses=OPTIONS),
        Panel(_parts, 6 if split else 12, drawn, revision=page.siblings),
        *split,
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
        lead = "strayed furthest in view with" if span.zoomed else "strayed furthest with"
    value, baseline = matrix.values[interval, flow], study.result.deterministic[interval, flow]
    when = f"on {page.clock.stamp(matrix.times[interval])}"
    finding = (
        f"{matrix.flows[flow]} has no reading {when}."
        if np.isnan(value)
        else f"{matrix.flows[flow]} {lead} {rate(value, matrix.unit)} {when}, "
        f"against a baseline of {rate(baseline, matrix.unit)}."
    )
    return intro(page, QUESTION, finding)


def _options(page: Page) -> Children:
    overlays = {"none": "Nothing", "reverse": "Reverse direction", "previous": "Previous week"}
    if not page.has_pairs:
        del overlays["reverse"]
    return toolbar(
        choice(page, "Parts", "layout", {"overlaid": "Overlaid", "stacked": "Stacked"}),
        choice(page, "Against", "overlay", overlays),
        choice(page, "PCA's split", "split", {False: "Hide", True: "Show"}),
    )


def _overlay(page: Page, flow: int) -> Line | str | None:
    """The line to lay over the flow, or the reason why there is none."""
    matrix = page.every_flow.matrix
    label = matrix.flows[flow]
    if page.state.overlay == "reverse":
        pair = endpoints(label)
        reverse = flow_label(*reversed(pair)) if pair else None
        if reverse is None or reverse not in matrix.flows:
            return f"{label} has no reverse direction in this week."
        return Line("Reverse direction", matrix.values[:, matrix.flows.index(reverse)], page.theme.other)
    if page.state.overlay == "previous":
        earlier = [entry for entry in page.siblings if entry.start < page.entry.start]
        source = earlier[-1] if earlier else page.entry
        before = page.workspace.selection(source, "steady").matrix if earlier else None
        values = a_week_earlier(matrix, before, label)
        if page.entry.sliding and len(earlier) > 1:
            # The seven days before the last seven lie in two stored weeks.
            older = a_week_earlier(matrix, page.workspace.selection(earlier[-2], "steady").matrix, label)
            values = np.where(np.isnan(values), older, values)
        if np.isnan(values).all():
            return f"There is no earlier week of {label} at hand."
        name = "a week earlier" if page.entry.sliding else f"{as_text(source.name, 30)}, same weekday"
        return Line(name, values, page.theme.other)
    return None


def _parts(page: Page) -> Children:
    study, flow = page.every_flow, chosen_flow(page)
    overlay, band = _overlay(page, flow), page.steady.band([flow])
    extra = [overlay] if isinstance(overlay, Line) else []
    canvas = page.canvas(STACKED_HEIGHT if page.state.split or page.state.layout == "stacked" else 320)
    stacked = page.state.layout == "stacked"
    figure = flow_figure(canvas, page.span, study, flow, band, stacked, extra, marked(page.state))
    figures = rates_in(page.span, study.matrix.values[:, flow])
    shares = study.shares_in(page.span.rows, slice(flow, flow + 1)) if figures else {}
    figures += [(f"Share in {part}", percent(share[0])) for part, share in shares.items()]
    below = [facts(figures, "left"), notice(overlay) if isinstance(overlay, str) else None]
    if _left_out(page):
        below.append(notice("The paper's model leaves this flow out, so these are the steady model's parts."))
    note = f"flow {flow + 1}" + (" · the figures below cover the zoom" if page.span.zoomed else "")
    return chosen(chart(page, study.matrix.flows[flow], figure, note, below=below))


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
    return chart(page, "PCA's split by eigenflow class", figure, f"α = {page.state.alpha:g}")
