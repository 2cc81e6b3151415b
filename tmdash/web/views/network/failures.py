"""The table of every single failure."""

from collections.abc import Sequence
from functools import partial

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, link, target, toolbar
from tmdash.web.ui.tables import PAGE_ROWS, csv_link, table_of
from tmdash.web.views.network.heading import level
from tmdash.web.views.network.scene import Scene
from tmdash.wording import count, percent, rate
from tmdash.workspace.network.failures import FailureTable, Outcome
from tmdash.workspace.network.loads import Statistic
from tmdash.workspace.network.naming import every_failure, failure_name
from tmdash.workspace.network.routing import NEEDS_MATRIX
from tmdash.workspace.network.week import failure_table
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.models import STEADY_MODEL

TITLE = "Every single failure"
# With more flows the job takes many seconds, so it waits to be asked for.
MOST_FLOWS_UNASKED = 2000
PARTS = {"X": "traffic", "A": "baseline"}


def needs_matrix(_: Page) -> Children:
    return card(TITLE, html.P(NEEDS_MATRIX))


def failures(page: Page) -> Children:
    scene = Scene(page)
    is_wanted = page.state.failures or page.entry.flows <= MOST_FLOWS_UNASKED
    found = (
        page.result_if_ready(failure_table, page.entry)
        if is_wanted
        else failure_table(page.workspace, page.entry).cached()
    )
    if not found:
        number = count(len(every_failure(scene.network)), "failure")
        start = toolbar(link(f"Simulate {number}", target(failures="worst"), "button"))
        return card(TITLE, html.P(f"Simulating {number}…", className="small") if is_wanted else start)
    outcomes, is_whole = _ranked(page, found), page.state.failures == "all"
    parts = [outcome.failure for outcome in outcomes]
    # With these, the map shows the row's own figure.
    alike: dict[str, str | None] = {"link": None, "load": _statistic(page), "start": None, "end": None}
    if scene.is_baseline and page.model is not STEADY_MODEL:
        alike["model"] = STEADY_MODEL.name
    table = table_of(
        table_of_failures(scene, outcomes),
        range(len(parts) if is_whole else min(len(parts), PAGE_ROWS - 1)),
        lambda row: target(None, fail=scene.failing([parts[row]]), **alike),
        parts.index(scene.down[0]) if len(scene.down) == 1 else None,
        leave_out=[f"{name}_link" for part, name in PARTS.items() if part != page.state.of],
    )
    more = link(
        "Show the worst" if is_whole else f"Show all {len(parts):,}",
        target(failures="worst" if is_whole else "all"),
        "button",
    )
    body = [html.P(finding(scene, outcomes[0])), table, toolbar(more) if len(parts) >= PAGE_ROWS else None]
    statistic = "peak" if _statistic(page) == "peak" else "95th percentile"
    note = f"at the whole week's {statistic} · baseline by {STEADY_MODEL.phrase}"
    return card(TITLE, body, note, action=csv_link("failures"))


def for_download(page: Page) -> Table:
    result = failure_table(page.workspace, page.entry)
    if not (found := result.at_hand(quick=page.entry.flows <= MOST_FLOWS_UNASKED)):
        raise TmdashError("The failures have not been simulated yet. The Network view starts that.")
    return table_of_failures(Scene(page), _ranked(page, found))


def _statistic(page: Page) -> Statistic:
    return "p95" if page.state.load == "p95" else "peak"


def _ranked(page: Page, found: FailureTable) -> list[Outcome]:
    return found.ranked(page.state.of, _statistic(page))


def finding(scene: Scene, worst: Outcome) -> str:
    page = scene.page
    if not (busiest := worst.busiest[page.state.of][_statistic(page)]):
        return "No link has a known load under any failure."
    down = f"the node {worst.failure}" if isinstance(worst.failure, str) else worst.failure.name
    return (
        f"At worst, with {down} down, the {PARTS[page.state.of]} takes "
        f"{scene.network.labels[busiest.link]} to {level(busiest, page.matrix.unit)}."
    )


def table_of_failures(scene: Scene, outcomes: Sequence[Outcome]) -> Table:
    page, labels = scene.page, scene.network.labels
    parts = {failure_name(outcome.failure): outcome.failure for outcome in outcomes}
    names = [failure_name(outcome.failure) for outcome in outcomes]
    links, levels = [], []
    for part, name in PARTS.items():
        found = [outcome.busiest[part][_statistic(page)] for outcome in outcomes]
        busiest = [one and labels[one.link] for one in found]
        links.append(Column(f"{name}_link", "Busiest link", busiest, scene.short, text=True))
        if any(one and one.utilisation is not None for one in found):
            levels.append(
                Column(
                    f"{name}_utilisation", name.title(), [one and one.utilisation for one in found], percent
                )
            )
        else:
            as_rate = partial(rate, unit=page.matrix.unit)
            levels.append(Column(f"{name}_rate", name.title(), [one and one.rate for one in found], as_rate))
    cut_off = [outcome.cut_off_share for outcome in outcomes]
    return Table(
        [
            Column("failure", "Down", names, lambda name: scene.short_failure(parts[name]), text=True),
            *levels,
            *links,
            Column("cut_off_share", "Cut off", cut_off, lambda share: percent(share) if share else "–"),
        ]
    )
