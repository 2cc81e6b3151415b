"""What the sum of a week's series is called. Over link counters it is not the network's traffic."""

from tmdash.web.page.terms import Page
from tmdash.workspace.network.routing import are_counters

COUNTED_AT_EACH_LINK = "That counts traffic once for each link that it crosses."


def counts_links(page: Page) -> bool:
    return are_counters(page.network, page.matrix.flows)


def total_title(page: Page, usual: str = "Network total") -> str:
    return "Sum over links" if counts_links(page) else usual
