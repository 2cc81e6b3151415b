"""Traffic against its baseline, as the logarithm of their ratio. Arrays are flows × intervals."""

import numpy as np

from tmdash.arrays import Floats, Singles

# Both sides are padded with these shares of the flow's level and of the average flow's, so that a dead
# flow and an idle one have a ratio, and a trickle's antics count for little.
OWN_SHARE, NETWORK_SHARE = 0.02, 0.003


def sizes_of(traffic: Singles) -> Singles:
    """Each flow's mean, with a missing reading as zero."""
    return np.asarray(np.maximum(np.nansum(traffic, axis=1) / traffic.shape[1], 0))


def padding(levels: Floats | Singles) -> Singles:
    pad = OWN_SHARE * levels + NETWORK_SHARE * (levels.mean() or 1)
    return np.asarray(pad, np.float32)[:, None]


def log_ratio(traffic: Singles, baseline: Singles, pad: Singles) -> Singles:
    """Zero where a reading is missing."""
    ratio = np.maximum(traffic, 0)
    ratio += pad
    ratio /= np.maximum(baseline, 0) + pad
    np.log(ratio, out=ratio)
    ratio[np.isnan(ratio)] = 0
    return ratio
