"""What is this week made of?"""

import numpy as np
from dash import html

from tmdash.web.components import card, chart, facts, intro, toolbar
from tmdash.web.figures.series import Line, lines_figure
from tmdash.web.frame import offers_real_sets
from tmdash.web.heatmaps import heatmap_controls, heatmap_panel
from tmdash.web.page import Children, Page, Panel, View
from tmdash.web.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.wording import count, duration, percent, rate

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
        Panel(_key_figures, 6),
        Panel(lambda page: toolbar(*heatmap_controls(page)), uses=HEATMAP_LOOK),
        *[heatmap_panel(part, height) for part in "XAEN"],
    ]


def _intro(page: Page) -> Children:
    study = page.study
    traffic, baseline = study.totals
    share = np.nansum(baseline) / np.nansum(traffic)
    mean = rate(float(np.nanmean(traffic)), study.matrix.unit)
    finding = (
        f"A baseline of {count(study.result.rank, 'shared pattern')} carries {percent(share)} of the "
        f"volume of {count(len(study.matrix.flows), 'flow')}, which average {mean} in all."
    )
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
            f"{outcome} in {count(result.iterations, 'iteration')}, with a duality gap of {result.gap:.1e}.",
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


VIEW = View("/", "Overview", panels)
