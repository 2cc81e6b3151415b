"""What is this week made of?"""

from functools import partial

import numpy as np
from dash import html

from tmdash.analysis.events.detection import Finding
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.frame import offers_real_sets
from tmdash.web.page.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, chart, facts, intro, link, target, toolbar
from tmdash.web.ui.heatmaps import heatmap_controls, heatmap_panel
from tmdash.wording import count, duration, percent, rate
from tmdash.workspace.studies.events import KIND_NAMES, as_event, signed_volume, subject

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
        Panel(_total, 6, TIME_ZOOM),
        Panel(_key_figures, 3),
        Panel(partial(_top_events, page.findings[:TOP_EVENTS]), 3),
        Panel(lambda page: toolbar(*heatmap_controls(page)), uses=HEATMAP_LOOK),
        *[heatmap_panel(part, height) for part in "XAEN"],
    ]


def _intro(page: Page) -> Children:
    study = page.study
    traffic, baseline = study.totals
    errors = [finding for finding in page.findings if finding.kind == "error"]
    sound = np.isfinite(traffic)
    for error in errors:
        sound[error.first : error.stop] = False
    share = baseline[sound].sum() / (traffic[sound].sum() or 1)
    mean = rate(float(traffic[sound].mean()), study.matrix.unit)
    finding = (
        f"A baseline of {count(study.result.rank, 'shared pattern')} carries {percent(share)} of the "
        f"volume of {count(len(study.matrix.flows), 'flow')}, which average {mean} in all."
    )
    if errors:
        finding += f" That leaves out {count(len(errors), 'suspected measurement error')}."
    return intro(page, "What is this week made of?", finding)


def _total(page: Page) -> Children:
    traffic, baseline = page.study.totals
    lines = [Line("Traffic X", traffic, page.theme.x), Line("Baseline A", baseline, page.theme.a, 1.5)]
    return chart(page, "Network total", lines_figure(page.canvas(TOTAL_HEIGHT), page.span, lines))


def _key_figures(page: Page) -> Children:
    study = page.study
    result, selection, settings = study.result, study.selection, study.settings
    outcome = "Converged" if result.converged else "Not converged"
    rows = [
        ("Rank", html.Span(result.rank, id="rank")),
        ("Anomalous cells", percent(study.anomalous_share)),
        (
            "Noise ratio",
            f"{result.noise_ratio:.4f}" if result.noise_ratio >= 0.001 else f"{result.noise_ratio:.1e}",
        ),
        ("Time taken", duration(study.seconds)),
    ]
    notes = [
        html.P(
            f"{outcome} in {count(result.iterations, 'iteration')}, duality gap {result.gap:.1e}.",
            className=None if result.converged else "warning",
        ),
        html.P(
            f"{count(len(selection.left_out), 'flow')} left out: {selection.reason}."
            if selection.left_out
            else "No flow was left out.",
            title=", ".join(selection.left_out[:40]),
        ),
    ]
    if study.missing_cells:
        gaps = int((~study.matrix.measured_intervals).sum())
        notes.append(
            html.P(f"Missing: {count(study.missing_cells, 'cell')}, with {count(gaps, 'whole interval')}.")
        )
    used = f"{settings.solver} solver, λ × {settings.lam:g}, μ × {settings.mu:g}"
    return card("Key figures", [facts(rows), html.Div(notes, className="small")], used)


def _top_events(findings: list[Finding], page: Page) -> Children:
    matrix = page.study.matrix
    rows = []
    for number, event in enumerate((as_event(finding, matrix) for finding in findings), 1):
        size = "" if event.kind == "error" else signed_volume(event, matrix.unit)
        cells = [html.Span(subject(event.flows)), html.Span(KIND_NAMES[event.kind]), html.Span(size)]
        rows.append(html.Li(link(cells, target("/events", event=number), label=event.description)))
    body = html.Ol(rows, className="top-events") if rows else html.P("Nothing strays from its baseline.")
    return card("Top events", body, action=link("All events", target("/events"), "save"))


VIEW = View("/", "Overview", panels)
