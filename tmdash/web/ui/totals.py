"""What the sum of a week's series is called. Over link counters it is not the network's traffic."""

from contextlib import suppress

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Page
from tmdash.workspace.network.routing import are_counters

COUNTED_AT_EACH_LINK = "The sum counts traffic once for each link that it crosses."


def counts_links(page: Page) -> bool:
    with suppress(TmdashError):  # the Network view says what is wrong with the stored network
        return are_counters(page.workspace.dataset(page.entry.dataset).network(page.entry), page.matrix.flows)
    return False


def total_title(page: Page, usual: str = "Network total") -> str:
    return "Sum over links" if counts_links(page) else usual
