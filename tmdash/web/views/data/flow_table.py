"""A small table whose rows begin with a flow's name, which wraps where other tables would cut it."""

from collections.abc import Iterable, Sequence

from dash import html

from tmdash.web.page.terms import Children


def flow_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Children:
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, cells)]) for name, *cells in rows]
    return html.Div(html.Table([head, html.Tbody(body)]), className="table flow-table", tabIndex=0)
