"""The choice of the two methods, and how they differ in a sentence."""

from functools import partial

import numpy as np
from dash import html

from tmdash.web.page.state import HEATMAP_LOOK
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import (
    choice,
    chosen,
    folded,
    intro,
    link,
    number_box,
    step_links,
    target,
    toolbar,
)
from tmdash.web.ui.heatmaps import heatmap_controls
from tmdash.web.views.compare import burst, sides, sweep
from tmdash.wording import count, percent, rate
from tmdash.workspace.studies.believable import errors_in
from tmdash.workspace.studies.models import PCA, STEADY_MODEL
from tmdash.workspace.trials import relative_distance


def panels(page: Page) -> list[Panel]:
    return [sides.panel(page, _intro), sides.panel(page, _controls, uses=["k", *HEATMAP_LOOK])]


def without_result(page: Page, why: Children) -> list[Panel]:
    return [Panel(partial(_choice_alone, why), uses=sides.PLACES, revision=why)]


def _in_a_sentence(page: Page) -> list[str]:
    titles = page.sides | {STEADY_MODEL.name: STEADY_MODEL.phrase}
    return [titles[name] for name in sides.names(page).values()]


def _question(page: Page) -> str:
    return "How does {} differ from {}?".format(*_in_a_sentence(page))


def _pickers(page: Page) -> list[Children]:
    return [choice(page, place.title(), place, page.sides, name) for place, name in sides.names(page).items()]


def _choice_alone(why: Children, page: Page) -> Children:
    heading = intro(page, _question(page), "Choose a method for each side.", of_settings=False)
    return [heading, toolbar(*_pickers(page)), why]


def _intro(page: Page) -> Children:
    (left, right), flows = sides.both(page), len(sides.yardstick(page).flows)
    baselines, errors = [left.baseline, right.baseline], errors_in(page.matrix)[:, :flows]
    if errors.any():
        baselines = [np.where(errors, np.nan, baseline) for baseline in baselines]
    finding = f"Their baselines lie {percent(relative_distance(*baselines))} apart"
    if any(side.study and len(side.study.flows) > flows for side in (left, right)):
        finding += f" on the {count(flows, 'flow')} that both take"
    if errors.any():
        finding += f", not counting {count(int(errors.sum()), 'suspected error')}"
    finding += ". "
    if burst.has_burst(page):
        cell, matrix = burst.largest_burst(page), page.matrix
        carried, *normal = (
            rate(v[cell], matrix.unit) for v in (matrix.values, left.baseline, right.baseline)
        )
        first, second = _in_a_sentence(page)
        finding += (
            f"Of a burst to {carried}, {first} takes {normal[0]} for normal, and {second} {normal[1]}. "
        )
        if errors_in(matrix)[cell]:
            finding += "That reading is a suspected measurement error. "
    ways_on = [
        link("Score all methods", target(scores=True)),
        " · ",
        link("Plant a burst", target(plant="spike")),
    ]
    if sweep.applies(page):
        ways_on += [" · ", link("Vary λ and μ", target(sweep=True))]
    # A setting chosen in the sweep leads back up here.
    return chosen(intro(page, _question(page), [finding, *ways_on], of_settings=False), "lam")


def _controls(page: Page) -> Children:
    k = sides.chosen_k(page)
    steps = step_links("k", "k", sides.traffic_pca(page).size, k)
    components = html.Div([number_box(page, "PCA components k", "k", k), *steps], className="control")
    # The lab and the scores run PCA whatever the sides are.
    shown, rare = (components, None) if PCA in sides.names(page).values() else (None, components)
    options = folded(page, ("start", "scale", "order"), *heatmap_controls(page), rare)
    return toolbar(*_pickers(page), shown, options)
