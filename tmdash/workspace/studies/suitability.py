"""Signs that a decomposition is not what its user takes it for."""

import math

import numpy as np

from tmdash.arrays import Floats

# On Abilene and GEANT, up to about two thirds of the readings lie above the paper's baseline.
MOST_ABOVE = 0.7
# Readings this close to the baseline are on it.
TOLERANCE = 0.001
MOST_FLOWS_PER_INTERVAL, FEWEST_LIKELY_INTERVALS = 4, 24


def paper_misfit(traffic: Floats, baseline: Floats, lam: float = 1, mu: float = 1) -> str | None:
    """The nuclear norm pulls A towards zero: the more so the fewer flows share it and the higher μ is.

    `lam` and `mu` are multiples of the paper's values.
    """
    above = np.count_nonzero(traffic - baseline > TOLERANCE * np.abs(traffic))
    share = above / np.count_nonzero(~np.isnan(traffic))
    if share <= MOST_ABOVE:
        return None
    found = f"{share:.0%} of the readings lie above"
    if math.isclose(lam, 1) and math.isclose(mu, 1):
        return f"The paper's model does not suit this data: {found} the baseline of Relaxed PCP."
    return f"With λ × {lam:.3g} and μ × {mu:.3g}, {found} the baseline. A lower μ raises it."


def shape_doubt(shape: tuple[int, ...]) -> str | None:
    intervals, flows = shape
    if intervals < FEWEST_LIKELY_INTERVALS and flows >= max(
        MOST_FLOWS_PER_INTERVAL * intervals, 2 * FEWEST_LIKELY_INTERVALS
    ):
        return f"{intervals} intervals of {flows:,} flows is an unlikely shape."
    return None
