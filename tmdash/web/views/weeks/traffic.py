"""What an operator asks of each week: its volume, its peak and its major events."""

from collections import Counter
from functools import partial

from tmdash.figures.bars import week_bars
from tmdash.figures.printing import weeks_covered
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.web.page import looking_back
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, intro, link, target, toolbar
from tmdash.web.ui.events import is_alarming
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.ui.totals import COUNTED_AT_EACH_LINK, counts_links, total_title
from tmdash.web.ui.weeks import trend_chart
from tmdash.wording import count, rate, volume
from tmdash.workspace.history.event_log import events_in
from tmdash.workspace.history.trend import Subject
from tmdash.workspace.reports.history import growth_sentence, load_table
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry

NETWORK = Subject()


def panels(page: Page) -> list[Panel]:
    ready = (
        list(looking_back.loads(page, NETWORK)),
        list(looking_back.logs(page, looking_back.comparable_weeks(page))),
    )
    bars = [Panel(partial(_bars, figure), 4, revision=ready) for figure in ("volume", "peak", "major")]
    return [
        Panel(_intro, revision=ready),
        *(bars if len(page.siblings) > 1 else []),
        Panel(_trend, revision=ready),
        Panel(_table, revision=ready),
    ]


def _major_events(page: Page) -> dict[Entry, int]:
    logs = looking_back.logs_at_hand(page, looking_back.comparable_weeks(page))
    counts = Counter(past.week for past in events_in(logs) if is_alarming(past.event))
    return {week: counts[week] for week in logs}


def _intro(page: Page) -> Children:
    loads = looking_back.loads(page, NETWORK)
    finding = "The weeks are being read."
    if measured := [week for week, load in loads.items() if load.days]:
        week, major = measured[-1], _major_events(page).get(measured[-1])
        load = loads[week]
        finding = (
            ("Summed over its links, the" if counts_links(page) else "The")
            + f" week {week.name} carried {volume(load.volume or 0, week.unit)}"
            + (f" in {round(load.days, 1):g} days" if load.days < 6.95 else "")
            + f", with a peak of {rate(load.peak or 0, week.unit)}"
            + ("" if major is None else f" and {count(major, 'major event')}")
            + (f". {COUNTED_AT_EACH_LINK}" if counts_links(page) else ".")
            + f" {growth_sentence(loads)}"
        )
    return intro(
        page, "How do the weeks compare?", finding, of_settings=False, subject=looking_back.all_weeks(page)
    )


def _bars(figure: str, page: Page) -> Children:
    weeks, known_unit = looking_back.comparable_weeks(page), page.entry.unit == BITS_PER_SECOND
    if figure == "major":
        title, unit, colour, view = "Major events", None, page.theme.e, "/events"
        values: dict[Entry, float] = dict(_major_events(page))
    else:
        title, unit = ("Volume", "bytes") if figure == "volume" else ("Peak", BITS_PER_SECOND)
        colour, view = page.theme.x, "/"
        values = {week: getattr(load, figure) for week, load in looking_back.loads(page, NETWORK).items()}
    names, links = [week.name for week in weeks], [target(view, week=week.id) for week in weeks]
    bars = week_bars(
        page.canvas(170), names, list(map(values.get, weeks)), colour, ".3~s" if unit else "~g", links
    )
    title = f"{title}, {unit}" if unit and known_unit else title
    return chart(page, title, bars, subject=weeks_covered(weeks))


def _trend(page: Page) -> Children:
    return trend_chart(page, total_title(page, "All traffic"), looking_back.loads(page, NETWORK), "/")


def _figures(page: Page) -> Table:
    loads, major = looking_back.loads(page, NETWORK), _major_events(page)
    counts = Column("major_events", "Major events", list(map(major.get, loads)))
    return Table([*load_table(loads, page.entry.unit).columns, counts])


def _table(page: Page) -> Children:
    weeks = list(looking_back.loads(page, NETWORK))
    rows = table_of(
        _figures(page),
        range(len(weeks))[::-1],
        lambda row: target("/", week=weeks[row].id),
        weeks.index(page.entry) if page.entry in weeks else None,
    )
    events = link("The events of all weeks", target("/events", weeks="all"), "button")
    return card("Week by week", [rows, toolbar(events)], "the newest first", action=csv_link("traffic"))


def for_download(page: Page) -> Table:
    looking_back.every_load(page, NETWORK)
    looking_back.every_log(page)
    return _figures(page)
