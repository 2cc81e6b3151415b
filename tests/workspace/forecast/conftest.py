import numpy as np
import pytest

from tmdash.traffic.matrix import TrafficMatrix, time_grid

FLOWS = ["A→B", "B→A", "A→C", "C→A", "B→C", "C→B"]


@pytest.fixture
def planted():
    """Six flows with a daily rhythm whose busy hour is at 1 Gbit/s on day 0, and which grow by the day."""

    def make(days, step=3600, noise=0.05, growth=0.0, seed=0):
        time = np.arange(round(days * 86400 / step)) * step / 86400
        usual = 1e9 * (0.7 + 0.3 * np.cos(2 * np.pi * (time - 0.6))) * np.exp(growth * time)
        values = usual[:, None] * np.random.default_rng(seed).lognormal(0, noise, (len(time), len(FLOWS)))
        times = time_grid(np.datetime64("2026-01-05"), len(time), step)
        return TrafficMatrix(values, times, FLOWS, "bit/s", step)

    return make
