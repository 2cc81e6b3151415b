"""`tmdash.noise_law`."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from tmdash.analysis.noise import FEWEST_POINTS, PowerLaw, fit_power_law, flow_statistics
from tmdash.analysis.pcp import Decomposition
from tmdash.api.keywords import chosen
from tmdash.arrays import Floats
from tmdash.errors import TmdashError

Measure = Literal["mean", "median", "norm", "deviation"]


def noise_law(result: Decomposition | Sequence[Decomposition], against: Measure = "mean") -> PowerLaw:
    """Fit noise = b × sizeᶜ over the flows of one result, or of several weeks together.

    A flow's noise is the standard deviation of its N. It is held `against` the "mean", the "median", the
    "norm" or the own "deviation" of its traffic.
    """
    points = [sizes_and_noise(week, against) for week in several(result)]
    law = fit_power_law(*np.hstack(points))
    if law is None:
        raise TmdashError(f"A power law needs at least {FEWEST_POINTS} flows that differ in size and noise.")
    return law


def several(result: Decomposition | Sequence[Decomposition]) -> list[Decomposition]:
    results = list(result) if isinstance(result, Sequence) else [result]
    if not results or not all(isinstance(each, Decomposition) for each in results):
        raise TmdashError("The noise law needs what tmdash.decompose gives, or a list of such results.")
    if len({each.unit for each in results}) > 1:
        raise TmdashError("These results are in different units, so no one law fits them.")
    return results


def sizes_and_noise(result: Decomposition, against: Measure) -> Floats:
    """Two rows, with NaN for a flow that was never measured."""
    chosen("size", against, get_args(Measure))
    traffic = result.part("X")
    measured = ~np.isnan(traffic).all(axis=0)
    statistics = flow_statistics(traffic[:, measured], result.noise[:, measured])
    points = np.full((2, measured.size), np.nan)
    points[:, measured] = statistics[against], statistics["noise"]
    return points
