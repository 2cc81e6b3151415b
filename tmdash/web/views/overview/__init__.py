"""What is this week made of, and how does it differ from another?"""

from tmdash.web.page.terms import Page, Panel, View
from tmdash.web.views.overview import one_week, two_weeks


def panels(page: Page) -> list[Panel]:
    return two_weeks.panels(page) if page.state.versus else one_week.panels(page)


VIEW = View(
    "/",
    "Overview",
    panels,
    tables={"week-changes": two_weeks.change_table},
    heatmaps={"change": two_weeks.change_view},
)
