"""What each method makes of the week's largest burst: their difference at a glance."""

from tmdash.figures.base import Span, without_zoom
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart
from tmdash.web.views.compare import sides
from tmdash.wording import rate

HEIGHT = 150
MARGIN_INTERVALS = 40


def panels(page: Page) -> list[Panel]:
    has_burst = sides.yardstick(page).result.anomaly[largest_burst(page)] > 0
    return sides.panel_for_each(page, _burst) if has_burst else []


def largest_burst(page: Page) -> tuple[int, int]:
    """Its interval and its flow."""
    anomaly = sides.yardstick(page).result.anomaly
    return divmod(int(anomaly.argmax()), int(anomaly.shape[1]))


def _burst(place: sides.Place, page: Page) -> Children:
    (interval, flow), matrix, side = largest_burst(page), page.matrix, sides.side(page, place)
    lines = [
        Line("Traffic", matrix.values[:, flow], page.theme.x, 0.6, filled=True),
        Line("Baseline", side.baseline[:, flow], side.colour, 2),
    ]
    span = Span.around(matrix, interval, interval + 1, MARGIN_INTERVALS)
    figure = lines_figure(page.canvas(HEIGHT), span, lines, whole_peaks=True)
    figure["layout"]["legend"] = {"traceorder": "normal"}
    carried, normal = (rate(line.values[interval], matrix.unit) for line in lines)
    title = f"{side.title} takes {normal} of the largest burst for normal"
    note = f"of {carried} on {page.names.flow(matrix.flows[flow])}"
    return chart(page, title, without_zoom(figure), note, side.part)
