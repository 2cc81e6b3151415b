"""What is this week made of?"""

import numpy as np
from dash import html

from tmdash.analysis.steady.model import impossible_readings
from tmdash.arrays import Floats
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.frame import offers_real_sets
from tmdash.web.page.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, chart, facts, intro, link, model_choice, target, toolbar
from tmdash.web.ui.events import severity_badge
from tmdash.web.ui.heatmaps import heatmap_controls, heatmap_panel
from tmdash.wording import count, duration, percent, rate
from tmdash.workspace.reports.events import headline
from tmdash.workspace.studies.event_words import KIND_NAMES, NOTHING_UNUSUAL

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
        Panel(_key_figures, 3),
        Panel(_top_events, 4, revision=page.steady_if_ready is None),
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
    patterns = count(study.result.rank, "shared pattern")
    finding = (
        f"{'A steady baseline' if page.state.model == 'steady' else f'A baseline of {patterns}'} carries "
        f"{percent(share)} of the volume of {count(len(matrix.flows), 'flow')}, which average {mean} in all."
    )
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
    study = page.study
    result, selection, settings = study.result, study.selection, study.settings
    paper = settings.model == "paper"
    gap = f", duality gap {result.gap:.1e}" if paper else ""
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
            f"{outcome} in {count(result.iterations, 'iteration')}{gap}.",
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
    used = f"{settings.solver} solver, λ × {settings.lam:g}, μ × {settings.mu:g}" if paper else "steady model"
    return card("Key figures", [facts(rows), html.Div(notes, className="small")], used)


def _top_events(page: Page) -> Children:
    steady, onwards = page.steady_if_ready, link("All events", target("/events"), "save")
    if steady is None:
        return card("Top events", html.P("Finding them…", className="small"), action=onwards)
    events = [event for event in steady.events_by("severity") if event.direction]
    major = sum(event.major for event in events)
    rows = []
    for event in events[:TOP_EVENTS]:
        cells = [
            severity_badge(event),
            html.Span(headline(event), className="who"),
            html.Span(KIND_NAMES[event.kind]),
            html.Span(page.clock.moment(event.start), className="when"),
        ]
        rows.append(html.Li(link(cells, target("/events", event=event.id), label=event.description)))
    if not rows:
        return card("Top events", html.P(steady.caveat or NOTHING_UNUSUAL), action=onwards)
    return card(
        "Top events", html.Ol(rows, className="top-events"), f"{major or 'none is'} major", action=onwards
    )


VIEW = View("/", "Overview", panels)
