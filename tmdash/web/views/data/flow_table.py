"""A small table whose rows begin with a flow's name, which wraps where other tables would cut it."""

import re
from collections.abc import Iterable, Sequence

from dash import html

from tmdash.web.page.terms import Children


def wrapping(name: str) -> list[Children]:
    """A host name may be broken after a dot, which a browser would not do by itself."""
    first, *others = re.split(r"(?<=[._→])(?=\D)", name)
    return [first, *(part for other in others for part in (html.Wbr(), other))]


def flow_table(headings: Sequence[str], rows: Iterable[Sequence[Children]], kind: str) -> Children:
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, cells)]) for name, *cells in rows]
    return html.Div(html.Table([head, html.Tbody(body)]), className=f"table flow-table {kind}", tabIndex=0)
