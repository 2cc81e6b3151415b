"""The two methods side by side on the week as it is."""

import numpy as np
from dash import html

from tmdash.analysis.eigenflows import SPIKE_DEVIATIONS, largest_deviations
from tmdash.analysis.pca import Q_CONFIDENCE
from tmdash.arrays import Floats
from tmdash.figures.base import as_text, unit_name
from tmdash.figures.eigenflows import singular_values
from tmdash.figures.series import Line, lines_figure, log_lines_figure
from tmdash.web.page.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, chosen, facts, intro, link, slider, target, toolbar
from tmdash.web.ui.flow_controls import flow_picker, to_flow
from tmdash.web.ui.heatmaps import chosen_k, heatmap_controls, heatmap_panel
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.views.compare import burst
from tmdash.wording import count, percent, rate
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.pca_study import PcaStudy

PAPER_KS = (1, 2, 5)
SLIDER_REACH = 20
LEADING = 10
SPECTRUM_LENGTH = 30


def panels(page: Page) -> list[Panel]:
    chosen_k(page)  # waits for the components
    height = 260 if page.screen.narrow else int(np.clip((page.screen.height - 500) // 2, 200, 380))
    return [
        Panel(_intro, uses=["k"]),
        *burst.panels(page),
        Panel(_controls, uses=["k", *HEATMAP_LOOK]),
        *[heatmap_panel(part, height) for part in ("normal", "A", "residual", "E+N")],
        # Apart from its chart, so that a new k does not send the list of flows again.
        Panel(_flow_choice, uses=["flow"]),
        Panel(_flow, 8, ["k", "flow", *TIME_ZOOM]),
        Panel(_disagreements, 4, ["k"]),
        Panel(_squared_residual, 6, ["k", *TIME_ZOOM]),
        Panel(_anomaly_volume, 6, TIME_ZOOM),
        Panel(_spectra, 8, ["k"]),
        Panel(_spiky_counts, 4),
    ]


def _deviations(pca: PcaStudy, leading: int) -> Floats:
    real = pca.components.real[:leading]
    return largest_deviations(pca.components.eigenflows[:, :leading][:, real])


def _spiky(pca: PcaStudy, leading: int) -> tuple[int, int]:
    """How many of the leading eigenflows are spiky, and of how many."""
    deviations = _deviations(pca, leading)
    return int((deviations > SPIKE_DEVIATIONS).sum()), len(deviations)


def _intro(page: Page) -> Children:
    study, k = page.study, chosen_k(page)
    (spiky, kept), (spiky_in_a, of_a) = _spiky(page.pca, k), _spiky(study.baseline_pca, k)
    ways_on = [link("Plant a burst", target(plant="spike"))]
    if page.state.model == "paper":
        ways_on += [" · ", link("Vary λ and μ", target(sweep=True))]
    finding = f"Spiky patterns in “normal”: {spiky} of PCA's {kept}, and {spiky_in_a} of A's first {of_a}. "
    # A setting chosen in the sweep leads back up here.
    return chosen(intro(page, "How does PCA differ from Relaxed PCP?", [finding, *ways_on]), "lam")


def _controls(page: Page) -> Children:
    k = chosen_k(page)
    most = max(min(SLIDER_REACH, page.pca.size), k)
    marks = {value: str(value) for value in PAPER_KS if value <= most}
    components = slider(page, "PCA components k", "k", k, most, marks)
    return toolbar(components, *heatmap_controls(page))


def _compared_flow(page: Page) -> int:
    left_out = page.flow is not None and page.flow >= len(page.study.flows)
    return burst.largest_burst(page)[1] if page.flow is None or left_out else page.flow


def _flow_choice(page: Page) -> Children:
    flow = _compared_flow(page)
    return toolbar(flow_picker(page, page.study, flow), link("Open in Flows", to_flow(flow)))


def _flow(page: Page) -> Children:
    study, theme, k, flow = page.study, page.theme, chosen_k(page), _compared_flow(page)
    lines = [
        Line("Traffic X", study.matrix.values[:, flow], theme.x, 2.6, opacity=0.5),
        Line(f"PCA's normal, k = {k}", page.pca.normal(k)[:, flow], theme.pca, 1.3),
        Line("Baseline A", study.result.deterministic[:, flow], theme.a, 1.8),
    ]
    figure = lines_figure(page.canvas(260), page.span, lines)
    return chosen(chart(page, f"{page.names.flow(study.flows[flow])} under both baselines", figure))


def disagreement_table(page: Page) -> Table:
    study = page.study
    apart = page.pca.normal(chosen_k(page)) - study.result.deterministic
    distance = np.sqrt(np.nanmean(np.square(apart, out=apart), axis=0))
    order = np.argsort(-distance)
    return Table(
        [
            Column("number", "No.", order + 1),
            Column("flow", "Flow", [study.matrix.flows[flow] for flow in order], page.names.flow, text=True),
            Column("rms_difference", "RMS apart", distance[order], lambda v: rate(v, study.matrix.unit)),
            Column("share_of_level", "Of its level", (distance / study.usual_level)[order], "{:,.0%}".format),
        ]
    )


def _disagreements(page: Page) -> Children:
    table = disagreement_table(page)
    numbers = table.columns[0].values
    body = table_of(
        table, range(min(9, len(table))), lambda row: target(flow=numbers[row]), leave_out=["number"]
    )
    return card("Where they disagree most", body, action=csv_link("disagreement"))


def _squared_residual(page: Page) -> Children:
    k, components = chosen_k(page), page.pca.components
    residual = page.pca.residual(k)[components.measured]
    squares = components.on_grid(np.nansum(np.square(residual), axis=1))
    threshold = components.q_threshold(k)
    if not threshold:
        return card("PCA's squared residual", html.P(f"With k = {k} no residual is left."))
    lines = [Line("Squared residual", squares, page.theme.pca)]
    note = "the residual is too uneven for a Q threshold"
    if np.isfinite(threshold):
        level = np.full(len(squares), threshold)
        lines.append(Line(f"Q threshold at {percent(Q_CONFIDENCE)}", level, page.theme.text, dash="dot"))
        note = f"{count(int((squares > threshold).sum()), 'interval')} over the threshold"
    unit = as_text(f"({unit_name(page.study.matrix.unit)})²")
    return chart(
        page, "PCA's squared residual", log_lines_figure(page.canvas(210), page.span, lines, unit), note
    )


def _anomaly_volume(page: Page) -> Children:
    study = page.study
    volume = np.where(study.matrix.measured_intervals, np.abs(study.result.anomaly).sum(axis=1), np.nan)
    figure = lines_figure(page.canvas(210), page.span, [Line("Σ|E| over all flows", volume, page.theme.e)])
    return chart(page, "Anomaly volume from E", figure)


def _spectra(page: Page) -> Children:
    spectra = {}
    for name, pca, colour in (("X", page.pca, page.theme.x), ("A", page.study.baseline_pca, page.theme.a)):
        deviations = _deviations(pca, max(SPECTRUM_LENGTH, chosen_k(page)))
        spectra[name] = pca.components.singular_values[: len(deviations)], deviations, colour
    figure = singular_values(page.canvas(230), spectra, chosen_k(page))
    return chart(page, "Singular values of X and of A", figure, "▲ spiky eigenflow · shaded: PCA's normal")


def _spiky_counts(page: Page) -> Children:
    rows = [
        (f"In {name}", link("{} of {}".format(*_spiky(pca, LEADING)), target("/eigenflows", of=name)))
        for name, pca in (("X", page.pca), ("A", page.study.baseline_pca))
    ]
    text = (
        "PCA ranks patterns by their squared size, so one large burst can outweigh a week of daily rhythm "
        "and become a pattern of its own. Relaxed PCP charges a burst its plain size, and puts it in E."
    )
    return card("Spiky among the leading eigenflows", [facts(rows, "left"), html.P(text)])
