"""What stands in for the list when it is empty."""

from tmdash.figures.event import sum_figure
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import chart, facts
from tmdash.web.ui.notes import add_on_zoom
from tmdash.web.ui.rates import rates_in
from tmdash.web.ui.totals import total_title


def _total(page: Page) -> Children:
    steady = page.steady
    figure = sum_figure(page.canvas(260), page.span, steady, list(range(len(steady.flows))))
    below = facts(rates_in(page.span, steady.totals[0]), "left")
    return chart(
        page,
        total_title(page),
        figure,
        "against the steady model's baseline",
        below=below,
        action=add_on_zoom(page),
    )


PANEL = Panel(_total, uses=TIME_ZOOM)
