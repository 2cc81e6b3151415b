"""What shapes are in the traffic?"""

from collections.abc import Iterator

import numpy as np
from dash import html

from tmdash.analysis.eigenflows import SPIKE_DEVIATIONS, EigenflowClasses, shows_a_day, table_2
from tmdash.arrays import Bools
from tmdash.figures import eigenflows as figures
from tmdash.figures.base import Figure
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import (
    card,
    chart,
    choice,
    chosen,
    folded,
    intro,
    link,
    notice,
    number_box,
    step_links,
    target,
    toolbar,
)
from tmdash.web.ui.flow_controls import to_flow
from tmdash.web.ui.heatmaps import zoom_links
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.wording import percent
from tmdash.workspace.reports.paper_tables import TITLES, paper_table
from tmdash.workspace.reports.published import PUBLISHED
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.models import PAPER_MODEL
from tmdash.workspace.studies.pca_study import PcaStudy

LEADING_SHOWN = 6
SHORTEST_RUN = 4
SHARP_PERIOD_DAYS = 4
ROW_HEIGHT, LOWEST_ROW, AXIS_HEIGHT = 92, 60, 40
DETAIL_HEIGHT = 190
SUBJECTS = {"X": "the traffic", "A": "the baseline"}
CLASSES = ("of", "alpha")
OF_ONE_EIGENFLOW = (*CLASSES, "eigenflow")


def panels(page: Page) -> list[Panel]:
    detail = [
        Panel(_one_shape, 6, (*OF_ONE_EIGENFLOW, *TIME_ZOOM)),
        Panel(_one_spectrum, 3, OF_ONE_EIGENFLOW),
        Panel(_quantiles, 3, OF_ONE_EIGENFLOW),
        Panel(_reasons, 6, OF_ONE_EIGENFLOW),
        Panel(_weights, 6, OF_ONE_EIGENFLOW),
    ]
    return [
        Panel(_intro, uses=CLASSES),
        Panel(_controls, uses=(*OF_ONE_EIGENFLOW, *TIME_ZOOM)),
        Panel(_class_map, 6, CLASSES),
        Panel(_energy, 6, CLASSES),
        *(detail if _chosen_index(page) is not None else []),
        Panel(_members, uses=CLASSES),
        Panel(_first_shapes, 8, (*CLASSES, *TIME_ZOOM)),
        Panel(_first_spectra, 4, CLASSES),
        Panel(_table_row, uses=CLASSES),
    ]


def _pca(page: Page) -> PcaStudy:
    return page.pca if page.state.of == "X" else page.study.baseline_pca


def _classes(page: Page) -> EigenflowClasses:
    return _pca(page).evidence.classes(page.state.alpha)


def _chosen_index(page: Page) -> int | None:
    """A has fewer eigenflows than X."""
    last = _pca(page).size
    return min(page.state.eigenflow, last) - 1 if page.state.eigenflow else None


def _intro(page: Page) -> Children:
    pca, classes = _pca(page), _classes(page)
    first = min(LEADING_SHOWN, pca.size)
    finding = (
        f"An eigenflow is a pattern in time that flows share. Of the {first} strongest in "
        f"{SUBJECTS[page.state.of]}, {classes.periodic[:first].sum()} repeat daily and "
        f"{classes.spiky[:first].sum()} are spiky. Those that fit no class, or several, "
        f"make {percent(classes.unclassified_energy)} of its variance."
    )
    caveats = []
    if page.study.missing_cells:
        caveats.append(
            "This week has gaps. Wholly missing intervals are left out, with the others kept at their true "
            "times. In the traffic, other missing cells are bridged by straight lines."
        )
    if not shows_a_day(pca.components, pca.interval_minutes):
        caveats.append("These readings cannot show a day's rhythm, so no eigenflow is tested for a period.")
    elif page.entry.intervals * page.entry.interval_seconds < SHARP_PERIOD_DAYS * 86400:
        caveats.append(
            f"In under {SHARP_PERIOD_DAYS} days a period shows only roughly, so an eigenflow with a daily "
            "rhythm may peak at 22 or 26 hours and miss its class."
        )
    return [intro(page, "What shapes are in the traffic?", finding), *map(notice, caveats)]


def _controls(page: Page) -> Children:
    index = _chosen_index(page)
    number = 0 if index is None else index + 1
    look = [
        number_box(page, "Open eigenflow", "eigenflow", number or None),
        *step_links("eigenflow", "eigenflow", _pca(page).size, number),
    ]
    return toolbar(
        choice(page, "Eigenflows of", "of", {"X": "Traffic X", "A": "Baseline A"}, eigenflow=None),
        html.Div(look, className="control"),
        folded(
            page,
            ("alpha", "start"),
            number_box(page, "Significance level α", "alpha", page.state.alpha),
            zoom_links(page),
        ),
    )


def _chart(page: Page, title: str, figure: Figure, note: Children = None) -> Children:
    subject = f"eigenflows of {page.state.of} at α = {page.state.alpha:g}, {page.entry.id}"
    return chart(page, title, figure, note, subject=subject)


def _class_map(page: Page) -> Children:
    figure = figures.class_map(page.canvas(200), _classes(page), target(eigenflow="{}"))
    return _chart(page, "Class map", figure, "click an eigenflow to see why")


def _energy(page: Page) -> Children:
    figure = figures.energy_spectrum(page.canvas(200), _classes(page), target(eigenflow="{}"))
    return _chart(page, "Energy spectrum", figure, "shares of the variance")


def _members(page: Page) -> Children:
    lists = [
        html.Div([html.B(f"{name[0].upper()}{name[1:]}: {member.sum()}"), *_numbered(member)])
        for name, member in figures.class_members(_classes(page)).items()
    ]
    return card("The eigenflows in each class", html.Div(lists, className="members"), "by their numbers")


