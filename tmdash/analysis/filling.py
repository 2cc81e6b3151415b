"""Estimates for missing readings."""

import numpy as np

from tmdash.arrays import Floats


def interpolated(x: Floats) -> Floats:
    """A copy with straight lines across each flow's gaps, level at the ends. An unmeasured flow stays NaN."""
    filled = np.array(x)
    missing = np.isnan(x)
    for flow in np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0)):
        gaps, seen = np.flatnonzero(missing[:, flow]), np.flatnonzero(~missing[:, flow])
        filled[gaps, flow] = np.interp(gaps, seen, x[seen, flow])
    return filled


def cleaned(x: Floats, baseline: Floats, noise: Floats) -> Floats:
    """The traffic without anomalies and gaps. The baseline alone fills poorly, so noise is bridged too."""
    calm = interpolated(baseline) + interpolated(noise)
    return np.asarray(np.maximum(calm, np.minimum(np.nanmin(x, axis=0), 0)))
