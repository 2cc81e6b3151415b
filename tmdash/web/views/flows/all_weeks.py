"""A flow or a node across all the weeks of its data set."""

from tmdash.web.page import looking_back
from tmdash.web.page.state import SUBJECT
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, intro, link, target, toolbar
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.web.ui.weeks import trend_chart
from tmdash.web.views.flows.single import chosen_flow
from tmdash.wording import rate
from tmdash.workspace.history.trend import Subject
from tmdash.workspace.reports.history import growth_sentence, load_table
from tmdash.workspace.reports.table import Table


def panels(page: Page) -> list[Panel]:
    ready = list(looking_back.loads(page, _subject(page)))
    return [Panel(build, uses=SUBJECT, revision=ready) for build in (_intro, _chart, _table)]


def _subject(page: Page) -> Subject:
    if page.state.origin:
        return Subject("origin", page.state.origin)
    if page.state.destination:
        return Subject("destination", page.state.destination)
    return Subject("flow", page.matrix.flows[chosen_flow(page)])


def _title(subject: Subject) -> str:
    return {"origin": "All traffic from ", "destination": "All traffic to "}.get(
        subject.role, ""
    ) + subject.name


def _intro(page: Page) -> Children:
    subject = _subject(page)
    loads = looking_back.loads(page, subject)
    measured = {week: load.p95 for week, load in loads.items() if load.p95 is not None}
    finding = "The weeks are being read."
    if measured:
        week, percentile = measured.popitem()
        finding = (
            f"{_title(subject)} had a 95th percentile of {rate(percentile, week.unit)} in the week "
            f"{week.name}. {growth_sentence(loads)}"
        )
    return intro(
        page,
        "How does it change from week to week?",
        finding,
        of_settings=False,
        subject=looking_back.all_weeks(page),
    )


def _chart(page: Page) -> Children:
    subject = _subject(page)
    flows = list(filter(subject.takes, page.matrix.flows))
    return trend_chart(page, _title(subject), looking_back.loads(page, subject), None, flows)


def _table(page: Page) -> Children:
    subject = _subject(page)
    loads = looking_back.loads(page, subject)
    weeks = list(loads)
    rows = table_of(
        load_table(loads, page.entry.unit),
        range(len(weeks))[::-1],
        lambda row: target(week=weeks[row].id, weeks=None),
        weeks.index(page.entry) if page.entry in weeks else None,
    )
    events = link("Its events in all weeks", target("/events", weeks="all", find=subject.name), "button")
    return card(
        "Week by week",
        [rows, toolbar(events)],
        "newest first, without suspected measurement errors",
        action=csv_link("trend"),
    )


def for_download(page: Page) -> Table:
    return load_table(looking_back.every_load(page, _subject(page)), page.entry.unit)
