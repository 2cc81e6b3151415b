"""How does noise grow with volume, and does it last?"""

from functools import partial

import numpy as np
from dash import html

from tmdash.analysis.noise import PAPER_BANDS, fit_power_law, matched
from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.figures.base import as_text, unit_name
from tmdash.figures.noise import SIZES, has_bands, law_figure
from tmdash.figures.printing import weeks_covered
from tmdash.figures.scatter import Cloud, Curve, log_scatter, thinning
from tmdash.web.page.frame import week_labels
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, chart, choice, dropdown, facts, intro, notice, target, toolbar
from tmdash.web.ui.flow_controls import to_flow
from tmdash.web.ui.tables import csv_link, table_of
from tmdash.wording import count, percent, rate
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.study import Study
from tmdash.workspace.studies.summary import Summary

LAW = ("scope", "size")
HEIGHT = 440


def panels(page: Page) -> list[Panel]:
    versus = _versus(page)
    others = [entry for entry in _scope(page) if entry != page.entry]
    if versus:
        others = [versus, *(entry for entry in others if entry != versus)]
    ready = list(page.summaries(others))
    pair = (versus, versus in ready, page.listing.entries)
    head = [Panel(_intro, uses=LAW, revision=ready), Panel(_law, 6, LAW, revision=(ready, page.siblings))]
    if not versus:
        return [*head, Panel(_beside_lone_week, 6, (*LAW, "versus"), revision=pair)]
    return [
        *head,
        Panel(_stability, 6, ["versus"], revision=pair),
        Panel(_fit, 6, LAW, revision=ready),
        Panel(_changes, 6, ["versus"], revision=pair),
    ]


def _beside_lone_week(page: Page) -> Children:
    return [_fit(page), _stability(page)]


def _scope(page: Page) -> list[Entry]:
    alike = [entry for entry in page.siblings if entry.unit == page.entry.unit]
    in_paper = [entry for entry in alike if entry.paper_name]
    return {"week": [page.entry], "set": alike, "paper": in_paper or alike}[page.state.scope]


def _weeks(page: Page) -> dict[Entry, Study | Summary]:
    """The weeks in scope that are ready, with the chosen one last so that it is drawn on top."""
    scope = _scope(page)
    others = [entry for entry in scope if entry != page.entry]
    weeks: dict[Entry, Study | Summary] = {**page.summaries(others)}
    if page.entry in scope:
        weeks[page.entry] = page.study
    return weeks


def _of_all_flows(page: Page, statistic: str) -> Floats:
    """Week after week. It is empty while none is ready."""
    return np.concatenate([np.empty(0), *(week.statistics[statistic] for week in _weeks(page).values())])


def _points(page: Page) -> tuple[Floats, Floats]:
    return _of_all_flows(page, page.state.size), _of_all_flows(page, "noise")


def _intro(page: Page) -> Children:
    law, size = fit_power_law(*_points(page)), SIZES[page.state.size].lower()
    finding = (
        f"A flow's noise grows as its {size} to the power {law.c:.2f}: ten times the {size} brings "
        f"{10 ** min(law.c, 9):.1f} times the noise."
        if law
        else "There are too few noisy flows to fit a power law."
    )
    return intro(page, "How does noise grow with volume, and does it last?", finding)


def _law(page: Page) -> Children:
    theme, size = page.theme, page.state.size
    clouds = [
        Cloud(
            f"in {entry.name}",
            week.flows,
            np.arange(len(week.flows)) + 1,
            week.statistics[size],
            week.statistics["noise"],
            target("/flows", week=entry.id, flow="{}"),
            colour=theme.n if entry == page.entry else theme.muted,
            opacity=0.8 if entry == page.entry else 0.4,
        )
        for entry, week in _weeks(page).items()
    ]
    scopes = {"week": "This week", "set": "All weeks"}
    if any(entry.paper_name for entry in page.siblings):
        scopes["paper"] = "The paper's weeks"
    controls = toolbar(choice(page, "Flows of", "scope", scopes), choice(page, "Volume as", "size", SIZES))
    if not clouds:
        return card("Noise against volume", controls)
    weeks = list(_weeks(page))
    notes = ["a point for each flow" if thinning(clouds) == 1 else f"1 point in {thinning(clouds)} is drawn"]
    if page.entry not in weeks:
        notes.append(f"{page.entry.name} is not among these weeks")
    elif len(weeks) > 1:
        notes.append(f"green: {page.entry.name}")
    figure = law_figure(page.canvas(HEIGHT), clouds, size, page.entry.unit)
    return chart(
        page, "Noise against volume", figure, " · ".join(notes), below=controls, subject=weeks_covered(weeks)
    )


