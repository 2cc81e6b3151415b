"""One module for each view, in the order of the header."""

from tmdash.web.views import data, overview

VIEWS = [overview.VIEW, data.VIEW]
