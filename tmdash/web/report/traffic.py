"""The week's traffic against that of the week before."""

from functools import partial

import numpy as np

from tmdash.figures.base import Figure
from tmdash.figures.notes import with_notes
from tmdash.figures.series import Line
from tmdash.figures.total import total_figure
from tmdash.web.page.looking_back import comparable_weeks
from tmdash.web.page.terms import Page
from tmdash.web.report.events import major_events
from tmdash.web.report.parts import Section, block, dates, drawing, first_rows, sentences
from tmdash.web.ui.tables import table_of
from tmdash.web.ui.totals import total_title
from tmdash.web.views.overview import two_weeks
from tmdash.web.views.overview.one_week import mean_traffic
from tmdash.wording import BITS_PER_SECOND, duration, percent, rate, volume, with_sign
from tmdash.workspace.history.trend import Load, Subject, total_of
from tmdash.workspace.history.two_weeks import TwoWeeks
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry

TITLE = "Traffic"
NO_WEEK_BEFORE = "There is no earlier week to compare it with."
MOST_FLOWS = 5
HEIGHT = 230


def week_before(page: Page) -> Entry | None:
    """The last that shares no time with it. The last seven days go against the seven before them."""
    entry = page.entry
    is_across_weeks = (
        entry.sliding and not entry.generated and all(week.start != entry.start for week in page.siblings)
    )
    if is_across_weeks and (window := page.workspace.catalogue.week_until(entry.dataset, entry.start)):
        return window
    earlier = [week for week in comparable_weeks(page) if week.end <= page.entry.start]
    return max(earlier, key=lambda week: week.end, default=None)


def section(page: Page, before: Entry | None, pair: TwoWeeks | str) -> Section:
    """In place of the `pair` there may be the reason why there is none."""
    entry, load, title = page.entry, Load.of(page.matrix, Subject()), total_title(page)
    figures = {
        f"{total_title(page, 'Traffic')}, {name}": rate(value, entry.unit)
        for name, value in (("mean", load.mean), ("peak", load.peak))
        if value is not None
    }
    level = sentences(mean_traffic(page), "The unit is unknown." * (entry.unit != BITS_PER_SECOND))
    total = drawing(page, title, partial(_total, pair))
    if isinstance(pair, str) or before is None:
        return Section(TITLE, {TITLE: sentences(level, str(pair))}, figures, [block(title, None, total)])
    loads = {before: Load.of(pair.there.steady.matrix, Subject()), entry: load}
    measured, usual = _growth(page, pair.as_measured), _growth(page, pair)
    change = f"It cannot be set against {_called(page, before)}."
    if measured is not None:
        name = "the week before" if _is_just_before(page, before) else dates(page, before)
        figures[f"Against {name}"] = with_sign(measured, percent)
        are_alike = len({one.days for one in loads.values()}) == 1 and not any(pair.unshared_flows)
        subject = "It" if are_alike else "On the flows and at the times that both measured, it"
        change = f"{subject} is {_than(measured)} in {_called(page, before)}."
    if measured is not None and usual is not None:
        change += f" Its baseline, which leaves out the events, is {_than(usual)} it was."
    body = [
        block(title, f"matched by weekday and time of day in {pair.zone}", total),
        table_of(_both_weeks(page, loads)),
    ]
    return Section(TITLE, {TITLE: sentences(level, change)}, figures, body, two_weeks.finding(pair, page))


def _growth(page: Page, pair: TwoWeeks) -> float | None:
    changes = pair.changes(page.span.rows)
    there = sum(one.there for one in changes)
    return sum(one.change for one in changes) / there if there > 0 else None


def _than(growth: float) -> str:
    if round(growth, 3) == 0:
        return "the same as"
    return f"{percent(abs(growth))} {'higher' if growth > 0 else 'lower'} than"


def _days_back(page: Page, before: Entry) -> int:
    return round(float((page.entry.start - before.start) / np.timedelta64(1, "D")))


def _is_just_before(page: Page, before: Entry) -> bool:
    return _days_back(page, before) <= 7


def _called(page: Page, before: Entry) -> str:
    """A week that is not the one just before must not pass for it."""
    if _is_just_before(page, before):
        return "the week before"
    return f"the week of {dates(page, before)}, which began {_days_back(page, before)} days earlier"


def _total(pair: TwoWeeks | str, page: Page) -> Figure:
    if isinstance(pair, str):
        lines = [
            Line("Traffic", total_of(page.matrix), page.theme.x),
            Line("Baseline", page.steady.totals[1], page.theme.a, 1.5),
        ]
    else:
        lines = two_weeks.total_lines(pair, page)
    marks = {event.id: event for event in reversed(major_events(page))}
    canvas = page.canvas(HEIGHT)
    return with_notes(total_figure(canvas, page.span, lines, marks), page.notes.all, canvas)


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
    title = f"The {'flows' if page.has_pairs else 'links'} that changed most"
    if isinstance(pair, str):
        return Section(title)
    changes = pair.as_measured.changes(page.span.rows)
    rankings = {
        "Grew most": [one for one in changes if one.change > 0],
        "Shrank most": [one for one in reversed(changes) if one.change < 0],
    }
    tables = {name: two_weeks.table_of_changes(page, ranked) for name, ranked in rankings.items() if ranked}
    about = "by mean traffic, events included"
    return Section(
        title,
        body=[block(name, about, first_rows(table, MOST_FLOWS, ["model"])) for name, table in tables.items()],
    )