def noise_table(page: Page) -> Table:
    weeks = _weeks(page)
    return Table(
        [
            Column("week", "Week", [entry.id for entry, week in weeks.items() for _ in week.flows]),
            Column("flow", "Flow", [flow for week in weeks.values() for flow in week.flows]),
            *[Column(key, key, _of_all_flows(page, key)) for key in (*SIZES, "noise")],
        ]
    )


def _fit(page: Page) -> Children:
    sizes, noise = _points(page)
    law = fit_power_law(sizes, noise)
    if law is None:
        return card("The power law", html.P("It needs at least three flows that differ in size and noise."))
    rows = [
        ("Factor b", f"{law.b:.3g}"),
        ("Exponent c", f"{law.c:.3f}"),
        ("Correlation", f"{law.correlation:.3f}"),
    ]
    if has_bands(page.state.size, page.entry.unit):
        rows += [
            (f"Flows in {name}'s band", percent(band.share_inside(sizes, noise)))
            for name, band in PAPER_BANDS.items()
        ]
    text = (
        f"Noise = b × {page.state.size}ᶜ, by least squares on the logarithms of "
        f"{count(law.points, 'point')} from {count(len(_weeks(page)), 'week')}. A flow's noise is "
        "the standard deviation of its N, which the paper calls a variance. A band is the range in which "
        "the paper found a network's flows, by their mean in bit/s."
    )
    return card("The power law", [facts(rows), html.P(text, className="small")], action=csv_link("noise"))


def _versus(page: Page) -> Entry | None:
    """The chosen week, or else the next of this data set, or else the one before."""
    if page.state.versus:
        return page.workspace.catalogue.entry(page.state.versus)
    later = [entry for entry in page.siblings if entry.start > page.entry.start]
    others = later or [entry for entry in reversed(page.siblings) if entry != page.entry]
    return others[0] if others else None


def _pair(page: Page) -> tuple[Entry, list[str], Floats, Floats]:
    versus = _versus(page)
    if versus is None:
        raise TmdashError("This data set has no other week to compare with.")
    other = page.summaries([versus]).get(versus)
    if other is None:
        raise TmdashError(f"{versus.id} is not decomposed yet.")
    if versus.unit != page.entry.unit:
        raise TmdashError(f"{versus.id} is in another unit.")
    weeks: list[Study | Summary] = [page.study, other]
    noise_by_flow = [dict(zip(week.flows, week.statistics["noise"], strict=True)) for week in weeks]
    names, here, there = matched(*noise_by_flow)
    if not names:
        raise TmdashError(f"{page.entry.id} and {versus.id} have no noisy flow in common.")
    return versus, names, here, there


def _stability(page: Page) -> Children:
    versus = _versus(page)
    options = week_labels(page, page.listing.entries)
    picker = toolbar(dropdown(page, "Compare with", "versus", options, versus and versus.id))
    try:
        versus, names, here, there = _pair(page)
    except TmdashError as error:
        return card("Noise from week to week", [notice(str(error)), picker])
    numbers = {name: number for number, name in enumerate(page.study.flows, 1)}
    link = target("/flows", flow="{}")
    cloud = Cloud("", names, np.array([numbers[name] for name in names]), here, there, link, page.theme.n)
    titles = (f"noise in {as_text(week.name)}, {unit_name(week.unit)}" for week in (page.entry, versus))
    figure = log_scatter(page.canvas(HEIGHT), [cloud], [Curve("no change", 1, 1, page.theme.muted)], *titles)
    law = fit_power_law(here, there)
    note = [html.B(f"correlation {law.correlation:.2f}"), " in logarithms, "] if law else []
    note.append(f"{count(len(names), 'flow')} in both weeks")
    subject = f"{page.entry.id} against {versus.id}"
    return chart(page, "Noise from week to week", figure, note, below=picker, subject=subject)


def change_table(page: Page) -> Table:
    versus, names, here, there = _pair(page)
    order = np.argsort(-np.abs(np.log(there / here)))
    as_rate = partial(rate, unit=versus.unit)
    return Table(
        [
            Column("flow", "Flow", [names[index] for index in order], page.names.flow, text=True),
            Column("noise", f"In {page.entry.name}", here[order], as_rate),
            Column("other_noise", f"In {versus.name}", there[order], as_rate),
            Column(
                "ratio",
                "Change",
                (there / here)[order],
                lambda ratio: f"× {ratio:,.1f}" if ratio >= 1 else f"÷ {1 / ratio:,.1f}",
            ),
        ]
    )


def _changes(page: Page) -> Children:
    try:
        table = change_table(page)
    except TmdashError:
        return None  # the panel above says why
    flows, names = page.study.flows, table.columns[0].values
    body = table_of(table, range(min(6, len(table))), lambda row: to_flow(flows.index(names[row])))
    return card("The flows whose noise changed most", body, action=csv_link("noise-changes"))


VIEW = View("/noise", "Noise", panels, tables={"noise": noise_table, "noise-changes": change_table})
