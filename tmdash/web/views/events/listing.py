"""What the events of one week and those of all weeks are shown with."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from dash import html

from tmdash.analysis.events.findings import Kind
from tmdash.figures.base import Figure, Span
from tmdash.figures.timeline import timeline_figure
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, choice, dropdown, folded, text_box, toolbar
from tmdash.web.ui.events import lasted, major_count, severity_badge, short_headline
from tmdash.web.ui.notes import noted
from tmdash.web.ui.tables import csv_link, paged, table_of
from tmdash.web.ui.weeks import weeks_choice
from tmdash.web.views.events.filters import only_major
from tmdash.workspace.reports.events import event_table
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.event_words import KIND_NAMES, SEVERITY_EXPLAINED
from tmdash.workspace.studies.events import Event

PAGE_ROWS = 20

LinkTo = Callable[[Event], str]


def told(page: Page, event: Event) -> list[Children]:
    return [html.B(page.clock.stamp(event.start)), " · ", "Expected. " * event.expected + event.description]


def filter_controls(
    page: Page, present: Collection[Kind], matching: Sequence[Event], zoom: Children = None
) -> list[Children]:
    # A flow can have an outage within an event of any kind.
    offered = {*present, "outage", page.state.kind}
    kinds = {kind: name for kind, name in KIND_NAMES.items() if kind in offered}
    events = [event for event in matching if event.direction or page.state.kind == "gap"]
    amounts = {"major": major_count(events), "all": f"All {len(events):,}"}
    orders = {"severity": "Severity", "volume": "Net change", "unusual": "Unusual for its flow"}
    rarely_needed = [
        choice(page, "Sort by", "rank", orders),
        choice(page, "Direction", "direction", {None: "Both", "surge": "Surges", "drop": "Drops"}),
        dropdown(page, "Kind", "kind", kinds, page.state.kind, "any"),
    ]
    # A zoom narrows the list, so the way out of one stays in sight.
    zoomed = zoom is not None and page.span.zoomed
    return [
        weeks_choice(page, event=None),
        choice(page, "Show", "show", amounts, current="major" if only_major(page) else "all"),
        text_box(page, "Flow or node" if page.has_pairs else "Link", "find", page.state.find),
        zoom if zoomed else None,
        folded(page, ("rank", "direction", "kind"), *rarely_needed, None if zoomed else zoom),
    ]


def timeline(page: Page, span: Span, events: Sequence[Event], current: Event | None, to: LinkTo) -> Figure:
    measure, title = {
        "severity": ("severity", "severity"),
        "volume": ("volume", "net change, bytes" if page.entry.unit == BITS_PER_SECOND else "net change"),
        "unusual": ("unusualness", "how unusual"),
    }[page.state.rank]
    return timeline_figure(page.canvas(200), span, events, measure, title, current, to)


def event_list(page: Page, events: list[Event], current: Event | None, to: LinkTo, csv: str) -> Children:
    row = events.index(current) if current in events else None
    places, pager = paged(page, range(len(events)), row, PAGE_ROWS)
    shown = [events[place] for place in places]
    columns = {column.key: column for column in event_table(shown, page.entry.unit).columns}
    across_weeks = page.state.weeks == "all"
    unended = " or more" if across_weeks else ", ongoing"
    start = page.clock.dated if across_weeks else page.clock.moment
    ranking = columns["unusualness"] if page.state.rank == "unusual" else None
    table = Table(
        [
            ranking or Column("severity", "Severity", shown, severity_badge),
            Column("subject", "Flows", shown, partial(short_headline, page), text=True),
            columns["kind"],
            Column(
                "start",
                "Start" if across_weeks else f"Start ({page.zone_name})",
                columns["start"].values,
                start,
            ),
            Column("seconds", "Lasted", [lasted(one, unended) for one in shown]),
            columns.get("bytes") or columns["sum"],
        ]
    )
    rows = table_of(
        table,
        to=lambda row: to(shown[row]),
        current=shown.index(current) if current in shown else None,
        below_name=lambda row: noted(page, shown[row]),
    )
    body = [rows, toolbar(pager), html.P(SEVERITY_EXPLAINED, className="small")]
    return card(
        "Events", body, "against the steady model's baseline", action=csv_link(csv), kind="event-list"
    )
