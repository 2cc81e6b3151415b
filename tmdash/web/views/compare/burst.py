"""What each method makes of the week's largest burst: their difference at a glance."""

import numpy as np

from tmdash.figures.base import Span, without_zoom
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart
from tmdash.web.ui.heatmaps import chosen_k

HEIGHT = 150
MARGIN_INTERVALS = 40


def panels(page: Page) -> list[Panel]:
    has_burst = page.study.result.anomaly[largest_burst(page)] > 0
    return [Panel(_under_pca, 6, ["k"]), Panel(_under_model, 6)] if has_burst else []


def largest_burst(page: Page) -> tuple[int, int]:
    """Its interval and its flow."""
    anomaly = page.study.result.anomaly
    return divmod(int(anomaly.argmax()), int(anomaly.shape[1]))


def _share(page: Page, amount: float) -> str:
    """Of the burst's height above the baseline A."""
    return f"{np.clip(amount / page.study.departure[largest_burst(page)], 0, 1):.0%}"


def _under_pca(page: Page) -> Children:
    (interval, flow), k = largest_burst(page), chosen_k(page)
    normal = page.pca.normal(k)[:, flow]
    share = _share(page, normal[interval] - page.study.result.deterministic[interval, flow])
    line = Line(f"PCA's normal, k = {k}", normal, page.theme.pca, 2)
    return _chart(page, f"PCA takes {share} of the largest burst for normal", line, "pca")


def _under_model(page: Page) -> Children:
    (interval, flow), result = largest_burst(page), page.study.result
    method = "Relaxed PCP" if page.state.model == "paper" else "The steady model"
    line = Line("Baseline A", result.deterministic[:, flow], page.theme.a, 2)
    share = _share(page, result.anomaly[interval, flow])
    return _chart(page, f"{method} calls {share} of the burst an anomaly", line, "a")


def _chart(page: Page, title: str, baseline: Line, part: str) -> Children:
    (interval, flow), matrix = largest_burst(page), page.study.matrix
    span = Span.around(matrix, interval, interval + 1, MARGIN_INTERVALS)
    traffic = Line("Traffic X", matrix.values[:, flow], page.theme.x, 0.6, filled=True)
    figure = lines_figure(page.canvas(HEIGHT), span, [traffic, baseline], whole_peaks=True)
    figure["layout"]["legend"] = {"traceorder": "normal"}
    return chart(page, title, without_zoom(figure), page.names.flow(matrix.flows[flow]), part)
