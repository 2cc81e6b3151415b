"""A view's charts as figures for print: for the page's PNG buttons and for `decompose --out`."""

from collections.abc import Iterator
from dataclasses import replace

from tmdash.figures.base import Figure
from tmdash.figures.printing import for_print
from tmdash.web.page.render import graphs_in
from tmdash.web.page.terms import Page, Panel


def printed_charts(page: Page, panel: Panel) -> Iterator[tuple[str, Figure]]:
    """The title of each chart in the panel, with its figure."""
    for graph in graphs_in(panel.build(replace(page, columns=panel.columns))):
        meta = graph.figure["layout"]["meta"]
        yield meta["title"], for_print(graph.figure, f"{meta['title']} · {meta['week']}")
