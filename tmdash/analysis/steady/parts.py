"""The steady model as X = A + E + N, and the band that usual traffic keeps to."""

import numpy as np

from tmdash.analysis.pcp import Decomposition
from tmdash.analysis.sigma import MAD_PER_SIGMA, row_medians
from tmdash.analysis.steady.model import Steady
from tmdash.arrays import Bools, Floats

BAND_SHARE = 0.98
RANK_SHARE = 0.999
# Pads the ratio of traffic to a baseline that is near zero.
PAD_SHARE = 0.02


def as_decomposition(x: Floats, steady: Steady) -> Decomposition:
    """E holds the events' cells at their full size, and N all the rest."""
    noise = x - steady.baseline
    in_events = steady.event_cells() & ~np.isnan(x)
    anomaly = np.where(in_events, noise, 0)
    sample = np.abs(noise[:: 1 + len(x) // 500]).T
    noise[in_events] = 0
    return Decomposition(
        deterministic=steady.baseline,
        anomaly=anomaly,
        noise=noise,
        sigma=row_medians(sample) / MAD_PER_SIGMA,
        lam=0.0,
        mu=0.0,
        rank=_rank_of(steady.baseline),
        iterations=1,
        converged=True,
        gap=np.nan,
        model="steady",
    )


def _rank_of(baseline: Floats) -> int:
    """How many patterns hold nearly all of its energy."""
    sample = np.nan_to_num(baseline[:: 1 + len(baseline) // 200])
    sample /= np.abs(sample).max() or 1
    energies = np.linalg.eigvalsh(sample @ sample.T)[::-1].cumsum()
    return int(np.searchsorted(energies, RANK_SHARE * energies[-1])) + 1


def usual_band(traffic: Floats, baseline: Floats, calm: Bools) -> tuple[Floats, Floats]:
    """The multiples of the baseline between which nearly all of one series' calm readings lie."""
    counted = calm & np.isfinite(traffic - baseline)
    if not counted.any():
        return baseline, baseline
    pad = PAD_SHARE * float(np.abs(baseline[counted]).mean()) or 1.0
    scale = np.abs(baseline) + pad
    low, high = np.quantile(
        ((traffic - baseline) / scale)[counted], [0.5 - BAND_SHARE / 2, 0.5 + BAND_SHARE / 2]
    )
    return np.maximum(baseline + low * scale, min(np.nanmin(traffic), 0)), baseline + high * scale
