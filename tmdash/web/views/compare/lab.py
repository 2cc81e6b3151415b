"""The lab: what every method makes of an incident that the user plants."""

from dataclasses import replace
from functools import partial

import numpy as np
from dash import html

from tmdash.errors import TmdashError
from tmdash.figures.base import Span, without_zoom
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.terms import Children, Page, Panel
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
from tmdash.web.views.compare.methods import FOOLED_SHARE, Method, Outcome, all_methods, revision
from tmdash.wording import percent
from tmdash.workspace.studies.planting import Plant, nodes_of
from tmdash.workspace.trials import busiest_flow, narrowest_model, shared_flows

PLANT = ("plant", "reach", "node", "into", "flow", "height", "hours", "when")
MARGIN_INTERVALS = 144


def panels(page: Page) -> list[Panel]:
    plant, problem = _plant(page), None
    if plant:
        week = page.study_of(narrowest_model(page.workspace, page.entry)).matrix
        try:
            plant.changes(week)
        except TmdashError as error:
            problem = str(error)
    controls = Panel(partial(_controls, plant, problem), uses=PLANT, revision=(plant, problem))
    if not plant or problem:
        return [controls]
    outcomes = {method: method.outcome(page, [plant]) for method in all_methods(page)}
    return [controls, Panel(partial(_responses, plant, outcomes), revision=(plant, revision(outcomes)))]


def _plant(page: Page) -> Plant | None:
    state = page.state
    if state.plant is None:
        return None
    week = shared_flows(page.workspace, page.entry)
    first = int(np.searchsorted(week.times, np.datetime64(state.when), "right")) - 1 if state.when else None
    flow = state.into - 1 if state.into else page.flow
    if flow is None or flow >= len(week.flows):
        flow = busiest_flow(page.workspace, page.entry)
    return Plant.of(week, state.plant, state.reach, flow, state.node, first, state.hours, state.height)


def _controls(plant: Plant | None, problem: str | None, page: Page) -> Children:
    shapes = {None: "Nothing", "spike": "A spike", "surge": "A surge", "outage": "An outage"}
    controls = [choice(page, "Plant", "plant", shapes, height=None, hours=None)]
    if plant:
        study = page.study_of(narrowest_model(page.workspace, page.entry))
        week = study.matrix
        nodes = {node: page.names.flow(node) for node in nodes_of(week)}
        reaches = {"flow": "One flow", **({"node": "A node"} if nodes else {}), "network": "The network"}
        hours = (plant.stop - plant.first) * week.interval_seconds / 3600
        controls += [
            choice(page, "In", "reach", reaches, current=plant.reach, height=None, hours=None),
            flow_picker(page, study, plant.flow, "into", "In flow", required=True)
            if plant.reach == "flow"
            else None,
            dropdown(page, "Node", "node", nodes, plant.node) if plant.reach == "node" else None,
            number_box(page, "Size, in usual levels", "height", plant.height) if plant.height else None,
            number_box(page, "Hours", "hours", round(hours, 3)),
            time_box(page, "From", "when", week.times[plant.first]),
        ]
    note = "plant an incident in a copy of this week, and see which methods take it for normal"
    return chosen(card("The lab", [toolbar(*controls), notice(problem) if problem else None], note), "plant")


def _responses(plant: Plant, outcomes: dict[Method, Outcome], page: Page) -> Children:
    cards = [_response(replace(page, columns=4), plant, *each) for each in outcomes.items()]
    return chosen(html.Div(cards, className="thirds"), "plant")


def _response(page: Page, plant: Plant, method: Method, trial: Outcome) -> Children:
    title, part = f"{method.title} with the {plant.shape}", "pca" if method.k else "a"
    if isinstance(trial, str):
        return card(title, notice(trial), part=part)
    (response,), theme, week = trial.responses, page.theme, shared_flows(page.workspace, page.entry)
    fooled = "warning" if response.taken_up > FOOLED_SHARE else None
    measures = [
        ("Taken for normal", html.Span(percent(response.taken_up), className=fooled)),
        ("Found as an anomaly", percent(response.found)),
        ("Whole baseline moved", percent(response.moved)),
    ]
    lines = [
        Line("Traffic", np.array(response.traffic), theme.x, 2.6, opacity=0.5),
        Line("Baseline before", np.array(response.before), theme.muted, 1.2, "dot"),
        Line("Baseline after", np.array(response.after), getattr(theme, part), 1.8),
    ]
    length = plant.stop - plant.first
    span = Span.around(week, plant.first, plant.stop, max(min(MARGIN_INTERVALS, 8 * length), length))
    figure = without_zoom(lines_figure(page.canvas(240), span, lines, whole_peaks=True))
    note, subject = f"in {plant.subject(week, page.names.flow)}", f"an incident planted in {page.entry.id}"
    return chart(page, title, figure, note, part, facts(measures, "left"), subject=subject)
