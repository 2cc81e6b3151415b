"""The week's total, its events, its four parts and its key figures."""

from collections.abc import Iterator

import numpy as np
from dash import html

from tmdash.figures.series import Line
from tmdash.figures.total import total_figure
from tmdash.web.page.frame import offers_real_sets
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, facts, intro
from tmdash.web.ui.events import is_alarming
from tmdash.web.ui.heatmaps import heatmap_panel
from tmdash.web.ui.notes import add_on_zoom
from tmdash.web.ui.rates import rates_in
from tmdash.web.ui.totals import COUNTED_AT_EACH_LINK, counts_links, total_title
from tmdash.web.views.overview.controls import controls_panel
from tmdash.web.views.overview.top_events import events_in_view, to_event, top_events
from tmdash.wording import count, duration, listed, percent, rate, ratio
from tmdash.workspace.history.trend import total_of
from tmdash.workspace.studies.believable import believable, errors_remark, without_errors
from tmdash.workspace.studies.study import Study

TOTAL_HEIGHT, PHONE_TOTAL_HEIGHT = 152, 200
# The header, the first row of cards, the heatmaps' own headings and the key figures.
HEIGHT_OF_THE_REST = 480
OFFER_HEIGHT = 42


def panels(page: Page) -> list[Panel]:
    spare = page.screen.height - HEIGHT_OF_THE_REST - OFFER_HEIGHT * offers_real_sets(page)
    height = 260 if page.screen.narrow else int(np.clip(spare // 2, 196, 440))
    searching = page.steady_if_ready is None
    return [
        Panel(_intro),
        Panel(_total, 6, TIME_ZOOM, revision=searching),
        Panel(top_events, 6, TIME_ZOOM, revision=searching),
        controls_panel(page),
        *[heatmap_panel(part, height) for part in "XAEN"],
        Panel(_key_figures, uses=TIME_ZOOM),
    ]


def mean_traffic(page: Page) -> str:
    matrix, _ = believable(page.matrix)
    mean, series = rate(matrix.mean_total, matrix.unit), len(matrix.flows)
    if counts_links(page):
        return f"The sum over {count(series, 'link')} averages {mean}. {COUNTED_AT_EACH_LINK}"
    return f"Traffic averages {mean} on {count(series, 'flow')}."


def _intro(page: Page) -> Children:
    study, errors = without_errors(page.study)[0], believable(page.matrix)[1]
    baseline, anomalies, noise = map(percent, _shares(study))
    finding = (
        f"{mean_traffic(page)} Counting rises and falls alike, {page.model.phrase} finds "
        f"{baseline} baseline, {anomalies} anomalies and {noise} noise. {errors_remark(errors)}"
    )
    equation: list[Children] = [
        html.B("Traffic", className="part-x"),
        " = ",
        html.B("baseline", className="part-a"),
        " (the usual daily rhythm) + ",
        html.B("anomalies", className="part-e"),
        " (bursts and drops) + ",
        html.B("noise", className="part-n"),
        " (small jitter). In the heatmaps, each row is a flow.",
    ]
    heading = intro(page, "What is this week made of?", finding.strip())
    return html.Div([heading, html.P(equation, className="equation")])


def _shares(study: Study) -> list[float]:
    """Of Σ|A| + Σ|E| + Σ|N| over the measured cells, as for a single flow."""
    result, measured = study.result, ~np.isnan(study.matrix.values)
    sizes = [
        np.abs(part).sum(where=measured) for part in (result.deterministic, result.anomaly, result.noise)
    ]
    return [float(size / (sum(sizes) or 1)) for size in sizes]


def _total(page: Page) -> Children:
    study, theme = page.study, page.theme
    lines = [
        Line("Traffic X", total_of(page.matrix), theme.x),
        Line("Baseline A", study.totals[1], theme.a, 1.5),
    ]
    # Of marks that overlap, the gravest lies on top.
    major = {to_event(event): event for event in reversed(events_in_view(page)) if is_alarming(event)}
    notes = []
    if left_out := study.selection.left_out:
        notes.append(f"the baseline leaves out {count(len(left_out), 'flow')}")
    if major:
        notes.append("click an event's mark")
    figure = total_figure(
        page.canvas(PHONE_TOTAL_HEIGHT if page.screen.narrow else TOTAL_HEIGHT), page.span, lines, major
    )
    return chart(page, total_title(page), figure, " · ".join(notes), action=add_on_zoom(page))


def _key_figures(page: Page) -> Children:
    study, result = page.study, page.study.result
    figures = [
        *rates_in(page.span, total_of(believable(page.matrix)[0])),
        ("Patterns in the baseline", html.Span(result.rank, id="rank")),
        ("Noise ratio", ratio(without_errors(study)[0].result.noise_ratio)),
    ]
    omissions = dict(_omissions(study))
    summary = html.Summary(" · ".join(["How it was computed", *omissions]))
    details = [summary, *map(html.P, [*_method(study), *omissions.values()])]
    body = [
        facts(figures),
        None if result.converged else html.P("The solver did not converge.", className="warning"),
        html.Details(details, className="small"),
    ]
    return card("Key figures", body, "rates in view" if page.span.zoomed else None, kind="strip")


def _omissions(study: Study) -> Iterator[tuple[str, str]]:
    """Each in brief and in full."""
    if left_out := study.selection.left_out:
        brief = f"{count(len(left_out), 'flow')} left out"
        yield brief, f"{brief}: {study.selection.reason}. They are {listed(left_out, 40)}."
    if study.missing_cells:
        brief = f"{count(study.missing_cells, 'reading')} missing"
        gaps = int((~study.matrix.measured_intervals).sum())
        yield brief, f"{brief}, including {count(gaps, 'whole interval')}." if gaps else f"{brief}."


def _method(study: Study) -> Iterator[str]:
    result, settings = study.result, study.settings
    yield (
        f"The anomalies E are not zero in {percent(study.anomalous_share)} of the readings. That counts "
        "even the smallest, and so is no sign of trouble: the events say what deserves a look."
    )
    if not study.is_relaxed_pcp:
        yield f"Computing the parts took {duration(study.seconds)}."
        return
    yield (
        f"The {'APG' if settings.solver == 'apg' else 'fast'} solver took "
        f"{count(result.iterations, 'iteration')} and {duration(study.seconds)}, with λ × {settings.lam:g} "
        f"and μ × {settings.mu:g}. The duality gap, a bound on how far the answer's cost is above the best "
        f"possible, is {result.gap:.1e}."
    )
