"""What the chosen event is made of: its parts, and the times that it came."""

from dash import html

from tmdash.analysis.events.findings import Finding
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, link, target
from tmdash.web.ui.events import flows_link, lasted, severity_badge, short_headline
from tmdash.wording import rate
from tmdash.workspace.studies.events import Event, as_event

MOST_SHOWN = 12


def parts_card(page: Page, event: Event) -> Children:
    """For an event with parts, or for one of those."""
    whole = next((one for one in page.steady.events if one.parts and event in (one, *one.parts)), None)
    if whole is None:
        return None
    rows = [
        _row(
            part,
            short_headline(page, part),
            page.clock.moment(part.start),
            target(event=part.id),
            part == event,
        )
        for part in whole.parts
    ]
    back = (
        None
        if whole == event
        else html.P(link("Back to the whole event", target(event=whole.id)), className="small")
    )
    return card(
        "Its parts" if whole == event else "Parts of one event",
        [html.Ul(rows, className="top-events"), back],
        "click one to open it",
    )


def occurrences_card(page: Page, finding: Finding) -> Children:
    if not finding.occurrences:
        return None
    gravest = sorted(finding.occurrences, key=lambda one: -one.severity)[:MOST_SHOWN]
    rows = []
    for one in sorted(gravest, key=lambda one: one.first):
        event = as_event(one, page.steady.axes)
        there = flows_link(page, one)(one.flows[0] + 1)
        rows.append(
            _row(
                event,
                page.clock.moment(event.start),
                rate(event.peak, page.entry.unit),
                there,
                one.first == finding.first,
            )
        )
    which = f"the gravest {MOST_SHOWN}; " if len(gravest) < len(finding.occurrences) else ""
    return card(
        f"It came {len(finding.occurrences):,} times",
        html.Ul(rows, className="top-events"),
        f"{which}click one to see it in Flows",
    )


def _row(event: Event, lead: str, last: str, to: str, is_open: bool) -> Children:
    cells = [
        severity_badge(event),
        html.Span(html.B(lead) if is_open else lead, className="who"),
        html.Span(lasted(event)),
        html.Span(last, className="when"),
    ]
    return html.Li(link(cells, to))
