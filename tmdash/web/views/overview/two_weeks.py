"""The open week against another of its data set."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from dash import html

from tmdash.errors import MethodError, TmdashError
from tmdash.figures.base import as_text
from tmdash.figures.parts import PARTS, PartView
from tmdash.figures.series import Line, lines_figure
from tmdash.web.page.looking_back import home_zone
from tmdash.web.page.state import HEATMAP_LOOK, TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, intro, notice, target
from tmdash.web.ui.heatmaps import heatmap_chart, view_of
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.ui.totals import total_title
from tmdash.web.views.overview.controls import controls_panel
from tmdash.wording import count, duration, listed, percent, rate, with_sign
from tmdash.workspace.history.trend import total_of
from tmdash.workspace.history.two_weeks import MEASURED, FlowChange, TwoWeeks, Week, at_rows
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry

HEIGHT = 340
MOST_FLOWS = 10


def panels(page: Page) -> list[Panel]:
    pair, controls = pair_or_reason(page), controls_panel(page)
    if isinstance(pair, str):
        return [Panel(lambda _: notice(pair, "problem"), revision=pair), controls]
    panel = partial(Panel, uses=("versus", *TIME_ZOOM), revision=_other(page))
    return [
        panel(partial(_intro, pair)),
        controls,
        panel(partial(_totals, pair), 6),
        panel(partial(_heatmap, pair), 6, uses=("versus", *HEATMAP_LOOK)),
        panel(partial(_grew, pair), 6),
        panel(partial(_shrank, pair), 6),
    ]


def _other(page: Page) -> Entry:
    if not page.state.versus:
        raise TmdashError("No week was chosen to compare with.")
    return page.workspace.catalogue.entry(page.state.versus)


def pair_or_reason(page: Page) -> TwoWeeks | str:
    other = _other(page)
    if other.id == page.entry.id:
        return f"{other.id} is the open week. Choose another to compare it with."
    if other.unit != page.entry.unit:
        return f"{other.id} is in another unit than {page.entry.id}."
    there = replace(page, entry=other)
    try:
        pair = TwoWeeks(Week(page.study, page.steady), Week(there.study, there.steady), home_zone(page))
    except MethodError as error:
        return f"{other.id} cannot be compared. {error}"
    return pair if pair.shared_flows else f"{page.entry.id} and {other.id} have no flow in common."


def _pair(page: Page) -> TwoWeeks:
    if isinstance(pair := pair_or_reason(page), str):
        raise TmdashError(pair)
    return pair


def _both(page: Page) -> str:
    return f"{page.entry.id} against {_other(page).name}"


def _intro(pair: TwoWeeks, page: Page) -> Children:
    lag = " A new level counts for this baseline only after seven days." * page.model.uses_context
    return intro(page, "What has changed?", finding(pair, page) + lag, subject=_both(page))


def finding(pair: TwoWeeks, page: Page) -> str:
    name, changes = _other(page).name, pair.changes(page.span.rows)
    sentences = ["The two weeks have no reading at the same weekday and time" + " in view" * page.span.zoomed]
    if changes:
        here, there = sum(one.here for one in changes), sum(one.there for one in changes)
        shared = int(np.isfinite(pair.baselines[0][page.span.rows]).any(axis=1).sum())
        as_rate = partial(rate, unit=page.entry.unit)
        sentences = [
            f"By {page.model.phrase}, the baseline averages {as_rate(here)}, "
            f"against {as_rate(there)} in {name}"
            + (f" ({with_sign(here / there - 1, percent)})" if there > 0 else ""),
            f"That covers the {count(len(changes), 'flow')} and the "
            f"{duration(shared * page.entry.interval_seconds)} that both weeks measured"
            + " in view"
            * page.span.zoomed,
        ]
    for week, flows in zip((page.entry.name, name), pair.unshared_flows, strict=True):
        sentences += [f"Only {week} has {listed(flows, 3)}"] if flows else []
    return ". ".join(sentences) + "."


def total_lines(pair: TwoWeeks, page: Page) -> list[Line]:
    there = at_rows(total_of(pair.there.steady.matrix), pair.rows)
    return [
        Line(as_text(_other(page).name, 30), there, page.theme.other),
        Line(as_text(page.entry.name, 30), total_of(page.matrix), page.theme.x),
    ]


def _totals(pair: TwoWeeks, page: Page) -> Children:
    figure = lines_figure(page.canvas(HEIGHT), page.span, total_lines(pair, page))
    note = f"matched by weekday and time of day in {pair.zone}"
    return chart(page, total_title(page), figure, note, subject=_both(page))


def change_view(page: Page, pair: TwoWeeks | None = None) -> PartView:
    # The flows that the model takes come first.
    here, there = (baseline[:, : len(page.study.flows)] for baseline in (pair or _pair(page)).baselines)
    # Beside the busier week's level, growth and loss of one size get colours of one strength.
    busier = np.maximum(np.nansum(np.abs(here), axis=0), np.nansum(np.abs(there), axis=0))
    level = busier / np.maximum(np.isfinite(here).sum(axis=0), 1)
    return replace(view_of(page, page.study, "change", here - there), level=np.where(level > 0, level, 1.0))


def _heatmap(pair: TwoWeeks, page: Page) -> Children:
    return heatmap_chart(page, change_view(page, pair), HEIGHT, PARTS["change"].title, "a", _both(page))


def _grew(pair: TwoWeeks, page: Page) -> Children:
    return _ranking(page, "Grew most", [one for one in _changes(pair, page) if one.change > 0])


def _shrank(pair: TwoWeeks, page: Page) -> Children:
    return _ranking(page, "Shrank most", [one for one in _changes(pair, page)[::-1] if one.change < 0])


def _changes(pair: TwoWeeks, page: Page) -> list[FlowChange]:
    return (pair.as_measured if page.model.uses_context else pair).changes(page.span.rows)


def _ranking(page: Page, title: str, changes: Sequence[FlowChange]) -> Children:
    shown = changes[:MOST_FLOWS]
    if not shown:
        return card(title, html.P("No flow did.", className="small"))

    def to_flow(row: int) -> str:
        number = page.matrix.flows.index(shown[row].flow) + 1
        return target("/flows", flow=number, overlay="versus", versus=page.state.versus)

    hidden = ["model", "other_mean"] if page.screen.narrow else ["model"]
    body = [table_of(table_of_changes(page, shown), to=to_flow, leave_out=hidden)]
    if steady := [one.flow for one in shown if one.model not in (page.state.model, MEASURED)]:
        remark = f"By the steady model, as the chosen one leaves them out of a week: {listed(steady)}."
        body.append(html.P(remark, className="small"))
    note = (
        "by mean traffic" if page.model.uses_context else "by mean baseline"
    ) + " in view" * page.span.zoomed
    return card(title, body, note, action=csv_link("week-changes"))


def change_table(page: Page) -> Table:
    return table_of_changes(page, _changes(_pair(page), page))


def table_of_changes(page: Page, changes: Sequence[FlowChange]) -> Table:
    as_rate = partial(rate, unit=page.entry.unit)
    fractions = [one.change / one.there if one.there > 0 else None for one in changes]
    return Table(
        [
            Column("flow", "Flow", [one.flow for one in changes], page.names.flow, text=True),
            Column("other_mean", _other(page).name, [one.there for one in changes], as_rate),
            Column("mean", page.entry.name, [one.here for one in changes], as_rate),
            Column("change", "Change", [one.change for one in changes], partial(with_sign, show=as_rate)),
            Column("relative_change", "In percent", fractions, partial(with_sign, show=percent)),
            Column("model", "Model", [one.model for one in changes], text=True),
        ]
    )
