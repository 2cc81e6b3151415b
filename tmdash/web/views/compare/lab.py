"""The lab: three baselines against a planted incident, and against a synthetic week's truth."""

from dataclasses import asdict, replace
from functools import partial

import numpy as np
from dash import html

from tmdash.errors import TmdashError
from tmdash.figures.base import Span, without_zoom
from tmdash.figures.series import Line, lines_figure
from tmdash.traffic.matrix import endpoints, natural_order
from tmdash.web.page.terms import Children, Page, Panel, PendingError
from tmdash.web.ui.components import (
    card,
    chart,
    choice,
    chosen,
    dropdown,
    facts,
    notice,
    number_box,
    time_box,
    toolbar,
)
from tmdash.web.ui.flow_controls import flow_picker
from tmdash.web.ui.heatmaps import chosen_k
from tmdash.web.ui.tables import table_of
from tmdash.wording import percent
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.lab import Experiment, Plant, Shape, best_k, relative_distance
from tmdash.workspace.studies.study import Study

PLANT = ("plant", "reach", "node", "into", "flow", "height", "hours", "when")
USUAL_HEIGHTS: dict[Shape, float] = {"spike": 20, "surge": 3, "outage": 0}
USUAL_HEIGHTS_OF_MANY: dict[Shape, float] = {"spike": 2, "surge": 0.6, "outage": 0}
USUAL_HOURS: dict[Shape, float] = {"spike": 0.25, "surge": 4, "outage": 4}
USUAL_HOURS_OF_NETWORK: dict[Shape, float] = {"spike": 0.25, "surge": 1, "outage": 0.5}
# An experiment keeps this many components, so that moving the slider starts no job.
FEWEST_COMPONENTS = 20
MARGIN_INTERVALS = 144
# A baseline that takes up more of an incident than this hides it.
FOOLED_SHARE = 0.25
METHODS = ("pca", "paper", "steady")


def panels(page: Page) -> list[Panel]:
    truth = []
    if page.entry.generated and _under_paper(page).study and page.steady_if_ready:
        truth = [Panel(_against_truth, uses=["k"])]
    plant, experiment, status = None, None, None
    try:
        if plant := _plant(page):
            experiment = _experiment(_under_paper(page), plant)
            status = None if experiment else f"Planting the {plant.shape}…"
    except PendingError:
        raise
    except TmdashError as error:
        status = str(error)
    controls = Panel(partial(_controls, plant, status), uses=PLANT, revision=(plant, status))
    if not (plant and experiment):
        return [controls, *truth]
    responses = [Panel(partial(_response, experiment, plant, by), 4, ["k"], (plant, by)) for by in METHODS]
    return [controls, *responses, *truth]


def _under_paper(page: Page) -> Page:
    """The lab shows both models, whichever the page is set to."""
    return page if page.state.model == "paper" else replace(page, state=page.state.but(model="paper"))


def _experiment(page: Page, plant: Plant) -> Experiment | None:
    plant.changes(page.study)  # fails if there is nothing to change
    components = max(chosen_k(page), FEWEST_COMPONENTS)
    experiment = page.workspace.experiment(page.entry, page.state.settings, plant, components).cached()
    if experiment is None:
        page.wanted_jobs.append(
            page.job("lab", week=page.entry.id, plant=asdict(plant), components=components)
        )
    return experiment


