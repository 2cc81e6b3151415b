"""How do the weeks compare?"""

from functools import partial

from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.page.terms import Page, Panel, View
from tmdash.web.views.weeks import paper, traffic
from tmdash.workspace.reports.paper_tables import TITLES


def panels(page: Page) -> list[Panel]:
    if page.entry.dataset in PUBLIC_SETS or page.entry.generated:
        return paper.panels(page, leading=True)
    return [*traffic.panels(page), *paper.panels(page, leading=False)]


TABLES = {name: partial(paper.for_download, name) for name in TITLES} | {"traffic": traffic.for_download}
VIEW = View("/weeks", "Weeks", panels, needs_study=False, tables=TABLES)
