"""The overview's row of controls."""

from tmdash.web.page.frame import week_labels
from tmdash.web.page.looking_back import comparable_weeks
from tmdash.web.page.state import HEATMAP_LOOK
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import dropdown, folded, model_choice, toolbar
from tmdash.web.ui.heatmaps import heatmap_controls


def controls_panel(page: Page) -> Panel:
    return Panel(_controls, uses=(*HEATMAP_LOOK, "versus"), revision=[week.id for week in page.siblings])


def _controls(page: Page) -> Children:
    zoom, *look = heatmap_controls(page)
    versus = page.state.versus
    weeks = [week for week in comparable_weeks(page) if week.id != page.entry.id]
    if versus and versus not in [week.id for week in weeks]:
        weeks.append(page.workspace.catalogue.entry(versus))
    labels = week_labels(page, weeks)
    picker = dropdown(page, "Compare with", "versus", labels, versus, "another week") if weeks else None
    # On a phone it takes a row of its own.
    shown, rare = (None, picker) if page.screen.narrow and not versus else (picker, None)
    return toolbar(zoom, model_choice(page), shown, folded(page, ("scale", "order"), rare, *look))
