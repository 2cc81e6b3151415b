"""Events as other views mention them."""

from dash import html

from tmdash.web.page.terms import Children
from tmdash.workspace.reports.events import severity_text
from tmdash.workspace.studies.events import Event


def severity_badge(event: Event) -> Children:
    text = severity_text(event.severity) if event.direction else ""
    return html.Span(text, className="severity major" if event.major else "severity")
