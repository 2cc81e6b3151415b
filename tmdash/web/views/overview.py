"""What is this week made of?"""

from collections.abc import Iterator

import numpy as np
from dash import html

from tmdash.analysis.events.faults import impossible_readings
from tmdash.arrays import Floats
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.frame import offers_real_sets
from tmdash.web.page.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import breakable, card, chart, facts, intro, link, model_choice, target, toolbar
from tmdash.web.ui.events import severity_badge, short_headline
from tmdash.web.ui.heatmaps import heatmap_controls, heatmap_panel
from tmdash.web.ui.rates import rates_in
from tmdash.wording import count, duration, listed, percent, rate, ratio
from tmdash.workspace.studies.event_words import KIND_NAMES, NOTHING_UNUSUAL
from tmdash.workspace.studies.study import Study

TOP_EVENTS = 5
TOTAL_HEIGHT = 140
# The header, the first row of cards and the heatmaps' own headings.
HEIGHT_OF_THE_REST = 386
OFFER_HEIGHT = 42


def panels(page: Page) -> list[Panel]:
    spare = page.screen.height - HEIGHT_OF_THE_REST - OFFER_HEIGHT * offers_real_sets(page)
    height = 260 if page.screen.narrow else int(np.clip(spare // 2, 200, 440))
    return [
        Panel(_intro),
        Panel(_total, 5, TIME_ZOOM),
        Panel(_top_events, 4, TIME_ZOOM, revision=page.steady_if_ready is None),
        Panel(_key_figures, 3, TIME_ZOOM),
        Panel(lambda page: toolbar(*heatmap_controls(page), model_choice(page)), uses=HEATMAP_LOOK),
        *[heatmap_panel(part, height) for part in "XAEN"],
    ]


def _intro(page: Page) -> Children:
    study, matrix = page.study, page.matrix
    traffic, baseline = _total_traffic(page), study.totals[1]
    errors = impossible_readings(matrix.values)
    sound = np.isfinite(traffic - baseline) & ~errors.any(axis=1)
    share = baseline[sound].sum() / (traffic[sound].sum() or 1)
    mean = rate(float(traffic[sound].mean()), matrix.unit)
    flows = count(len(matrix.flows), "flow")
    finding = f"The traffic of {flows} averages {mean} in all, and its baseline {percent(share)} of that."
    if errors.any():
        finding += f" That leaves out {count(int(errors.sum()), 'suspected measurement error')}."
    return intro(page, "What is this week made of?", finding)


def _total_traffic(page: Page) -> Floats:
    """Of every flow, also those that the model leaves out."""
    return np.where(page.matrix.measured_intervals, np.nansum(page.matrix.values, axis=1), np.nan)


def _total(page: Page) -> Children:
    study, theme = page.study, page.theme
    lines = [
        Line("Traffic X", _total_traffic(page), theme.x),
        Line("Baseline A", study.totals[1], theme.a, 1.5),
    ]
    note = (
        f"X of all {len(page.matrix.flows)} flows, A of {len(study.flows)}"
        if study.selection.left_out
        else None
    )
    return chart(page, "Network total", lines_figure(page.canvas(TOTAL_HEIGHT), page.span, lines), note)


def _key_figures(page: Page) -> Children:
    study, result = page.study, page.study.result
    errors = impossible_readings(page.matrix.values).any(axis=1)
    of_model = [
        ("Anomalous", percent(study.anomalous_share)),
        ("Noise ratio", ratio(result.noise_ratio)),
        ("Rank", html.Span(result.rank, id="rank")),
    ]
    body = [
        facts(rates_in(page.span, np.where(errors, np.nan, _total_traffic(page))), "compact"),
        facts(of_model, "compact"),
        *[html.P(remark, className="small", title=names) for remark, names in _omissions(study)],
        None if result.converged else html.P("The solver did not converge.", className="warning"),
        html.Details([html.Summary("How it was computed"), html.P(_method(study))], className="small"),
    ]
    return card("Key figures", body, "rates of the zoom" if page.span.zoomed else None)


def _omissions(study: Study) -> Iterator[tuple[str, str | None]]:
    """Each in a line, with the flows that it concerns."""
    if left_out := study.selection.left_out:
        yield f"{count(len(left_out), 'flow')} left out: {study.selection.reason}.", listed(left_out, 40)
    if study.missing_cells:
        gaps = int((~study.matrix.measured_intervals).sum())
        yield f"Missing: {count(study.missing_cells, 'cell')}, with {count(gaps, 'whole interval')}.", None


def _method(study: Study) -> str:
    result, settings = study.result, study.settings
    effort = f"took {count(result.iterations, 'iteration')} and {duration(study.seconds)}"
    if settings.model == "steady":
        return f"The steady model {effort}."
    return (
        f"The {'APG' if settings.solver == 'apg' else 'fast'} solver {effort}, with λ × {settings.lam:g} and "
        f"μ × {settings.mu:g}. The duality gap, a bound on how far the answer's cost is above the best "
        f"possible, is {result.gap:.1e}."
    )


def _top_events(page: Page) -> Children:
    steady, onwards = page.steady_if_ready, link("All events", target("/events"), "save")
    if steady is None:
        return card("Top events", html.P("Finding them…", className="small"), action=onwards)
    span = page.span
    events = [e for e in steady.events_by("severity") if e.direction and span.overlaps(e.start, e.end)]
    major = sum(event.major for event in events)
    rows = []
    for event in events[:TOP_EVENTS]:
        cells = [
            severity_badge(event),
            html.Span(breakable(short_headline(page, event)), className="who"),
            html.Span(KIND_NAMES[event.kind]),
            html.Span(page.clock.moment(event.start), className="when"),
        ]
        rows.append(html.Li(link(cells, target("/events", event=event.id), label=event.description)))
    if not rows:
        quiet = "Nothing unusual in view." if span.zoomed else NOTHING_UNUSUAL
        return card("Top events", html.P(steady.caveat or quiet), action=onwards)
    note = f"{major or 'none is'} major" + (" in view" if span.zoomed else "")
    return card("Top events", html.Ol(rows, className="top-events"), note, action=onwards)


VIEW = View("/", "Overview", panels)