def _plant(page: Page) -> Plant | None:
    state = page.state
    if state.plant is None:
        return None
    study = _under_paper(page).study
    matrix = study.matrix
    measured = np.flatnonzero(matrix.measured_intervals)
    first = int(measured[len(measured) // 2])
    if state.when:
        first = int(np.searchsorted(matrix.times, np.datetime64(state.when), "right")) - 1
    flow = state.into - 1 if state.into else page.flow
    if flow is None or flow >= len(study.flows):
        flow = int(study.usual_level.argmax())
    nodes = _nodes(study)
    reach = "flow" if state.reach == "node" and not nodes else state.reach
    node = next(
        (node for node in (state.node, *(endpoints(study.flows[flow]) or nodes)) if node in nodes), None
    )
    hours = state.hours or (USUAL_HOURS_OF_NETWORK if reach == "network" else USUAL_HOURS)[state.plant]
    stop = min(first + max(round(hours * 3600 / matrix.interval_seconds), 1), len(matrix.times))
    height = state.height or (USUAL_HEIGHTS if reach == "flow" else USUAL_HEIGHTS_OF_MANY)[state.plant]
    return Plant(state.plant, flow, first, stop, 0 if state.plant == "outage" else height, reach, node)


def _nodes(study: Study) -> list[str]:
    return sorted({node for label in study.flows for node in endpoints(label) or ()}, key=natural_order)


def _controls(plant: Plant | None, status: str | None, page: Page) -> Children:
    shapes = {None: "Nothing", "spike": "A spike", "surge": "A surge", "outage": "An outage"}
    controls = [choice(page, "Plant", "plant", shapes, height=None, hours=None)]
    if plant:
        study = _under_paper(page).study
        nodes = {node: page.names.flow(node) for node in _nodes(study)}
        reaches = {"flow": "One flow", **({"node": "A node"} if nodes else {}), "network": "The network"}
        hours = (plant.stop - plant.first) * study.matrix.interval_seconds / 3600
        controls += [
            choice(page, "In", "reach", reaches, current=plant.reach, height=None, hours=None),
            flow_picker(page, study, plant.flow, "into", "In flow") if plant.reach == "flow" else None,
            dropdown(page, "Node", "node", nodes, plant.node) if plant.reach == "node" else None,
            number_box(page, "× its usual level", "height", plant.height) if plant.height else None,
            number_box(page, "Hours", "hours", round(hours, 3)),
            time_box(page, "From", "when", study.matrix.times[plant.first]),
        ]
    note = (
        "plant an incident in a copy of this week: one flow can fool PCA, and many fool the paper's model too"
    )
    return chosen(card("The lab", [toolbar(*controls), notice(status) if status else None], note), "plant")


def _response(experiment: Experiment, plant: Plant, method: str, page: Page) -> Children:
    paper, theme = _under_paper(page), page.theme
    study = paper.study
    flows, change = plant.flows(study), plant.change(study)
    if method == "pca":
        k = chosen_k(paper)
        title, colour, response = f"PCA with k = {k}", theme.pca, experiment.of_pca(paper.pca, flows, k)
    elif method == "paper":
        title, colour, response = "The paper's Relaxed PCP", theme.a, experiment.of_model("paper")
    else:
        title, colour, response = "The steady model", theme.a, experiment.of_model("steady")
    taken_up, in_e = response.taken_up(change), response.in_e(change)
    verdict = html.Span(percent(taken_up), className="warning" if taken_up > FOOLED_SHARE else None)
    measures = [("Taken for normal", verdict), ("All baselines moved", percent(response.moved_in_all))]
    if in_e is not None:
        measures.append(("Found in E", percent(in_e)))
    lines = [
        Line("Traffic", study.sums(flows)[0] + change, theme.x, 2.6, opacity=0.5),
        Line("Baseline before", response.before, theme.muted, 1.2, "dot"),
        Line("Baseline after", response.after, colour, 1.8),
    ]
    length = plant.stop - plant.first
    margin = max(min(MARGIN_INTERVALS, 8 * length), length)
    span = Span.around(study.matrix, plant.first, plant.stop, margin)
    figure = without_zoom(lines_figure(page.canvas(240), span, lines, whole_peaks=True))
    note = f"the {plant.shape} in {plant.subject(study, page.names.flow)}"
    part = "pca" if method == "pca" else "a"
    below, subject = facts(measures, "left"), f"an incident planted in {page.entry.id}"
    return chosen(chart(page, title, figure, note, part, below, subject=subject), "plant")


def _against_truth(page: Page) -> Children:
    steady, page = page.steady.result, _under_paper(page)
    (baseline, anomaly), result = page.workspace.truth(page.entry), page.study.result
    k, best = chosen_k(page), best_k(page.pca, baseline)
    normals = {
        f"PCA, k = {k}": page.pca.normal(k),
        f"PCA at its best, k = {best}": page.pca.components.normal(best),
    }
    kept = slice(len(page.study.flows))
    answers = {
        "Relaxed PCP, the paper's model": (result.deterministic, result.anomaly),
        "The steady model": (steady.deterministic[:, kept], steady.anomaly[:, kept]),
    }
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
