"""The patterns that each baseline is made of, and how many of them are mere bursts."""

from dash import html

from tmdash.analysis.eigenflows import SPIKE_DEVIATIONS, largest_deviations
from tmdash.arrays import Floats
from tmdash.figures.base import as_text
from tmdash.figures.eigenflows import singular_values
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chart, facts, link, target
from tmdash.web.views.compare import sides
from tmdash.workspace.studies.models import PCA
from tmdash.workspace.studies.pca_study import PcaStudy

LEADING = 10
SPECTRUM_LENGTH = 30

Spectrum = tuple[Floats, Floats]
"""The strongest eigenflows' singular values, and their largest deviations."""


def panels(page: Page) -> list[Panel]:
    return [sides.panel(page, _spectra, columns=8), sides.panel(page, _counts, columns=4)]


def _spectrum(pca: PcaStudy, leading: int) -> Spectrum:
    components = pca.components
    real = components.real[:leading]
    return components.singular_values[:leading][real], largest_deviations(
        components.eigenflows[:, :leading][:, real]
    )


def _spectrum_of(page: Page, side: sides.Side, leading: int) -> Spectrum:
    if side.study:
        return _spectrum(side.study.baseline_pca, leading)
    return _spectrum(sides.traffic_pca(page), min(leading, sides.chosen_k(page)))


def _spiky(spectrum: Spectrum) -> tuple[int, int]:
    _, deviations = spectrum
    return int((deviations > SPIKE_DEVIATIONS).sum()), len(deviations)


def _spectra(page: Page) -> Children:
    spectra = {"Traffic": (*_spectrum(sides.traffic_pca(page), SPECTRUM_LENGTH), page.theme.x)}
    for side in sides.both(page):
        spectra[as_text(side.title)] = (*_spectrum_of(page, side, SPECTRUM_LENGTH), side.colour)
    figure = singular_values(page.canvas(230), spectra)
    return chart(page, "The strongest patterns", figure, "of the traffic and of each baseline · ▲ is a burst")


def _counts(page: Page) -> Children:
    def row(title: str, spectrum: Spectrum, of: str, model: str) -> tuple[str, Children]:
        return title, link("{} of {}".format(*_spiky(spectrum)), target("/eigenflows", of=of, model=model))

    model = sides.yardstick(page).settings.model
    rows = [row("Traffic", _spectrum(sides.traffic_pca(page), LEADING), "X", model)]
    for side in sides.both(page):
        where = ("A", side.study.settings.model) if side.study else ("X", model)
        rows.append(row(side.title, _spectrum_of(page, side, LEADING), *where))
    text = "A burst among a baseline's patterns counts as normal traffic, so no alarm sees it."
    if PCA in sides.names(page).values():
        text += " PCA ranks patterns by their squared size, so one burst can outweigh a week of daily rhythm."
    return card("Bursts among the strongest patterns", [facts(rows, "left"), html.P(text)])
