"""What should I look at first?"""

from functools import partial

from dash import html

from tmdash.figures.timeline import timeline_figure
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import (
    card,
    chart,
    choice,
    dropdown,
    intro,
    link,
    notice,
    target,
    text_box,
    toolbar,
)
from tmdash.web.ui.events import severity_badge, short_headline
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.tables import csv_link, paged, table_of
from tmdash.web.views.events import detail, quiet
from tmdash.web.views.events.filters import FILTERS, current_event, is_narrowed, listed, matching, only_major
from tmdash.wording import count, duration
from tmdash.workspace.reports.events import event_table, seconds_of
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.event_words import KIND_NAMES, NOTHING_UNUSUAL, SEVERITY_EXPLAINED

PAGE_ROWS = 20


def panels(page: Page) -> list[Panel]:
    if not page.steady.events:
        return [Panel(_intro, uses=FILTERS), quiet.PANEL]
    chosen = ("event", *FILTERS)
    head = [Panel(_intro, uses=FILTERS), Panel(_filters, uses=FILTERS)]
    if current_event(page) is None:
        return [*head, quiet.PANEL]
    return [
        *head,
        Panel(_timeline, uses=chosen),
        Panel(_table, 7, ("page", *chosen)),
        Panel(detail.panel, 5, chosen),
    ]


def _intro(page: Page) -> Children:
    steady = page.steady
    found = [event for event in listed(page) if event.direction]
    minor = sum(bool(event.direction) for event in matching(page))
    finding: list[Children]
    if found:
        finding = [html.B(page.clock.stamp(found[0].start)), " · ", found[0].description]
    elif not steady.can_judge:
        finding = ["It is too early to say."]
    elif is_narrowed(page):
        finding = [f"No {'major ' if minor else ''}event matches the zoom and the filters."]
    else:
        finding = [NOTHING_UNUSUAL]
    if minor and not found:
        finding += [" ", link(f"Show {count(minor, 'minor event')}", target(show="all"))]
    if gaps := sum(event.kind == "gap" for event in matching(page)):
        finding.append(f" The readings have {count(gaps, 'gap')}, listed last.")
    return [
        intro(page, "What should I look at first?", finding, of_settings=False),
        steady.caveat and notice(steady.caveat),
    ]


def _filters(page: Page) -> Children:
    present = {event.kind for event in page.steady.events} | {page.state.kind}
    kinds = {kind: name for kind, name in KIND_NAMES.items() if kind in present}
    events = [event for event in matching(page) if event.direction]
    amounts = {"major": f"{sum(event.major for event in events)} major", "all": f"All {len(events)}"}
    orders = {"severity": "Severity", "volume": "Volume", "unusual": "Unusual for its flow"}
    return toolbar(
        choice(page, "Show", "show", amounts, current="major" if only_major(page) else "all"),
        choice(page, "Rank by", "rank", orders),
        choice(page, "Direction", "direction", {None: "Both", "surge": "Surges", "drop": "Drops"}),
        dropdown(page, "Shape", "kind", kinds, page.state.kind, "any"),
        text_box(page, "Flow or node", "find", page.state.find),
        zoom_links(page),
    )


def _timeline(page: Page) -> Children:
    events, current = listed(page), current_event(page)
    measure, title = {
        "severity": ("severity", "severity"),
        "volume": ("volume", "bytes" if page.matrix.unit == BITS_PER_SECOND else "sum of readings"),
        "unusual": ("unusualness", "unusualness"),
    }[page.state.rank]
    figure = timeline_figure(page.canvas(200), page.span, events, measure, title, current, target(event="{}"))
    gaps = any(event.kind == "gap" for event in events)
    note = [
        "click an event, or drag to narrow the list",
        html.Span("gap", className="gap-key") if gaps else None,
    ]
    return chart(page, "Timeline", figure, note)


def all_events(page: Page) -> Table:
    return event_table(page.steady.events_by(page.state.rank), page.matrix.unit)


def _table(page: Page) -> Children:
    events, current = listed(page), current_event(page)
    row = events.index(current) if current in events else None
    shown, pager = paged(page, range(len(events)), row, PAGE_ROWS)
    columns = {column.key: column for column in event_table(events, page.matrix.unit).columns}
    lengths = [duration(seconds_of(event)) + (", ongoing" if event.ongoing else "") for event in events]
    ranking = columns["unusualness"] if page.state.rank == "unusual" else None
    table = Table(
        [
            ranking or Column("severity", "Severity", events, severity_badge),
            Column("subject", "Flows", events, partial(short_headline, page), text=True),
            columns["kind"],
            Column("start", f"Start ({page.zone_name})", columns["start"].values, page.clock.moment),
            Column("seconds", "Lasted", lengths),
            columns.get("bytes") or columns["sum"],
        ]
    )
    rows = table_of(table, shown, lambda row: target(event=events[row].id, page=None), row)
    body = [
        html.Div(rows, className="event-list"),
        toolbar(pager),
        html.P(SEVERITY_EXPLAINED, className="small"),
    ]
    return card("Events", body, "against the steady baseline", action=csv_link("events"))


VIEW = View("/events", "Events", panels, shows_decomposition=False, tables={"events": all_events})
