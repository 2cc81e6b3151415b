"""The gravest events in view."""

from dash import html

from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import breakable, card, link, target
from tmdash.web.ui.events import expected_last, lasted, major_count, severity_badge, short_headline
from tmdash.web.ui.glossary import explained
from tmdash.web.ui.notes import noted
from tmdash.workspace.studies.event_words import KIND_NAMES, NOTHING_UNUSUAL, signed
from tmdash.workspace.studies.events import Event

TOP_EVENTS = 5


def events_in_view(page: Page) -> list[Event]:
    """The gravest first and the expected last, and none while they are being found."""
    events = page.steady_if_ready.events_by("severity") if page.steady_if_ready else []
    if page.span.zoomed:
        events = [event for event in events if page.span.overlaps(event.start, event.end)]
    return expected_last(event for event in events if event.direction)


def to_event(event: Event) -> str:
    return target("/events", event=event.id)


def top_events(page: Page) -> Children:
    steady, onwards = page.steady_if_ready, link("All events", target("/events"), "save")
    if steady is None:
        return card("Top events", html.P("Finding them…", className="small"), action=onwards)
    events, in_view = events_in_view(page), " in view" if page.span.zoomed else ""
    if not events:
        quiet = "Nothing unusual in view." if in_view else NOTHING_UNUSUAL
        return card("Top events", html.P(steady.caveat or quiet), action=onwards)
    headings = ("Severity", "Where", "What", f"Start ({page.zone_name})", "Lasted", "Net change")
    head = html.Div([html.Span(explained(heading)) for heading in headings], className="headings")
    rows = html.Ol([_row(page, event) for event in events[:TOP_EVENTS]], className="top-events")
    note = (major_count(events) if any(event.major for event in events) else "no major one") + in_view
    return card("Top events", html.Div([head, rows], className="event-columns"), note, action=onwards)


def _row(page: Page, event: Event) -> Children:
    name, line = breakable(short_headline(page, event)), noted(page, event)
    cells = [
        severity_badge(event),
        html.Span([html.Span(name), line] if line else name, className="who"),
        html.Span(KIND_NAMES[event.kind]),
        html.Span(page.clock.moment(event.start), className="when"),
        html.Span(lasted(event, "+"), className="figure"),
        html.Span("" if event.kind == "error" else signed(event.net, page.matrix.unit), className="figure"),
    ]
    return html.Li(link(cells, to_event(event), label="Expected. " * event.expected + event.description))
