"""The flows' noise against their size."""

from collections.abc import Sequence

import numpy as np

from tmdash.analysis.noise import PAPER_BANDS, fit_power_law
from tmdash.figures.base import Canvas, Figure, unit_name
from tmdash.figures.scatter import Cloud, Curve, log_scatter
from tmdash.traffic.matrix import BITS_PER_SECOND

SIZES = {"mean": "Mean", "median": "Median", "norm": "Norm", "deviation": "Standard deviation"}
LONG_TITLE_HEIGHT = 280


def has_bands(size: str, unit: str) -> bool:
    return size == "mean" and unit == BITS_PER_SECOND


def law_figure(canvas: Canvas, clouds: Sequence[Cloud], size: str, unit: str) -> Figure:
    """With the power law that fits all the clouds, and the paper's bands where they apply."""
    theme = canvas.theme
    sizes = np.concatenate([cloud.x for cloud in clouds])
    law = fit_power_law(sizes, np.concatenate([cloud.y for cloud in clouds]))
    curves = []
    if law:
        formula = f"fit: {law.b:.3g} × {size}<sup>{law.c:.3f}</sup>"
        curves.append(
            Curve(f"fit: power {law.c:.2f}" if canvas.narrow else formula, law.b, law.c, theme.text)
        )
    if has_bands(size, unit):
        for (name, band), dash in zip(PAPER_BANDS.items(), ("dash", "dot"), strict=True):
            formula = f"the paper's band for {name}: {band.b:g} × mean<sup>{band.low} to {band.high}</sup>"
            label = f"{name}'s band" if canvas.narrow else formula
            curves.append(Curve(label, band.b, band.low, theme.pca, dash))
            curves.append(Curve("", band.b, band.high, theme.pca, dash))
    x_title = f"the flow's {SIZES[size].lower()}, {unit_name(unit)}"
    noise = "standard deviation of its noise" if canvas.height >= LONG_TITLE_HEIGHT else "noise σ"
    return log_scatter(canvas, clouds, curves, x_title, f"{noise}, {unit_name(unit)}")
