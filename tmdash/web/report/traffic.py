"""The week's traffic against that of the week before."""

from functools import partial

import numpy as np

from tmdash.figures.base import Figure
from tmdash.figures.series import Line
from tmdash.figures.total import total_figure
from tmdash.web.page.looking_back import comparable_weeks
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.events import major_events
from tmdash.web.report.parts import Section, block, dates, drawing, first_rows, sentences
from tmdash.web.ui.tables import table_of
from tmdash.web.ui.totals import total_title
from tmdash.web.views.overview import two_weeks
from tmdash.web.views.overview.one_week import mean_traffic
from tmdash.wording import BITS_PER_SECOND, count, duration, percent, rate, volume, with_sign
from tmdash.workspace.history.trend import Load, Subject, total_of
from tmdash.workspace.history.two_weeks import TwoWeeks
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry

TITLE = "Traffic"
NO_WEEK_BEFORE = "There is no earlier week to compare it with."
MOST_FLOWS = 5
HEIGHT = 230


def week_before(page: Page) -> Entry | None:
    """The last that shares no time with it, as the last seven days do with two stored weeks."""
    earlier = [week for week in comparable_weeks(page) if week.end <= page.entry.start]
    return max(earlier, key=lambda week: week.end, default=None)


def section(page: Page, before: Entry | None, pair: TwoWeeks | str) -> Section:
    """In place of the `pair` there may be the reason why there is none."""
    entry, load = page.entry, Load.of(page.matrix, Subject())
    figures = {}
    if load.mean is not None and load.peak is not None:
        figures = {f"{total_title(page, 'Traffic')}, mean": rate(load.mean, entry.unit)}
        figures[f"{total_title(page, 'Traffic')}, peak"] = rate(load.peak, entry.unit)
    unit = "The unit is unknown." * (entry.unit != BITS_PER_SECOND)
    total = drawing(page, total_title(page), partial(_total, pair))
    if isinstance(pair, str) or before is None:
        gist = sentences(mean_traffic(page), unit, str(pair))
        return Section(TITLE, {TITLE: gist}, figures, [block(total_title(page), None, total)])
    if (growth := _growth(page, pair)) is None:
        change = f"It cannot be set against {_called(page, before)}."
    else:
        figures["Change in usual traffic"] = with_sign(growth, percent)
        way = f"{percent(abs(growth))} {'higher' if growth > 0 else 'lower'} than"
        way = "the same as" if round(growth, 3) == 0 else way
        change = f"Without bursts and drops, it is {way} in {_called(page, before)}."
    loads = {before: Load.of(pair.there.steady.matrix, Subject()), entry: load}
    body = [
        block(total_title(page), f"matched by weekday and time of day in {pair.zone}", total),
        block("As measured", "with bursts and drops", table_of(_both_weeks(page, loads))),
    ]
    footnote = f"Usual traffic is the baseline, which has no bursts or drops. {two_weeks.finding(pair, page)}"
    return Section(TITLE, {TITLE: sentences(mean_traffic(page), change, unit)}, figures, body, footnote)


def _growth(page: Page, pair: TwoWeeks) -> float | None:
    changes = pair.changes(page.span.rows)
    there = sum(one.there for one in changes)
    return sum(one.change for one in changes) / there if there > 0 else None


def _called(page: Page, before: Entry) -> str:
    """A week that is not the one just before must not pass for it."""
    if page.entry.start - before.end < np.timedelta64(12, "h"):
        return "the week before"
    days = round((page.entry.start - before.start) / np.timedelta64(1, "D"))
    return (
        f"{dates(page, before)}, the nearest earlier week, which began {count(days, 'day')} before this one"
    )


def _total(pair: TwoWeeks | str, page: Page) -> Figure:
    if isinstance(pair, str):
        lines = [
            Line("Traffic", total_of(page.matrix), page.theme.x),
            Line("Baseline", page.steady.totals[1], page.theme.a, 1.5),
        ]
    else:
        lines = two_weeks.total_lines(pair, page)
    marks = {event.id: event for event in reversed(major_events(page))}
    return total_figure(page.canvas(HEIGHT), page.span, lines, marks)


def _both_weeks(page: Page, loads: dict[Entry, Load]) -> Table:
    def figures(name: str) -> list[float | None]:
        return [getattr(load, name) for load in loads.values()]

    as_rate = partial(rate, unit=page.entry.unit)
    return Table(
        [
            Column("week", "Week", [_name(page, week) for week in loads], text=True),
            Column("days", "Measured", figures("days"), lambda days: duration(86400 * days)),
            Column("mean", "Mean", figures("mean"), as_rate),
            Column("p95", "95th pct.", figures("p95"), as_rate),
            Column("peak", "Peak", figures("peak"), as_rate),
            Column("volume", "Volume", figures("volume"), partial(volume, unit=page.entry.unit)),
        ]
    )


def _name(page: Page, week: Entry) -> str:
    """With the name that the chart gives it, unless that is just its first day."""
    first_day = str(page.clock_of(week.dataset).local(week.start).date())
    return dates(page, week) + f" ({week.name})" * (week.name != first_day)


def changed_flows(page: Page, pair: TwoWeeks | str) -> Section:
    changes = [] if isinstance(pair, str) else pair.changes(page.span.rows)
    rankings = {
        "Grew most": [one for one in changes if one.change > 0],
        "Shrank most": [one for one in reversed(changes) if one.change < 0],
    }
    body: list[Children] = [
        block(
            title,
            "by mean baseline",
            first_rows(two_weeks.table_of_changes(page, ranked), MOST_FLOWS, ["model"]),
        )
        for title, ranked in rankings.items()
        if ranked
    ]
    return Section(f"The {'flows' if page.has_pairs else 'links'} that changed most", body=body)
