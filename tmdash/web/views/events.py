"""What should I look at first?"""

from datetime import datetime

from dash import html

from tmdash.analysis.events.detection import Finding, ranked
from tmdash.figures.base import Span
from tmdash.figures.multiples import Multiple, height_for, multiples_figure
from tmdash.figures.series import Line, lines_figure, time_mark
from tmdash.figures.timeline import timeline_figure
from tmdash.traffic.matrix import ARROW, BITS_PER_SECOND
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import (
    card,
    chart,
    choice,
    chosen,
    dropdown,
    facts,
    intro,
    link,
    target,
    text_box,
    toolbar,
)
from tmdash.web.ui.flow_controls import moment_changes
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.tables import csv_link, paged, table_of
from tmdash.wording import count, moment, rate
from tmdash.workspace.reports.table import Table
from tmdash.workspace.studies.events import KIND_NAMES, ONLY_IN_FILES, as_event, event_table, signed_volume

FILTERS = ("rank", "kind", "direction", "find", *TIME_ZOOM)
PAGE_ROWS = 20
MOST_FLOWS_DRAWN = 5
MARGIN_INTERVALS = 36


def panels(page: Page) -> list[Panel]:
    if not page.findings:
        return [Panel(_intro)]
    return [
        Panel(_intro, uses=["rank"]),
        Panel(_filters, uses=FILTERS),
        Panel(_timeline, uses=("event", *FILTERS)),
        Panel(_table, 7, ("event", "page", *FILTERS)),
        Panel(_chosen, 5, ("event", *FILTERS)),
    ]


def _intro(page: Page) -> Children:
    study = page.study
    gaps = sum(finding.kind == "gap" for finding in page.findings)
    finding = "No flow strays from its baseline by more than its noise."
    if len(page.findings) > gaps:
        finding = as_event(ranked(page.findings, page.state.rank)[0], study.matrix).description
    if gaps:
        finding += f" The readings have {count(gaps, 'gap')}, listed last."
    return intro(page, "What should I look at first?", finding)


def _filters(page: Page) -> Children:
    present = {finding.kind for finding in page.findings} | {page.state.kind}
    kinds = {kind: name for kind, name in KIND_NAMES.items() if kind in present}
    return toolbar(
        choice(page, "Rank by", "rank", {"volume": "Volume", "unusual": "Unusual for its flow"}),
        choice(page, "Direction", "direction", {None: "Both", "surge": "Surges", "drop": "Drops"}),
        dropdown(page, "Shape", "kind", kinds, page.state.kind, "any"),
        text_box(page, "Flow or node", "find", page.state.find),
        zoom_links(page),
    )


def _ordered(page: Page) -> list[int]:
    """Each event's number in a link, which is its place by volume, in the chosen order."""
    numbers = {id(finding): number for number, finding in enumerate(page.findings, 1)}
    return [numbers[id(finding)] for finding in ranked(page.findings, page.state.rank)]


def _matching(page: Page) -> list[int]:
    state, span, flows = page.state, page.span, page.study.flows
    words = (state.find or "").replace("->", ARROW).casefold().split()

    def matches(finding: Finding) -> bool:
        names = " ".join(flows[flow] for flow in finding.flows).casefold()
        return (
            state.kind in (None, finding.kind)
            and state.direction in (None, finding.direction)
            and finding.first < span.stop
            and finding.stop > span.first
            and all(word in names for word in words)
        )

    return [number for number in _ordered(page) if matches(page.findings[number - 1])]


def _current(page: Page) -> int | None:
    return page.state.event or next(iter(_matching(page)), None)


def _timeline(page: Page) -> Children:
    matrix = page.study.matrix
    events = {number: as_event(page.findings[number - 1], matrix) for number in _matching(page)}
    measure = ("volume", "bytes" if matrix.unit == BITS_PER_SECOND else "sum of readings")
    if page.state.rank == "unusual":
        measure = ("unusualness", "× its flow's other swings")
    figure = timeline_figure(
        page.canvas(250), page.span, events, *measure, _current(page), target(event="{}")
    )
    gaps = any(event.kind == "gap" for event in events.values())
    note = [
        "click an event, or drag to narrow the list",
        html.Span("gap", className="gap-key") if gaps else None,
    ]
    return chart(page, "Timeline", figure, note)


def all_events(page: Page) -> Table:
    matrix = page.study.matrix
    return event_table(
        [as_event(page.findings[number - 1], matrix) for number in _ordered(page)], matrix.unit
    )


def _table(page: Page) -> Children:
    numbers = _ordered(page)
    rows = {number: row for row, number in enumerate(numbers)}
    current = rows.get(_current(page) or 0)
    shown, pager = paged(page, [rows[number] for number in _matching(page)], current, PAGE_ROWS)
    table = table_of(
        all_events(page),
        shown,
        lambda row: target(event=numbers[row], page=None),
        current,
        leave_out=ONLY_IN_FILES,
    )
    cells = count(page.study.result.anomaly_cells, "cell")
    return card(
        "Events", [table, toolbar(pager)], f"the leading ones, from {cells} in E", action=csv_link("events")
    )


def _chosen(page: Page) -> Children:
    number = _current(page)
    if number is None:
        return None
    finding, study = page.findings[number - 1], page.study
    matrix, event = study.matrix, as_event(finding, study.matrix)
    margin = max(MARGIN_INTERVALS, finding.stop - finding.first)
    span = Span(matrix, max(finding.first - margin, 0), min(finding.stop + margin, len(matrix.times)))
    moments = moment_changes(page, finding.first, finding.stop)
    links = {flow: target("/flows", flow=flow + 1, **moments) for flow in finding.flows[:MOST_FLOWS_DRAWN]}
    canvas = page.canvas(max(height_for(len(links)), 240 if page.screen.narrow else 400))
    mark = time_mark(canvas, span, (event.start.astype(datetime), event.end.astype(datetime)))
    if len(links) > 1:
        baseline = study.result.deterministic
        rows = [Multiple(matrix.flows[f], matrix.values[:, f], baseline[:, f], to) for f, to in links.items()]
        figure = multiples_figure(canvas, span, rows, peaks=True, shapes=mark)
    else:
        series = study.sums(finding.flows) if finding.flows else study.totals
        lines = [Line("Traffic X", series[0], page.theme.x), Line("Baseline A", series[1], page.theme.a, 1.8)]
        figure = lines_figure(canvas, span, lines, shapes=mark)
    # Its times are its own, and no zoom for the page.
    figure["layout"]["meta"] |= {"time": False, "zoomed": False}
    figure["layout"]["dragmode"] = False

    measures = [("From (UTC)", moment(event.start)), ("Until", moment(event.end))]
    if event.direction:
        measures.append(("Lowest" if event.direction == "drop" else "Peak", rate(event.peak, matrix.unit)))
        usual = "Baseline on a usual day" if event.kind == "shift" else "Baseline"
        measures.append((usual, rate(event.baseline, matrix.unit)))
        measures.append(("Volume", signed_volume(event, matrix.unit)))
    onwards = link("Open in Flows", next(iter(links.values()), target("/flows", **moments)), "button")
    below = [html.P(event.description, id="event"), facts(measures, "left plain"), toolbar(onwards)]
    note = (
        f"the {len(links)} most affected of {len(event.flows)} flows"
        if len(links) < len(event.flows)
        else None
    )
    return chosen(chart(page, KIND_NAMES[event.kind], figure, note, below=below), "event")


VIEW = View("/events", "Events", panels, tables={"events": all_events})
