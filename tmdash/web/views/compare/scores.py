"""One table that scores every method on the open week."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chosen, link, target, toolbar
from tmdash.web.ui.glossary import explained
from tmdash.web.ui.tables import csv_link
from tmdash.web.views.compare.methods import FOOLED_SHARE, NOT_RUN, Method, Outcome, all_methods, revision
from tmdash.wording import count, duration, percent
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.results import result_key
from tmdash.workspace.studies.planting import Plant, Reach, Shape
from tmdash.workspace.trials import Trial, best_k, busiest_flow, shared_flows

TITLE = "How does each method score?"
INCIDENTS: tuple[tuple[Shape, Reach], ...] = (
    ("spike", "flow"),
    ("surge", "flow"),
    ("outage", "node"),
    ("outage", "network"),
)
MEASURES = {"taken_up": "Taken for normal", "moved": "Whole baseline moved"}
ERRORS = {"baseline_error": "Baseline", "anomaly_error": "Anomalies"}

Trials = dict[Method, Outcome]


def panels(page: Page) -> list[Panel]:
    plants = _plants(page)
    trials = _trials(page, plants, ask=page.state.scores)
    return [Panel(partial(_scores, plants, trials), uses=["scores"], revision=revision(trials))]


def _plants(page: Page) -> list[Plant]:
    """The lab's own incidents, but for those that would find no traffic to change."""

    def choose() -> list[Plant]:
        week, flow = shared_flows(page.workspace, page.entry), busiest_flow(page.workspace, page.entry)
        plants = []
        for plant in (Plant.of(week, shape, reach, flow) for shape, reach in INCIDENTS):
            with suppress(TmdashError):
                plant.changes(week)
                plants.append(plant)
        return plants

    return page.workspace.memory.keep(result_key("plants", page.entry), 1000, choose)


def _trials(page: Page, plants: list[Plant], ask: bool) -> Trials:
    methods = all_methods(page)
    if page.entry.generated:
        k = best_k(page.workspace, page.entry)
        methods.insert(1, replace(Method.pca(k), title=f"PCA at its best (k = {k})"))
    return {method: method.outcome(page, plants, ask) for method in methods}


def _groups(page: Page, plants: list[Plant], trials: Trials) -> dict[str, list[Column]]:
    """The figures, under their common headings. A method without an outcome has None."""
    done = [trial if isinstance(trial, Trial) else None for trial in trials.values()]
    groups = {
        title: [
            Column(
                f"{plant.reach}_{plant.shape}_{measure}",
                f"{plant.reach.title()} {plant.shape}",
                [trial and getattr(trial.responses[place], measure) for trial in done],
                percent,
            )
            for place, plant in enumerate(plants)
        ]
        for measure, title in MEASURES.items()
        if plants
    }
    if page.entry.generated:
        groups["Error against the truth"] = [
            Column(key, title, [trial and trial.errors[place] for trial in done], percent)
            for place, (key, title) in enumerate(ERRORS.items())
        ]
    return groups | {
        "Time": [Column("seconds", "One run", [trial and trial.seconds for trial in done], duration)]
    }


def for_download(page: Page) -> Table:
    plants = _plants(page)
    trials = _trials(page, plants, ask=False)
    if set(map(_problem, trials.values())) == {NOT_RUN}:
        raise TmdashError("No method has been scored on this week yet.")
    return Table(
        [
            Column("method", "Method", [method.name for method in trials]),
            Column("k", "k", [method.k for method in trials]),
            *(column for group in _groups(page, plants, trials).values() for column in group),
            Column("problem", "Problem", list(map(_problem, trials.values()))),
        ]
    )


def _problem(outcome: Outcome) -> str | None:
    return outcome if isinstance(outcome, str) else None


def _scores(plants: list[Plant], trials: Trials, page: Page) -> Children:
    waiting = list(trials.values()).count(NOT_RUN)
    begun = waiting < len(trials)
    body = [_table(page, plants, trials), _explanation(page, plants)] if begun or page.state.scores else []
    if waiting and not page.state.scores:
        how = f"Each is run on {count(len(plants), 'planted incident')}, in the background."
        body.append(
            toolbar(
                link("Score all methods", target(scores=True), "button"), html.Span(how, className="small")
            )
        )
    note, action = ("nearer to zero is better", csv_link("scores")) if begun else (None, None)
    return chosen(card(TITLE, body, note, action=action), "scores")


def _table(page: Page, plants: list[Plant], trials: Trials) -> Children:
    groups = _groups(page, plants, trials)
    columns = [column for group in groups.values() for column in group]

    def cell(column: Column, row: int) -> Children:
        fooled = column.key.endswith("taken_up") and column.values[row] > FOOLED_SHARE
        return html.Td(column.shown(row), className="warning" if fooled else None)

    def cells(row: int, trial: Outcome) -> list[Children]:
        if problem := _problem(trial):
            return [html.Td(problem, colSpan=len(columns), className="problem")]
        return [cell(column, row) for column in columns]

    headings = [
        html.Th(explained(title), colSpan=len(group), scope="colgroup") for title, group in groups.items()
    ]
    head = [
        html.Tr([html.Th("Method", rowSpan=2, scope="col", className="text"), *headings]),
        html.Tr([html.Th(column.title, scope="col") for column in columns]),
    ]
    rows = [
        html.Tr([html.Th(method.title, scope="row", className="text"), *cells(row, trial)])
        for row, (method, trial) in enumerate(trials.items())
    ]
    return html.Div(html.Table([html.Thead(head), html.Tbody(rows)]), className="table scores", tabIndex=0)


def _explanation(page: Page, plants: list[Plant]) -> Children:
    week = shared_flows(page.workspace, page.entry)
    text: list[Children] = []
    for plant in plants:
        as_here = dict.fromkeys(("node", "height", "hours", "when"))
        to = target(plant=plant.shape, reach=plant.reach, into=plant.flow + 1, **as_here)
        length = duration((plant.stop - plant.first) * week.interval_seconds)
        words = f"{length} {plant.shape} in {plant.subject(week, page.names.flow)}"
        text += [", " if text else "Each is planted alone, and opens in the lab: ", link(words, to)]
    if page.entry.generated:
        truth = ["The best k is the one nearest to the true baseline. PCA's anomalies also hold the noise."]
    else:
        demo = link("a synthetic week", target(week="demo/backbone-1", scores=True))
        truth = ["Only ", demo, " has a truth to measure errors against."]
    return html.P([*text, ". " if text else "", *truth], className="small")
