"""Events as other views mention them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from dash import html

from tmdash.analysis.events.findings import Finding
from tmdash.analysis.settings import MAJOR_SEVERITY
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import target
from tmdash.web.ui.flow_controls import moment_changes
from tmdash.wording import duration, listed
from tmdash.workspace.reports.events import headline, seconds_of, severity_text
from tmdash.workspace.studies.events import Event
from tmdash.workspace.studies.models import STEADY_MODEL

SEVERITY_STEPS = (MAJOR_SEVERITY, 25, 50)


def is_alarming(event: Event) -> bool:
    return event.major and not event.expected


def major_count(events: Sequence[Event]) -> str:
    """As in "3 major, 9 expected". Only those that would otherwise be major count as expected."""
    alarming, expected = sum(map(is_alarming, events)), sum(one.major and one.expected for one in events)
    return f"{alarming:,} major" + f", {expected:,} expected" * bool(expected)


def expected_last(events: Iterable[Event]) -> list[Event]:
    """The others keep their order, and gaps stay at the very end."""
    return sorted(events, key=lambda event: (event.kind == "gap", event.expected))


def short_headline(page: Page, event: Event) -> str:
    """Flows without a place go by the most affected one, which is shorter than their count and its name."""
    flows = list(map(page.names.flow, event.flows))
    who = headline(replace(event, flows=flows, place=short_place(page, event)))
    return listed(flows, 1) if who.endswith(f"(led by {''.join(flows[:1])})") else who


def short_place(page: Page, event: Event) -> str | None:
    if event.place and event.place_kind == "circuit":
        return "–".join(map(page.names.flow, event.place.split("–")))
    return event.place and page.names.flow(event.place)


def lasted(event: Event, unended: str = ", ongoing") -> str:
    times = f", {len(event.occurrences):,} times" if event.occurrences else ""
    return duration(seconds_of(event)) + times + unended * event.ongoing


def flows_link(page: Page, finding: Finding) -> Callable[[int | str | None], str]:
    """From a flow's number to Flows at the event's time, under the model that found the event."""
    moments = moment_changes(page, finding.first, finding.stop)
    return lambda number: target("/flows", flow=number, model=STEADY_MODEL.name, **moments)


def severity_badge(event: Event) -> Children:
    """A major event has one to three bars before its figure, unless it was expected."""
    text = severity_text(event.severity) if event.direction else ""
    bars = 0 if event.expected else sum(event.severity >= step for step in SEVERITY_STEPS)
    return html.Span(text, className=f"severity major bars-{bars}" if bars else "severity")
