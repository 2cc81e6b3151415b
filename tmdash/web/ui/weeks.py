"""Parts for looking at all the weeks of a data set."""

from collections.abc import Collection, Mapping

from tmdash.figures.base import without_zoom
from tmdash.figures.trend import trend_figure
from tmdash.web.page.looking_back import all_weeks, comparable_weeks, whole_span
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import chart, choice, target
from tmdash.workspace.history.trend import Load
from tmdash.workspace.storage.entries import Entry


def weeks_choice(page: Page, **also: object) -> Children:
    if len(comparable_weeks(page)) < 2 and page.state.weeks == "this":
        return None
    return choice(page, "Weeks", "weeks", {"this": "This week", "all": "All weeks"}, None, **also)


def trend_chart(
    page: Page, title: str, loads: Mapping[Entry, Load], view: str | None, flows: Collection[str] = ()
) -> Children:
    """A click on a week opens it in the view."""
    figure = trend_figure(
        page.canvas(260), whole_span(page), loads, lambda week: target(view, week=week.id, weeks=None)
    )
    return chart(
        page,
        title,
        without_zoom(figure),
        "click a week's dot to open it",
        subject=all_weeks(page),
        flows=flows,
    )
