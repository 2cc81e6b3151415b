"""Estimate each flow's noise level from its finest wavelet details."""

import numpy as np

from tmdash.arrays import Floats

MAD_PER_SIGMA = 0.6745
MEAN_DEVIATION_PER_SIGMA = 0.7979
FEWEST_COEFFICIENTS = 16
# Below this share of a flow's level, variation is the rounding of single precision.
ROUNDING = 1e-7
# About the noise of a typical Abilene flow. With less, a stuck flow would bend the others' baseline.
FALLBACK_SHARE_OF_SIZE = 0.1
# A flow that is nearly always idle has next to no size, and this keeps its few bursts within bounds.
FALLBACK_SHARE_OF_LEVEL = 0.01
# A flow is stuck if it mostly keeps this close to its level, and is this much quieter than the median flow.
STUCK_SHARE_OF_LEVEL = 0.005
STUCK_TIMES_QUIETER = 20


def estimate_sigma(x: Floats) -> Floats:
    """σⱼ = MAD(finest db5 details of flow j) / 0.6745, always positive. Each flow needs one reading."""
    flows = np.ascontiguousarray(x.T)
    # A detail whose filter touches a gap comes out as NaN, and so drops out.
    details = _finest_details(flows)
    sigma = _median_deviation(details) / MAD_PER_SIGMA
    too_few = np.count_nonzero(~np.isnan(details), axis=1) < FEWEST_COEFFICIENTS
    maybe_flat = sigma <= ROUNDING * np.fmax.reduce(np.abs(flows), axis=1)
    for flow in np.flatnonzero(too_few | maybe_flat):
        readings = flows[flow][~np.isnan(flows[flow])]
        if too_few[flow]:
            sigma[flow] = _median_deviation(_finest_details(readings[None]))[0] / MAD_PER_SIGMA
        sigma[flow] = _unless_flat(float(sigma[flow]), readings)
    return _unless_stuck(sigma, flows)


def _unless_stuck(sigma: Floats, flows: Floats) -> Floats:
    """A stuck reading may still jitter, by rounding or the poll's timing. Give such a flow a usual σ."""
    levels = np.abs(row_medians(flows))
    busy = np.flatnonzero(levels > 0)
    if busy.size == 0:
        return sigma
    noise_shares = sigma[busy] / levels[busy]
    usual_share = float(np.median(noise_shares))
    quiet = busy[noise_shares < usual_share / STUCK_TIMES_QUIETER]
    stuck = quiet[_median_deviation(flows[quiet]) < STUCK_SHARE_OF_LEVEL * levels[quiet]]
    sigma[stuck] = np.maximum(sigma[stuck], min(usual_share, FALLBACK_SHARE_OF_SIZE) * levels[stuck])
    return sigma


def _unless_flat(sigma: float, readings: Floats) -> float:
    """Keep σ if it is more than rounding; otherwise give a stand-in that scales with the flow."""
    busy = np.abs(readings[readings != 0])
    if busy.size == 0:
        return 1.0
    level = float(np.median(busy))
    if sigma > ROUNDING * level:
        return sigma
    # Both are capped at the level, or one absurd reading would pass for the flow's noise.
    spread = float(np.minimum(np.abs(_finest_details(readings[None])), level).mean())
    shares_of_level = np.minimum(np.abs(readings), level) / level
    size = level * float(np.sqrt(np.mean(shares_of_level**2)))
    return max(
        spread / MEAN_DEVIATION_PER_SIGMA,
        FALLBACK_SHARE_OF_SIZE * size,
        FALLBACK_SHARE_OF_LEVEL * level,
        float(np.finfo(np.float64).tiny),
    )


def _finest_details(flows: Floats) -> Floats:
    import pywt  # Deferred to keep `import tmdash` quick.

    writable = np.require(flows, requirements="W")  # PyWavelets refuses a read-only array
    _, details = pywt.dwt(writable, "db5", mode="symmetric", axis=1)
    return np.asarray(details)


def _median_deviation(rows: Floats) -> Floats:
    return row_medians(np.abs(rows - row_medians(rows)[:, None]))


def row_medians(rows: Floats) -> Floats:
    """Each row's median, ignoring NaN. A vectorised sort is several times quicker than np.nanmedian."""
    ordered = np.array(rows, order="C")
    ordered.sort(axis=1)
    count = np.count_nonzero(~np.isnan(ordered), axis=1)
    row = np.arange(len(ordered))
    lower, upper = ordered[row, (count - 1) // 2], ordered[row, count // 2]
    return np.asarray(lower / 2 + upper / 2)  # halved first, as their sum could overflow
