"""The busiest links, the worst failure, and the links that fill first."""

from dataclasses import replace
from typing import Any

from dash import html

from tmdash.errors import TmdashError
from tmdash.figures.base import Figure
from tmdash.figures.weathermap.figure import map_height, weathermap_figure
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.parts import Section, block, drawing, first_rows, sentences, small
from tmdash.web.ui.tables import table_of
from tmdash.web.views.network import failures
from tmdash.web.views.network.heading import busiest_link, level
from tmdash.web.views.network.links import link_table
from tmdash.web.views.network.scene import Scene
from tmdash.wording import listed, percent
from tmdash.workspace.forecast.busy_hours import busy_hours
from tmdash.workspace.forecast.filling import Filling
from tmdash.workspace.network.remarks import GUESSED, check_routable, remarks
from tmdash.workspace.network.routing import NEEDS_MATRIX
from tmdash.workspace.network.week import failure_table, week_loads
from tmdash.workspace.reports.table import Table
from tmdash.workspace.storage.results import Result

TITLE = "Network"
MOST_ROWS, MOST_FAILURES = 5, 3
MOST_MAP_HEIGHT = 350


def needed(page: Page) -> list[Result[Any]]:
    if _problem(page) or not page.network:
        return []
    loads = week_loads(page.workspace, page.entry)
    results: list[Result[Any]] = []
    if not loads.routing.is_counters:
        results.append(failure_table(page.workspace, page.entry))
    if loads.has_utilisation:
        results.append(busy_hours(page.workspace, page.entry))
    return results


def _problem(page: Page) -> str:
    """Why its network tells nothing of this week."""
    try:
        if page.workspace.dataset(page.entry.dataset).network(page.entry):
            check_routable(week_loads(page.workspace, page.entry))
    except TmdashError as error:
        return f"The links are left out. {error}"
    return ""


def section(page: Page) -> Section:
    if (problem := _problem(page)) or not page.network:
        return Section(TITLE, {TITLE: problem})
    scene = Scene(page)
    loads, figures = scene.week, {}
    if busiest := loads.busiest():
        name = "Busiest" if busiest.utilisation is None else "Fullest"
        figures = {f"{name} link at its peak": level(busiest, page.entry.unit)}
    (worst, failing), (soonest, filling) = _worst_failure(scene), _filling(scene)
    body = [
        block("Weathermap", f"each link {scene.when}", drawing(page, "Weathermap", _map)),
        block(
            "The busiest links",
            f"{scene.what} {scene.when}",
            table_of(link_table(page), loads.ranked()[:MOST_ROWS]),
            small(*remarks(loads), scene.network.note),
        ),
        failing,
        filling,
    ]
    # What makes its figures doubtful stands beside them in the summary.
    partly = "Some traffic could not be put on links." * bool(loads.unroutable.any())
    guessed = GUESSED * (GUESSED in remarks(loads))
    gists = {
        "Links": sentences(busiest_link(scene), partly, guessed),
        "If a part fails": worst,
        "Capacity": soonest,
    }
    return Section(TITLE, gists, figures, body)


def _map(page: Page) -> Figure:
    scene = Scene(page)
    height = map_height(scene.network, page.screen.card_width(page.columns), MOST_MAP_HEIGHT)
    return weathermap_figure(page.canvas(height), scene.network, scene.week.rates("peak"), page.entry.unit)


def _worst_failure(scene: Scene) -> tuple[str, Children]:
    """Its sentence for the summary, and its block."""
    page, title = scene.page, "The worst single failure"
    if scene.week.routing.is_counters:
        return "", block(title, None, html.P(NEEDS_MATRIX))
    found = page.result(failure_table, page.entry)
    outcomes, by_baseline = found.ranked("X"), found.ranked("A")[0]
    worst, aside = outcomes[0], None
    told = failures.finding(scene, worst)
    if of_baseline := worst.busiest["A"]["peak"]:
        of_capacity = " of its capacity" * (of_baseline.utilisation is not None)
        highest = level(of_baseline, page.entry.unit) + of_capacity
        told += f" With just the baseline, no link is then above {highest}."
    if worst.cut_off_share:
        told += f" That failure cuts off {percent(worst.cut_off_share)} of the traffic."
    if by_baseline.failure != worst.failure:
        usual = Scene(replace(page, state=page.state.but(of="A")))
        aside = small("For the baseline, another failure is the worst.", failures.finding(usual, by_baseline))
    table = first_rows(failures.table_of_failures(scene, outcomes), MOST_FAILURES, ["baseline_link"])
    return told, block(title, "simulated, at the week's peak", html.P(told), table, aside)


def _filling(scene: Scene) -> tuple[str, Children]:
    """By the weeks up to this one, so that a later week does not change the report."""
    page, title = scene.page, "The links that fill first"
    if not scene.week.has_utilisation:
        return "", block(title, None, html.P("Without utilisations, there is no telling when a link fills."))
    filling = Filling(page.result(busy_hours, page.entry), scene.network, page.entry, page.state.full / 100)
    table = filling.table()
    soonest = _soonest(table, f"{page.state.full:g}% of capacity")
    rows = first_rows(scene.with_short_names(filling.brief(table)), MOST_ROWS)
    basis = filling.notes()[0]
    if not len(filling.hours.days):
        return soonest, block(title, None, html.P(soonest), small(basis))
    return soonest, block(title, "by the growth of the baseline's busy hour", rows, small(basis))


def _soonest(table: Table, full: str) -> str:
    columns = {column.key: list(column.values) for column in table.columns}
    link, outlooks, likely = columns["link"][0], columns["outlook"], columns["likely"][0]
    if already := columns["link"][: outlooks.count("already")]:
        return f"The usual busy hour already takes {listed(already, 1)} to {full} or beyond."
    if likely:
        return f"At its present growth, {link} is the first to reach {full}, around {likely}."
    if set(outlooks) <= {"too few weeks", "no capacity", "unknown"}:
        return "There are too few weeks to tell when links fill."
    return f"With nothing down, no link's usual traffic is on course to reach {full} within five years."
