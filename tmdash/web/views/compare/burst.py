"""What each method makes of the week's largest burst: their difference at a glance."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Span, without_zoom
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart
from tmdash.web.views.compare import sides
from tmdash.wording import rate

HEIGHT = 150
MARGIN_INTERVALS = 40


def panels(page: Page) -> list[Panel]:
    return sides.panel_for_each(page, _burst) if has_burst(page) else []


def has_burst(page: Page) -> bool:
    return bool(_excess(page).max() > 0)


def _excess(page: Page) -> Floats:
    """A user's method may give a baseline and no anomalies."""
    study = sides.yardstick(page)
    return study.result.anomaly if study.result.anomaly_cells else np.nan_to_num(study.departure)


def largest_burst(page: Page) -> tuple[int, int]:
    """Its interval and its flow."""
    excess = _excess(page)
    return divmod(int(excess.argmax()), int(excess.shape[1]))


def _burst(place: sides.Place, page: Page) -> Children:
    (interval, flow), matrix, side = largest_burst(page), page.matrix, sides.side(page, place)
    lines = [
        Line("Traffic", matrix.values[:, flow], page.theme.x, 0.6, filled=True),
        Line("Baseline", side.baseline[:, flow], side.colour, 2),
    ]
    span = Span.around(matrix, interval, interval + 1, MARGIN_INTERVALS)
    figure = lines_figure(page.canvas(HEIGHT), span, lines, whole_peaks=True)
    figure["layout"]["legend"] = {"traceorder": "normal"}
    title = f"{side.title} expects {rate(side.baseline[interval, flow], matrix.unit)} at the largest burst"
    name = matrix.flows[flow]
    return chart(page, title, without_zoom(figure), page.names.flow(name), side.part, flows=[name])
