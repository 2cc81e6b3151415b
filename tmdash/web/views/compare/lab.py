"""The lab: both methods against a planted incident, and against a synthetic week's truth."""

from dataclasses import asdict
from functools import partial

import numpy as np
from dash import html

from tmdash.errors import TmdashError
from tmdash.figures.base import Span
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, choice, chosen, facts, notice, number_box, text_box, toolbar
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.heatmaps import chosen_k
from tmdash.web.ui.tables import table_of
from tmdash.wording import percent
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.lab import Experiment, Plant, Shape, best_k, relative_distance

PLANT = ("plant", "into", "flow", "height", "hours", "when")
USUAL_HEIGHTS: dict[Shape, float] = {"spike": 20, "surge": 3, "outage": 0}
USUAL_HOURS: dict[Shape, float] = {"spike": 0.25, "surge": 4, "outage": 4}
# An experiment keeps this many components, so that moving the slider starts no job.
FEWEST_COMPONENTS = 20
MARGIN_INTERVALS = 144


def panels(page: Page) -> list[Panel]:
    truth = [Panel(_against_truth, uses=["k"])] if page.entry.synthetic else []
    plant, experiment, status = _plant(page), None, None
    if plant:
        components = max(chosen_k(page), FEWEST_COMPONENTS)
        try:
            plant.change(page.study)
            experiment = page.workspace.experiment(
                page.entry, page.state.settings, plant, components
            ).cached()
            if experiment is None:
                page.wanted_jobs.append(
                    page.job("lab", week=page.entry.id, plant=asdict(plant), components=components)
                )
                status = f"Planting the {plant.shape}…"
        except TmdashError as error:
            status = str(error)
    controls = Panel(partial(_controls, status), uses=PLANT, revision=status)
    if not (plant and experiment):
        return [controls, *truth]
    responses = [
        Panel(partial(_response, experiment, plant, "pca"), 6, ["k"], revision=(plant, "pca")),
        Panel(partial(_response, experiment, plant, "pcp"), 6, revision=(plant, "pcp")),
    ]
    return [controls, *responses, *truth]


def _plant(page: Page) -> Plant | None:
    state, matrix = page.state, page.study.matrix
    if state.plant is None:
        return None
    measured = np.flatnonzero(matrix.measured_intervals)
    first = int(measured[len(measured) // 2])
    if state.when:
        first = int(np.searchsorted(matrix.times, np.datetime64(state.when), "right")) - 1
    hours = state.hours or USUAL_HOURS[state.plant]
    length = max(round(hours * 3600 / matrix.interval_seconds), 1)
    flow = state.into - 1 if state.into else page.flow
    return Plant(
        state.plant,
        int(page.study.usual_level.argmax()) if flow is None else flow,
        first,
        min(first + length, len(matrix.times)),
        0 if state.plant == "outage" else state.height or USUAL_HEIGHTS[state.plant],
    )


def _controls(status: str | None, page: Page) -> Children:
    shapes = {None: "Nothing", "spike": "A spike", "surge": "A surge", "outage": "An outage"}
    controls = [choice(page, "Plant", "plant", shapes, height=None, hours=None)]
    if plant := _plant(page):
        matrix = page.study.matrix
        controls += [
            flow_picker(page, plant.flow, "into", "In flow"),
            number_box(page, "× its usual level", "height", plant.height) if plant.height else None,
            number_box(
                page, "Hours", "hours", round((plant.stop - plant.first) * matrix.interval_seconds / 3600, 3)
            ),
            text_box(page, "From (UTC)", "when", str(matrix.times[plant.first])[:16].replace("T", " ")),
        ]
    note = "plant an incident in a copy of this week, and see whose baseline follows it"
    return chosen(card("The lab", [toolbar(*controls), notice(status) if status else None], note), "plant")


def _response(experiment: Experiment, plant: Plant, method: str, page: Page) -> Children:
    study, theme = page.study, page.theme
    matrix, change = study.matrix, plant.change(study)
    if method == "pca":
        k = chosen_k(page)
        title, colour, response = f"PCA with k = {k}", theme.pca, experiment.of_pca(page.pca, plant.flow, k)
    else:
        title, colour, response = "Relaxed PCP", theme.a, experiment.of_pcp(study, plant.flow)
    measures = [
        ("Planted volume recovered", percent(response.recovered(change))),
        ("This flow's baseline moved", percent(response.moved)),
        ("All baselines moved", percent(response.moved_in_all)),
    ]
    if method == "pcp":
        added_to_e = experiment.anomaly - study.result.anomaly[:, plant.flow]
        in_e = added_to_e[change != 0].sum() / change.sum()
        measures.append(("Recovered in E alone", percent(in_e)))
    lines = [
        Line("Traffic, planted", matrix.values[:, plant.flow] + change, theme.x, 2.6, opacity=0.5),
        Line("Baseline before", response.before, theme.muted, 1.2, "dot"),
        Line("Baseline after", response.after, colour, 1.8),
    ]
    length = plant.stop - plant.first
    margin = max(min(MARGIN_INTERVALS, 16 * length), length)
    span = Span(matrix, max(plant.first - margin, 0), min(plant.stop + margin, len(matrix.times)))
    figure = lines_figure(page.canvas(220), span, lines, whole_peaks=True, dragmode=False)
    figure["layout"]["meta"] |= {"time": False, "zoomed": False}
    note = f"the {plant.shape} in {matrix.flows[plant.flow]}"
    return chosen(
        chart(page, title, figure, note, "pca" if method == "pca" else "a", facts(measures, "left")), "plant"
    )


def _against_truth(page: Page) -> Children:
    (baseline, anomaly), result = page.workspace.truth(page.entry), page.study.result
    k, best = chosen_k(page), best_k(page.pca, baseline)
    normals = {
        f"PCA, k = {k}": page.pca.normal(k),
        f"PCA at its best, k = {best}": page.pca.components.normal(best),
    }
    answers = {"Relaxed PCP": (result.deterministic, result.anomaly)}
    answers |= {name: (normal, page.study.matrix.values - normal) for name, normal in normals.items()}
    baselines, anomalies = zip(*answers.values(), strict=True)
    table = Table(
        [
            Column("method", "Method", list(answers), text=True),
            Column(
                "baseline",
                "Error of the baseline",
                [relative_distance(b, baseline) for b in baselines],
                percent,
            ),
            Column(
                "anomalies",
                "Error of the anomalies",
                [relative_distance(e, anomaly) for e in anomalies],
                percent,
            ),
        ]
    )
    how = "An error is ‖found − true‖ / ‖true‖. PCA's anomalies are its residual, which also holds the noise."
    note = html.Span("synthetic", className="badge synthetic")
    return card("Against the known truth", [table_of(table), html.P(how, className="small")], note)
