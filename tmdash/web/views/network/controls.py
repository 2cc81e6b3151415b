"""The toolbar above the map."""

from dash import html

from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import (
    choice,
    dropdown,
    folded,
    link,
    model_choice,
    target,
    time_box,
    toolbar,
)
from tmdash.web.views.network.scene import Scene
from tmdash.workspace.network.naming import every_failure, failure_name


def controls(page: Page) -> Children:
    scene = Scene(page)
    return toolbar(
        choice(page, "Load at", "load", {"peak": "Peak", "p95": "95th pct.", "moment": "A moment"}),
        _moment(scene, scene.at) if isinstance(scene.at, int) else None,
        choice(page, "Of", "of", {"X": "Traffic", "A": "Baseline"}),
        *([] if scene.week.routing.is_counters else _failing(scene)),
        folded(page, (), model_choice(page)),
    )


def _moment(scene: Scene, row: int) -> Children:
    steps = [
        link(sign, target(at=scene.time(to)), "icon", label=label)
        for sign, label, to in (("‹", "Previous interval", row - 1), ("›", "Next interval", row + 1))
        if 0 <= to < len(scene.page.matrix.times)
    ]
    return html.Div([time_box(scene.page, "Time", "at", scene.time(row)), *steps], className="control")


def _failing(scene: Scene) -> list[Children]:
    """Each option stands for all that would then be down."""
    parts = {
        scene.failing([*scene.down, one]): one
        for one in every_failure(scene.network)
        if one not in scene.down
    }
    options = {value: scene.short_failure(part) for value, part in parts.items()}
    full_names = {value: failure_name(part) for value, part in parts.items()}
    return [
        dropdown(scene.page, "Fail", "fail", options, None, "a circuit or a node", full_names),
        choice(scene.page, "A click on a link", "click", {"open": "Opens it", "fail": "Fails it"}),
    ]
