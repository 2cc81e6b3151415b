"""Each side's baseline and what it leaves over, and the difference between the two baselines."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tmdash.figures.parts import PartView
from tmdash.web.page.state import HEATMAP_LOOK
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.heatmaps import heatmap_chart, view_of
from tmdash.web.views.compare import sides

TITLES = {"A": "Baseline", "E+N": "Traffic minus baseline"}
DIFFERENCE = "left-minus-right"


def panels(page: Page) -> list[Panel]:
    height = 260 if page.screen.narrow else int(np.clip((page.screen.height - 500) // 2, 200, 380))
    return [
        *sides.panel_for_each(page, _of_side, "A", height, uses=HEATMAP_LOOK),
        *sides.panel_for_each(page, _of_side, "E+N", height, uses=HEATMAP_LOOK),
        sides.panel(page, _of_both, columns=8, uses=HEATMAP_LOOK),
    ]


def _side_view(place: sides.Place, part: str, page: Page) -> PartView:
    study, baseline = sides.yardstick(page), sides.side(page, place).baseline
    return view_of(page, study, part, baseline if part == "A" else study.matrix.values - baseline)


def _difference_view(page: Page) -> PartView:
    left, right = sides.both(page)
    return view_of(page, sides.yardstick(page), "difference", left.baseline - right.baseline)


VIEWS: dict[str, Callable[[Page], PartView]] = {
    f"{place}-{part}": partial(_side_view, place, part) for place in sides.PLACES for part in TITLES
} | {DIFFERENCE: _difference_view}


def _of_side(place: sides.Place, part: str, height: int, page: Page) -> Children:
    side, name = sides.side(page, place), f"{place}-{part}"
    return heatmap_chart(
        page, VIEWS[name](page), height, f"{side.title} · {TITLES[part]}", side.part, name=name
    )


def _of_both(page: Page) -> Children:
    left, right = sides.both(page)
    title = f"Baseline of {left.title} minus that of {right.title}"
    return heatmap_chart(page, _difference_view(page), 260, title, "e", name=DIFFERENCE)
