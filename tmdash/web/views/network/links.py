"""The table of all links."""

from dataclasses import replace
from functools import partial

import numpy as np

from tmdash.arrays import Floats
from tmdash.matching import matches
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, target, text_box, toolbar
from tmdash.web.ui.tables import csv_link, paged, sorted_rows, table_of
from tmdash.web.views.network.scene import Scene
from tmdash.wording import BITS_PER_SECOND, percent, rate
from tmdash.workspace.network.loads import Statistic
from tmdash.workspace.reports.table import Column, Table


def link_table(page: Page) -> Table:
    return _table(Scene(page))


def _table(scene: Scene) -> Table:
    loads, in_view = scene.loads, scene.in_view

    def known(values: Floats) -> list[float | None]:
        return [
            None if np.isnan(value) else value
            for value in np.where(loads.routing.is_up, values, np.nan).tolist()
        ]

    as_rate = partial(rate, unit=scene.page.matrix.unit)
    labels = dict(zip(scene.network.labels, loads.routing.is_up, strict=True))

    def name(label: str) -> str:
        return scene.short(label) + ("" if labels[label] else " (down)")

    columns = [
        Column("link", "Link", list(labels), name, text=True),
        Column("load", "Load", known(loads.rates(scene.at)), as_rate),
    ]
    if loads.has_utilisation:
        columns += [
            Column("capacity", "Capacity", known(loads.capacities), partial(rate, unit=BITS_PER_SECOND)),
            Column("utilisation", "Utilisation", known(loads.utilisation(scene.at)), percent),
        ]
    # Beside what is shown, the other statistic.
    other: Statistic = "p95" if scene.at == "peak" else "peak"
    title = "95th pct." if other == "p95" else "Peak"
    of_links, show = (in_view.utilisation, percent) if loads.has_utilisation else (in_view.rates, as_rate)
    return Table([*columns, Column(other, title, known(of_links(other)), show)])


def links(page: Page) -> Children:
    scene = Scene(page)
    table, labels = _table(scene), scene.network.labels
    sort = page.state.sort or ("-utilisation" if scene.loads.has_utilisation else "-load")
    rows = _sorted(table, sort)
    if page.state.find:
        rows = [rows[place] for place in matches(page.state.find, [labels[row] for row in rows])]
    shown, pager = paged(page, rows, scene.link if page.state.link else None)
    body = [
        table_of(table, shown, lambda row: target(link=labels[row]), scene.link, sort),
        toolbar(text_box(page, "Search", "find", page.state.find), pager),
    ]
    return card("All links", body, f"{scene.what} {scene.when}", action=csv_link("links"))


def _sorted(table: Table, sort: str) -> list[int]:
    """Empty cells count as the least."""
    columns = [
        replace(column, values=[-np.inf if value is None else value for value in column.values])
        for column in table.columns
    ]
    return sorted_rows(Table(columns), sort)
