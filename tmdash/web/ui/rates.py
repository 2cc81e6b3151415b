"""The figures that an engineer reads off a chart of traffic."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.figures.base import Span
from tmdash.web.page.terms import Children
from tmdash.wording import rate


def rates_in(span: Span, series: Floats) -> list[tuple[str, Children]]:
    """Of the readings in view. Empty if there is none."""
    shown = series[span.rows]
    shown = shown[~np.isnan(shown)]
    if not shown.size:
        return []
    figures = {"Mean": shown.mean(), "95th pct.": np.quantile(shown, 0.95), "Peak": shown.max()}
    return [(name, rate(float(value), span.matrix.unit)) for name, value in figures.items()]
