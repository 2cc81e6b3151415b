"""What a page knows of all the weeks of its data set. Jobs are asked for whatever is missing."""

from collections.abc import Sequence
from datetime import UTC, tzinfo

from tmdash.figures.base import Span
from tmdash.web.page.terms import Page, PendingError
from tmdash.workspace.history.event_log import EventLog
from tmdash.workspace.history.trend import Load, Subject
from tmdash.workspace.storage.entries import Entry

# Weeks of this size in all are read in less time than a job would take.
QUICK_BYTES = 30_000_000


def comparable_weeks(page: Page) -> list[Entry]:
    """The demo holds more than one network."""
    entry = page.entry
    alike = [week for week in page.siblings if week.unit == entry.unit]
    return [week for week in alike if not week.generated or week.flows == entry.flows]


def all_weeks(page: Page) -> str:
    return f"{page.entry.dataset}, all weeks"


def whole_span(page: Page) -> Span:
    weeks = comparable_weeks(page)
    return Span.over(weeks[0].start, max(week.end for week in weeks), page.entry.unit)


def home_zone(page: Page) -> tzinfo:
    """The zone whose clock the traffic follows: the data set's own, or for want of one the page's."""
    zone = page.clock_of(page.entry.dataset).zone
    return page.clock.zone if zone is UTC else zone


def logs_at_hand(page: Page, wanted: Sequence[Entry]) -> dict[Entry, EventLog]:
    found = {week: page.workspace.event_log(week).cached() for week in wanted}
    return {week: log for week, log in found.items() if log}


def logs(page: Page, wanted: Sequence[Entry]) -> dict[Entry, EventLog]:
    ready = logs_at_hand(page, wanted)
    if len(ready) < len(wanted):
        page.wanted_jobs.append({"kind": "logs", "weeks": [week.id for week in wanted[::-1]]})
    return ready


def loads(page: Page, subject: Subject) -> dict[Entry, Load]:
    weeks = comparable_weeks(page)
    results = {week: page.workspace.load(week, subject) for week in weeks}
    quick = sum(week.bytes for week in weeks) <= QUICK_BYTES
    found = {week: result.at_hand(quick) for week, result in results.items()}
    if not all(found.values()):
        page.wanted_jobs.append({"kind": "loads", "weeks": [week.id for week in weeks], "of": list(subject)})
    return {week: load for week, load in found.items() if load}


def every_log(page: Page) -> dict[Entry, EventLog]:
    """For a download, which must not lack a week."""
    if len(ready := logs(page, comparable_weeks(page))) < len(comparable_weeks(page)):
        raise PendingError(page.wanted_jobs[-1])
    return ready


def every_load(page: Page, subject: Subject) -> dict[Entry, Load]:
    if len(ready := loads(page, subject)) < len(comparable_weeks(page)):
        raise PendingError(page.wanted_jobs[-1])
    return ready
