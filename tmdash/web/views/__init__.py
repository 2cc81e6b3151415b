"""One module for each view, in the order of the header."""

from tmdash.web.page.terms import View
from tmdash.web.views import compare, data, eigenflows, events, flows, network, noise, notes, overview, weeks

VIEWS: list[View] = [
    view.VIEW for view in (overview, compare, eigenflows, flows, events, notes, network, noise, weeks, data)
]
