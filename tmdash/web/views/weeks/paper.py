"""The weeks by the paper's measures, and its tables."""

from functools import partial

from dash import html

from tmdash.figures.bars import week_bars
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, choice, intro, model_choice, number_box, target, toolbar
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.wording import count, extent, percent
from tmdash.workspace.reports.paper_tables import FIGURES, TITLES, Record, paper_table, published, record
from tmdash.workspace.reports.table import Table

# Title, fact, part and number format.
CHARTS = (
    ("Rank of A", "rank", "a", "~g"),
    ("Anomalous cells", "anomalous_share", "e", ".1~%"),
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
    return [record(entry, ready.get(entry), page.state.alpha) for entry in page.siblings]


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
            f"Over {count(len(ready), 'week')} of {page.entry.dataset}, the baseline has rank "
            f"{extent(ranks, str)}, and {extent(shares, percent)} of the cells are anomalous."
        )
    return finding


def _controls(page: Page) -> Children:
    solvers = {"fast": "Fast", "apg": "The paper's (APG)"}
    return toolbar(
        model_choice(page),
        choice(page, "Solver", "solver", solvers) if page.state.model == "paper" else None,
        number_box(page, "Significance level α", "alpha", page.state.alpha),
    )


def _chart(title: str, fact: str, part: str, style: str, page: Page) -> Children:
    ready, weeks = page.summaries(page.siblings), page.siblings
    values = [ready[entry].facts[fact] if entry in ready else None for entry in weeks]
    names, links = [entry.name for entry in weeks], [target("/", week=entry.id) for entry in weeks]
    figure = week_bars(page.canvas(170), names, values, getattr(page.theme, part), style, links)
    return chart(page, title, figure, subject=page.entry.dataset)


def _table(name: str, page: Page) -> Children:
    weeks, state = _records(page), page.state
    view = "/eigenflows" if name == "table2" else "/"
    current = page.siblings.index(page.entry) if page.entry in page.siblings else None
    table = table_of(
        paper_table(weeks, name),
        to=lambda row: target(view, week=weeks[row]["id"]),
        current=current,
        leave_out=["solver"],
    )
    used = f"α = {state.alpha:g}"
    if name == "table3":
        used = f"computed with {SOLVER_NAMES[state.solver]}, λ × {state.lam:g}, μ × {state.mu:g}"
    if state.model == "steady":
        used = "computed with the steady model, on every flow"
    notes = [_agreement(weeks, name)]
    unconverged = [week["id"] for week in weeks if week.get("converged") is False]
    if name == "table3" and unconverged:
        notes.append(html.P(f"Not converged: {', '.join(unconverged)}.", className="warning"))
    return card(TITLES[name], [table, *notes], used, action=csv_link(name))


def _agreement(weeks: list[Record], name: str) -> Children:
    same = [
        show(week[name][key]) == show(published(week, name, key))
        for week in weeks
        for key, (_, show) in FIGURES[name].items()
        if week["published"] and week[name] and key != "seconds"
    ]
    if not same:
        return None
    text = f"“paper” marks the published figures: {sum(same)} of {len(same)} agree."
    if not all(same):
        needed = "α = 0.025" if name == "table2" else "the paper's model, solver, λ and μ"
        text += f" It takes {needed} to repeat them all."
    if name == "table3":
        text += " The paper's seconds are from another machine."
    return html.P(text, className="small")


def for_download(name: str, page: Page) -> Table:
    return paper_table(_records(page), name)
