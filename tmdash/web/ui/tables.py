"""Tables on the page. The server sorts and pages them, which keeps them small and their state in the URL."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from dash import html

from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import attributes, breakable, download_link, link, target
from tmdash.web.ui.glossary import explained
from tmdash.workspace.reports.table import Column, Table

PAGE_ROWS = 12


def csv_link(name: str) -> Children:
    return download_link("CSV", f"_table/{name}", "save", label=f"Save the table {name} as CSV")


def table_of(
    table: Table,
    rows: Sequence[int] | None = None,
    to: Callable[[int], str] | None = None,
    current: int | None = None,
    sort: str | None = None,
    leave_out: Sequence[str] = (),
    below_name: Callable[[int], Children] | None = None,
) -> Children:
    """`to` gives each row's link. With `sort`, the headings are links that change it."""
    columns = [column for column in table.columns if column.key not in leave_out]
    linked = next((column for column in columns if column.text), columns[0])

    def cell(column: Column, row: int) -> Children:
        text, value = column.shown(row), column.values[row]
        is_name = column is linked and column.text
        content = breakable(text) if is_name else text
        if to and column is linked:
            content = link(content, to(row))
        if not is_name:
            return html.Td(content, className=_kind(column))
        if below_name and (more := below_name(row)):
            content = [*(content if isinstance(content, list) else [content]), more]
        in_full = value if isinstance(value, str) and value != text else None
        return html.Td(content, className="text name", title=in_full)

    body = [
        html.Tr([cell(column, row) for column in columns], className="current" if row == current else None)
        for row in (range(len(table)) if rows is None else rows)
    ]
    head = html.Thead(html.Tr([_heading(column, sort) for column in columns]))
    return html.Div(html.Table([head, html.Tbody(body)]), className="table", tabIndex=0)


def sorted_rows(table: Table, sort: str) -> list[int]:
    """`sort` is a column's key, after a minus for downwards."""
    column = table.column(sort.removeprefix("-")) or table.columns[0]
    order = np.argsort(np.asarray(column.values), kind="stable")
    return list(map(int, order[::-1] if sort.startswith("-") else order))


def paged(
    page: Page, rows: Sequence[int], current: int | None = None, size: int = PAGE_ROWS
) -> tuple[Sequence[int], Children]:
    """The rows of the chosen page, by default the one with `current`, and the links to its neighbours."""
    pages = max(math.ceil(len(rows) / size), 1)
    usual = rows.index(current) // size + 1 if current in rows else 1
    number = min(page.state.page or usual, pages)
    shown = rows[(number - 1) * size : number * size]
    first = (number - 1) * size + 1
    place = f"{first:,} to {first + len(shown) - 1:,} of {len(rows):,}" if rows else "Nothing matches."
    steps = [
        link(text, target(page=to), "button")
        for text, to in (("Previous page", number - 1), ("Next page", number + 1))
        if 1 <= to <= pages
    ]
    return shown, html.Div([html.Span(place, className="small"), *steps], className="pager")


def _kind(column: Column) -> str | None:
    return "text" if column.text else "paper" if column.key.startswith("paper_") else None


def _heading(column: Column, sort: str | None) -> Children:
    if sort is None:
        return html.Th(explained(column.title), className=_kind(column), scope="col")
    up, down = column.key, f"-{column.key}"
    first_order = up if column.text or column.key == "number" else down
    following = {up: down, down: up}.get(sort, first_order)
    state = attributes(aria_sort={up: "ascending", down: "descending"}.get(sort))
    heading = link(column.title, target(sort=following, page=1))
    return html.Th(heading, className=_kind(column), scope="col", **state)
