"""A week's report: one HTML file, made from the views' own figures and sentences."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dash import html

from tmdash.errors import TmdashError
from tmdash.progress import Progress, silent
from tmdash.web.config import Config
from tmdash.web.page.state import State
from tmdash.web.page.terms import Children, Page
from tmdash.web.report import events, gaps, network, notes, traffic
from tmdash.web.report.document import document
from tmdash.web.report.parts import SHEET, Section, dates, small
from tmdash.web.ui.components import facts, notice
from tmdash.web.views.overview.two_weeks import pair_or_reason
from tmdash.workspace.storage.disk_store import ResultStore
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.storage.results import Result, Turn
from tmdash.workspace.studies.models import STEADY_MODEL
from tmdash.workspace.workspace import Workspace

SYNTHETIC = "This traffic is synthetic. It was generated, and no real network was measured."


@dataclass(frozen=True)
class Report:
    file_name: str
    html: str

    def keep(self, store: ResultStore) -> str:
        """For a job to hand it to the browser. Gives the token by which it is found."""
        packed = json.dumps(vars(self)).encode()
        token = hashlib.sha256(packed).hexdigest()
        store.set(f"report-{token}", packed)
        return token

    @classmethod
    def kept(cls, store: ResultStore, token: str) -> "Report":
        if not re.fullmatch("[0-9a-f]{64}", token) or not (packed := store.get(f"report-{token}")):
            raise TmdashError("The cache no longer holds this report. Make it again.")
        return cls(**json.loads(packed))


def make_report(
    workspace: Workspace, entry: Entry, zone: str, progress: Progress = silent, turn: Turn = nullcontext
) -> Report:
    """Its times are in the zone of this name. Whatever is not cached is computed."""
    state = State(week=entry.id, model=STEADY_MODEL.name, tz=zone)
    page = Page(Config(workspace.folder), workspace, workspace.catalogue.listing(), entry, state, SHEET)
    if before := traffic.week_before(page):
        page = replace(page, state=state.but(versus=before.id))
    studies = [workspace.steady(week) for week in (entry, before) if week]
    _compute([*studies, *network.needed(page)], progress, turn)
    pair = pair_or_reason(page) if before else traffic.NO_WEEK_BEFORE
    sections = [
        traffic.section(page, before, pair),
        events.section(page),
        notes.section(page),
        traffic.changed_flows(page, pair),
        network.section(page),
        gaps.section(page),
    ]
    synthetic = " (synthetic)" * entry.synthetic
    title = f"{entry.dataset}{synthetic}, {dates(page, entry)}"
    body = [_heading(page), _summary(sections), *map(_in_full, sections)]
    week = str(page.clock_of(entry.dataset).local(entry.end).date()) if entry.sliding else entry.name
    name = re.sub(r"[\W_]+", "-", f"{entry.dataset} {week}{synthetic} report")
    return Report(f"{name}.html", document(f"Weekly report: {title}", body))


def _compute(results: Sequence[Result[Any]], progress: Progress, turn: Turn) -> None:
    def report(done: int, message: str, fraction: float) -> None:
        progress(message, (done + fraction) / len(results))

    for done, result in enumerate(results):
        result.get(partial(report, done), turn)


def _heading(page: Page) -> Children:
    entry = page.entry
    span = f"{page.clock.dated(entry.start)} to {page.clock.dated(entry.end)}"
    return html.Header(
        [
            html.P("Weekly traffic report", className="kicker"),
            html.H1(f"{entry.dataset}, {dates(page, entry)}"),
            html.P(f"{entry.id} · {span} · made with tmdash", className="small"),
            notice(SYNTHETIC, "synthetic") if entry.synthetic else None,
        ]
    )


def _summary(sections: Sequence[Section]) -> Children:
    figures = [figure for section in sections for figure in section.figures.items()]
    gists = [(topic, gist) for section in sections for topic, gist in section.gists.items() if gist]
    return html.Div([facts(figures, "tiles"), facts(gists, "gists")], className="summary")


def _in_full(section: Section) -> Children:
    if not section.body:
        return None
    first, *rest = section.body
    # Kept together, so that no heading is left at the foot of a page.
    top = html.Div([html.H2(section.title), first], className="together")
    return html.Section([top, *rest, small(section.footnote)])
