"""The choice of the two methods, and how they differ in a sentence."""

from functools import partial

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
from tmdash.web.views.compare import patterns, sides, sweep
from tmdash.wording import count, percent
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
    apart = percent(relative_distance(left.baseline, right.baseline))
    finding = f"Their baselines lie {apart} apart"
    if any(side.study and len(side.study.flows) > flows for side in (left, right)):
        finding += f" on the {count(flows, 'flow')} that both take"
    spiky = [
        "{} of {} under {}".format(*patterns.spiky_in(page, side), name)
        for side, name in zip((left, right), _in_a_sentence(page), strict=True)
    ]
    finding += f". Of their strongest patterns, bursts make {' and '.join(spiky)}. "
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
