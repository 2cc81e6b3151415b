"""How does one method differ from another?"""

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page, Panel, PendingError, View
from tmdash.web.ui.components import notice
from tmdash.web.views.compare import burst, contrast, heading, heatmaps, lab, patterns, scores, sides, sweep
from tmdash.workspace.studies.models import BUILT_IN


def panels(page: Page) -> list[Panel]:
    if (obstacle := _obstacle(page)) is not None:
        compared = heading.without_result(page, obstacle)
    else:
        parts = (heading, burst, heatmaps, contrast, patterns)
        compared = [panel for part in parts for panel in part.panels(page)]
    return [*compared, *scores.panels(page), *lab.panels(page), *sweep.panels(page)]


def _obstacle(page: Page) -> Children:
    """A user's method may never give a result, so the choice of another must not wait for it."""
    for name in sides.models(page) or [page.state.model]:
        try:
            page.workspace.selection(page.entry, name)  # fails if it takes no flow
            page.study_of(name)
        except PendingError:
            if name in BUILT_IN:
                raise
            return notice(f"{page.sides[name]} has no result for this week yet.")
        except TmdashError as error:
            return notice(f"{page.sides[name]} cannot be shown. {error}", "problem")
    sides.traffic_pca(page)  # waits for the components
    return None


VIEW = View(
    "/compare",
    "Compare",
    panels,
    tables={
        "disagreement": contrast.disagreement_table,
        "scores": scores.for_download,
        "sweep": sweep.sweep_table,
    },
    picks_models=True,
    heatmaps=heatmaps.VIEWS,
)
