"""How much do λ and μ matter?"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chosen, link, target, toolbar
from tmdash.web.ui.glossary import explained
from tmdash.web.ui.tables import csv_link
from tmdash.web.views.compare import sides
from tmdash.wording import extent, percent, ratio
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.studies.sweep import GRID, MULTIPLES, Point, Sweep

TITLE = "How much do Relaxed PCP's λ and μ matter?"
PENALTIES = "λ is the price of an anomaly and μ the allowance for noise, as multiples of the paper's values."
# Of the accent colour, under which text can still be read.
DARKEST_SHARE = 0.45

Points = Mapping[tuple[float, float], Point]


@dataclass(frozen=True)
class Measure:
    field: str
    title: str
    show: Callable[[float], str]

    def of(self, point: Point) -> float:
        return float(getattr(point, self.field))


MEASURES = (
    Measure("rank", "Rank", "{:,.0f}".format),
    Measure("anomalous_share", "Readings in E", percent),
    Measure("noise_ratio", "Noise ratio", ratio),
)


def applies(page: Page) -> bool:
    return any(page.workspace.model(name).has_penalties for name in sides.models(page))


def panels(page: Page) -> list[Panel]:
    if not applies(page):
        return []
    points = _points(page)
    if page.state.sweep and len(points) < len(GRID):
        # The same job whichever λ and μ are open.
        settings = asdict(Settings(page.state.solver))
        page.wanted_jobs.append({"kind": "sweep", "settings": settings, "week": page.entry.id})
    return [Panel(partial(_sweep, points), uses=["sweep"], revision=len(points))]


def _points(page: Page) -> Points:
    return Sweep(page.workspace.store, page.entry, page.state.solver).points()


def _sweep(points: Points, page: Page) -> Children:
    body: list[Children] = [html.P(_finding(points))] if len(points) == len(GRID) else []
    if points or page.state.sweep:
        body.append(html.Div([_grid(page, points, measure) for measure in MEASURES], className="sweep"))
    if not page.state.sweep and len(points) < len(GRID):
        start = link(f"Try {len(GRID) - len(points)} settings", target(sweep=True), "button")
        body.append(toolbar(start, html.Span("They are decomposed in the background.", className="small")))
    doubt = "" if all(point.converged for point in points.values()) else " * The solver did not converge."
    body.append(html.P(PENALTIES + doubt, className="small"))
    note, action = ("click a setting to open it", csv_link("sweep")) if points else (None, None)
    return chosen(card(TITLE, body, note, action=action), "sweep")


def _finding(points: Points) -> str:
    near = [point for pair, point in points.items() if min(pair) >= 0.5 and max(pair) <= 2]
    rank, share, noise = (extent(list(map(measure.of, near)), measure.show) for measure in MEASURES)
    return (
        f"Between half and twice the paper's values, the rank is {rank}, "
        f"the anomalous share {share}, and the noise ratio {noise}."
    )


def _grid(page: Page, points: Points, measure: Measure) -> Children:
    largest = max(map(measure.of, points.values()), default=0) or 1

    def cell(lam: float, mu: float) -> Children:
        point = points.get((lam, mu))
        text = measure.show(measure.of(point)) + ("" if point.converged else "*") if point else "…"
        shade = DARKEST_SHARE * math.sqrt(measure.of(point) / largest) if point else 0
        is_open = (lam, mu) == (page.state.lam, page.state.mu)
        label = f"λ × {lam:g}, μ × {mu:g}: {measure.title.lower()} {text}"
        setting = link(text, target(lam=lam, mu=mu), current=is_open, label=label)
        return html.Td(setting, style={"--shade": f"{shade:.0%}"})

    head = html.Tr([html.Td(), *(html.Th(f"μ × {mu:g}", scope="col") for mu in MULTIPLES)])
    rows = [
        html.Tr([html.Th(f"λ × {lam:g}", scope="row"), *(cell(lam, mu) for mu in MULTIPLES)])
        for lam in MULTIPLES
    ]
    return html.Table([html.Caption(explained(measure.title)), html.Thead(head), html.Tbody(rows)])


def sweep_table(page: Page) -> Table:
    points = [point for _, point in sorted(_points(page).items())]
    if not points:
        raise TmdashError("No setting of the sweep has been tried on this week yet.")
    keys = {"lam": "lam_times", "mu": "mu_times"}
    return Table(
        [
            Column(keys.get(name, name), name, [getattr(point, name) for point in points])
            for name in asdict(points[0])
        ]
    )