def _numbered(member: Bools) -> Iterator[Children]:
    """A link to each member. A long run of them is one link, to its first."""
    numbers = np.flatnonzero(member) + 1
    for run in np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1):
        if len(run) >= SHORTEST_RUN:
            yield link(f"{run[0]} to {run[-1]}", target(eigenflow=run[0]))
        else:
            yield from (link(str(number), target(eigenflow=number)) for number in run)


def table_2_row(page: Page) -> Table:
    as_in_paper = page.state.of == "X" and page.state.model == PAPER_MODEL.name
    printed = PUBLISHED.get(page.entry.paper_name or "") if as_in_paper else None
    week = {"id": page.entry.id, "table2": table_2(_classes(page)), "published": printed}
    return paper_table([week], "table2")


def _table_row(page: Page) -> Children:
    note = f"of {SUBJECTS[page.state.of]}, at α = {page.state.alpha:g}"
    return card(TITLES["table2"], table_of(table_2_row(page)), note, action=csv_link("classes"))


def _shapes(page: Page, title: str, indices: range, height: int, note: Children) -> Children:
    titles = figures.shape_titles(_classes(page), indices)
    colour = page.theme.x if page.state.of == "X" else page.theme.a
    links = [target(eigenflow=index + 1) for index in indices]
    figure = figures.shapes_figure(page.canvas(height), page.span, _pca(page), titles, colour, links)
    return _chart(page, title, figure, note)


def _spectra(page: Page, title: str, indices: range, height: int) -> Children:
    peaks = _pca(page).evidence.peak_hours
    titles = {i: f"peak at {peaks[i]:g} h" if np.isfinite(peaks[i]) else "not tested" for i in indices}
    return _chart(
        page, title, figures.spectra_figure(page.canvas(height), _pca(page), titles), "12 and 24 h marked"
    )


def _leading_rows_and_height(page: Page) -> tuple[range, int]:
    """A small picture has fewer rows, so that each can be read."""
    shown = min(LEADING_SHOWN, _pca(page).size)
    height = page.canvas(shown * ROW_HEIGHT + AXIS_HEIGHT).height
    return range(np.clip((height - AXIS_HEIGHT) // LOWEST_ROW, 1, shown)), height


def _first_shapes(page: Page) -> Children:
    note = f"spiky beyond the dotted ±{SPIKE_DEVIATIONS} σ"
    return _shapes(page, "The first eigenflows", *_leading_rows_and_height(page), note)


def _first_spectra(page: Page) -> Children:
    return _spectra(page, "How strongly they repeat", *_leading_rows_and_height(page))


def _one_shape(page: Page) -> Children:
    index = _chosen_index(page) or 0
    close = link("close", target(eigenflow=None))
    return chosen(
        _shapes(page, f"Eigenflow {index + 1}", range(index, index + 1), DETAIL_HEIGHT, close), "eigenflow"
    )


def _one_spectrum(page: Page) -> Children:
    index = _chosen_index(page) or 0
    return _spectra(page, "How strongly it repeats", range(index, index + 1), DETAIL_HEIGHT)


def _quantiles(page: Page) -> Children:
    index = _chosen_index(page) or 0
    figure = figures.quantile_figure(page.canvas(DETAIL_HEIGHT), _pca(page).components.eigenflows[:, index])
    return _chart(page, "Against Gaussian noise", figure, f"eigenflow {index + 1}")


def _reasons(page: Page) -> Children:
    index, evidence, classes = _chosen_index(page) or 0, _pca(page).evidence, _classes(page)
    title = f"Why it is {figures.class_of(classes, index)}"
    if not _pca(page).components.real[index]:
        return card(title, html.P("Its singular value is mere rounding, so it has no shape to test."))
    peak = evidence.peak_hours[index]
    found = {
        "periodic": f"it repeats most strongly every {peak:g} hours; the class needs 12 or 24"
        if np.isfinite(peak)
        else "the readings cannot show a day",
        "spiky": f"its furthest value is {evidence.largest_deviation[index]:.1f} standard deviations "
        f"from the mean; the class needs over {SPIKE_DEVIATIONS}",
        "gaussian": f"the Kolmogorov-Smirnov test gives p = {evidence.p_value(index):.2g}; "
        f"the class needs at least {page.state.alpha:g}",
    }
    reasons = []
    for key, reason in found.items():
        name = figures.CLASS_NAMES[key]
        verdict = name.capitalize() if getattr(classes, key)[index] else f"Not {name}"
        reasons.append(html.P([html.B(f"{verdict}: "), f"{reason}."]))
    return card(title, reasons)


def weight_table(page: Page) -> Table:
    weights = _pca(page).components.weights(_chosen_index(page) or 0)
    order = np.argsort(-np.abs(weights))
    return Table(
        [
            Column("number", "No.", order + 1),
            Column(
                "flow", "Flow", [page.study.matrix.flows[flow] for flow in order], page.names.flow, text=True
            ),
            Column("weight", "Weight", weights[order], lambda weight: f"{weight:+.3f}".replace("-", "−")),
            Column("share", "Share of the eigenflow", weights[order] ** 2, percent),
        ]
    )


def _weights(page: Page) -> Children:
    table = weight_table(page)
    body = table_of(
        table,
        range(min(5, len(table))),
        lambda row: to_flow(table.columns[0].values[row] - 1),
        leave_out=["number"],
    )
    return card("The flows that weigh most in it", body, action=csv_link("weights"))


VIEW = View("/eigenflows", "Eigenflows", panels, tables={"classes": table_2_row, "weights": weight_table})
