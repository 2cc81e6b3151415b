"""One module for each view, in the order of the header."""

from tmdash.web.views import compare, data, eigenflows, flows, noise, overview, weeks

VIEWS = [view.VIEW for view in (overview, compare, eigenflows, flows, noise, weeks, data)]
