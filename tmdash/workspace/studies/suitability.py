"""Signs that a decomposition is not what its user takes it for."""

import numpy as np

from tmdash.arrays import Floats

# On Abilene and GEANT, up to about two thirds of the readings lie above the paper's baseline.
MOST_ABOVE = 0.7
# Readings this close to the baseline are on it.
TOLERANCE = 0.001
MOST_FLOWS_PER_INTERVAL, FEWEST_LIKELY_INTERVALS = 4, 24


def paper_misfit(traffic: Floats, baseline: Floats) -> str | None:
    """The nuclear norm pulls A towards zero, and the more so the fewer flows share it."""
    above = np.count_nonzero(traffic - baseline > TOLERANCE * np.abs(traffic))
    share = above / np.count_nonzero(~np.isnan(traffic))
    if share <= MOST_ABOVE:
        return None
    return f"The paper's model does not suit this data: {share:.0%} of the readings lie above its baseline."


def shape_doubt(shape: tuple[int, ...]) -> str | None:
    intervals, flows = shape
    if intervals < FEWEST_LIKELY_INTERVALS and flows >= max(
        MOST_FLOWS_PER_INTERVAL * intervals, 2 * FEWEST_LIKELY_INTERVALS
    ):
        return f"{intervals} intervals of {flows:,} flows is an unlikely shape."
    return None
