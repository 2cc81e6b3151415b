"""How does PCA differ from Relaxed PCP?"""

from tmdash.web.page.terms import Page, Panel, View
from tmdash.web.views.compare import lab, methods, sweep


def panels(page: Page) -> list[Panel]:
    return [*methods.panels(page), *lab.panels(page), *sweep.panels(page)]


VIEW = View(
    "/compare",
    "Compare",
    panels,
    tables={"disagreement": methods.disagreement_table, "sweep": sweep.sweep_table},
)
