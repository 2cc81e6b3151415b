"""The weeks by the paper's measures, and its tables."""

from functools import partial

from dash import html

from tmdash.analysis.eigenflows import DEFAULT_ALPHA
from tmdash.figures.bars import week_bars
from tmdash.figures.printing import weeks_covered
from tmdash.web.page.state import State
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import (
    card,
    chart,
    choice,
    folded,
    intro,
    link,
    model_choice,
    number_box,
    target,
    toolbar,
)
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.wording import count, extent, percent
from tmdash.workspace.reports.paper_tables import (
    FIGURES,
    TITLES,
    Record,
    paper_table,
    published,
    record,
    title_of,
)
from tmdash.workspace.reports.table import Table
from tmdash.workspace.studies.models import PAPER_MODEL

# Title, fact, part and number format.
CHARTS = (
    ("Rank of A", "rank", "a", "~g"),
    ("Readings in E", "anomalous_share", "e", ".1~%"),
    ("Noise ratio", "noise_ratio", "n", ".3~f"),
)
SOLVER_NAMES = {"fast": "the fast solver", "apg": "the paper's solver (APG)"}


def panels(page: Page, leading: bool) -> list[Panel]:
    ready = (page.siblings, list(page.summaries(page.siblings)))
    return [
        Panel(_intro if leading else _subheading, revision=ready),
        Panel(_controls, uses=["alpha"]),
        *[Panel(partial(_chart, *which), 4, revision=ready) for which in CHARTS if len(page.siblings) > 1],
        *[Panel(partial(_table, name), uses=["alpha"], revision=ready) for name in TITLES],
    ]


def _records(page: Page) -> list[Record]:
    ready = page.summaries(page.siblings)
    weeks = [record(entry, ready.get(entry), page.state.alpha) for entry in page.siblings]
    return weeks if page.state.model == PAPER_MODEL.name else [week | {"published": None} for week in weeks]


def _intro(page: Page) -> Children:
    return intro(page, "How do the weeks compare?", _finding(page))


def _subheading(page: Page) -> Children:
    return html.Div([html.H2("By the paper's measures"), html.P(_finding(page))], className="subheading")


def _finding(page: Page) -> str:
    ready = page.summaries(page.siblings)
    finding = f"No week of {page.entry.dataset} is decomposed yet."
    if ready:
        ranks = [week.facts["rank"] for week in ready.values()]
        shares = [week.facts["anomalous_share"] for week in ready.values()]
        finding = (
            f"Over {count(len(ready), 'week')} of {page.entry.dataset}, {page.model.phrase} builds its "
            f"baseline from {extent(ranks, str)} patterns (its rank), and finds an anomaly, however small, "
            f"in {extent(shares, percent)} of the readings."
        )
    return finding


def _controls(page: Page) -> Children:
    solvers = {"fast": "Fast", "apg": "The paper's (APG)"}
    solver = choice(page, "Solver", "solver", solvers) if page.model.has_penalties else None
    alpha = number_box(page, "Significance level α", "alpha", page.state.alpha)
    return toolbar(model_choice(page), solver, folded(page, ["alpha"], alpha))


def _chart(title: str, fact: str, part: str, style: str, page: Page) -> Children:
    ready, weeks = page.summaries(page.siblings), page.siblings
    values = [ready[entry].facts[fact] if entry in ready else None for entry in weeks]
    names, links = [entry.name for entry in weeks], [target("/", week=entry.id) for entry in weeks]
    figure = week_bars(page.canvas(170), names, values, getattr(page.theme, part), style, links)
    return chart(page, title, figure, subject=weeks_covered(weeks))


def _table(name: str, page: Page) -> Children:
    weeks, state = _records(page), page.state
    view = "/eigenflows" if name == "table2" else "/"
    current = page.siblings.index(page.entry) if page.entry in page.siblings else None
    table = table_of(
        paper_table(weeks, name),
        to=lambda row: target(view, week=weeks[row]["id"]),
        current=current,
        leave_out=["solver"] if page.model.has_penalties else ["solver", "iterations"],
    )
    used = None
    if name == "table2":
        used = f"of the flows that {page.model.phrase} takes, at α = {state.alpha:g}"
    elif page.model.has_penalties:
        used = f"computed with {SOLVER_NAMES[state.solver]}, λ × {state.lam:g}, μ × {state.mu:g}"
    notes = [_agreement(page, weeks, name)]
    unconverged = [week["id"] for week in weeks if week.get("converged") is False]
    if name == "table3" and unconverged:
        notes.append(html.P(f"Not converged: {', '.join(unconverged)}.", className="warning"))
    return card(title_of(name, page.model), [table, *notes], used, action=csv_link(name))


def _agreement(page: Page, weeks: list[Record], name: str) -> Children:
    if page.state.model != PAPER_MODEL.name and any(entry.paper_name for entry in page.siblings):
        back = link(PAPER_MODEL.title, target(model=PAPER_MODEL.name))
        return html.P(["The published figures stand beside those of ", back, " only."], className="small")
    same = [
        show(week[name][key]) == show(published(week, name, key))
        for week in weeks
        for key, (_, show) in FIGURES[name].items()
        if week["published"] and week[name] and key != "seconds"
    ]
    if not same:
        return None
    text = f"“paper” marks the published figures: {sum(same)} of {len(same)} agree."
    if not all(same) and (needed := _unlike_the_paper(page.state, name)):
        text += f" The paper used {' and '.join(needed)}."
    if name == "table3":
        text += " The paper's seconds are from another machine."
    return html.P(text, className="small")


def _unlike_the_paper(state: State, name: str) -> list[str]:
    """The paper's settings for this table that the page departs from."""
    if name == "table2":
        return [f"α = {DEFAULT_ALPHA}"] if state.alpha != DEFAULT_ALPHA else []
    departs = {"the APG solver": state.solver != "apg", "λ × 1": state.lam != 1, "μ × 1": state.mu != 1}
    return [setting for setting, differs in departs.items() if differs]


def for_download(name: str, page: Page) -> Table:
    return paper_table(_records(page), name)
