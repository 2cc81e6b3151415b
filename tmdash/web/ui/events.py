"""Events as other views mention them."""

from dataclasses import replace

from dash import html

from tmdash.analysis.settings import MAJOR_SEVERITY
from tmdash.web.page.terms import Children, Page
from tmdash.wording import duration, listed
from tmdash.workspace.reports.events import headline, seconds_of, severity_text
from tmdash.workspace.studies.events import Event

SEVERITY_STEPS = (MAJOR_SEVERITY, 25, 50)


def short_headline(page: Page, event: Event) -> str:
    """Flows that share no node go by the most affected one: a mere count would not tell two events apart."""
    flows = list(map(page.names.flow, event.flows))
    who = headline(replace(event, flows=flows))
    return listed(flows, 1) if who in (f"{len(flows)} flows", f"{len(flows)} links") else who


def lasted(event: Event, unended: str = ", ongoing") -> str:
    times = f", {len(event.occurrences):,} times" if event.occurrences else ""
    return duration(seconds_of(event)) + times + unended * event.ongoing


def severity_badge(event: Event) -> Children:
    """A major event has one to three bars before its figure."""
    text = severity_text(event.severity) if event.direction else ""
    bars = sum(event.severity >= step for step in SEVERITY_STEPS)
    return html.Span(text, className=f"severity major bars-{bars}" if bars else "severity")
