"""The demo weeks that every installation has."""

from dataclasses import dataclass

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.demo.demand import BACKBONE, CONTINENTAL, invent_demand
from tmdash.traffic.demo.synthesis import FIRST_MONDAY, Synthetic, simulate
from tmdash.traffic.matrix import WEEK_SECONDS, time_grid

DEMO_VERSION = 2
"""Raise this whenever the generated numbers change, so that cached results are not reused."""

_CHARACTERS = {"backbone": BACKBONE, "continental": CONTINENTAL}
_NETWORK_SEEDS = {"backbone": 1, "continental": 2}


@dataclass(frozen=True)
class DemoWeek:
    network: str
    number: int
    nodes: int
    interval_seconds: int

    @property
    def name(self) -> str:
        return f"{self.network}-{self.number}"

    @property
    def title(self) -> str:
        return f"Synthetic {self.network}, week {self.number}"

    @property
    def start(self) -> np.datetime64:
        return FIRST_MONDAY + np.timedelta64((self.number - 1) * WEEK_SECONDS, "s")

    @property
    def intervals(self) -> int:
        return WEEK_SECONDS // self.interval_seconds

    @property
    def flows(self) -> int:
        return self.nodes**2


DEMO_WEEKS = {
    week.name: week
    for week in (
        *(DemoWeek("backbone", number, nodes=11, interval_seconds=300) for number in range(1, 5)),
        DemoWeek("continental", 1, nodes=23, interval_seconds=900),
    )
}


def generate(name: str) -> Synthetic:
    """A demo week: the same every time. Weeks of one network share its flow sizes and noise levels."""
    if name not in DEMO_WEEKS:
        raise TmdashError(f"There is no demo week {name!r}. Choose from {', '.join(DEMO_WEEKS)}.")
    week = DEMO_WEEKS[name]
    seed = _NETWORK_SEEDS[week.network]
    demand = invent_demand(week.nodes, _CHARACTERS[week.network], np.random.default_rng(seed))
    times = time_grid(week.start, week.intervals, week.interval_seconds)
    return simulate(demand, times, week.interval_seconds, np.random.default_rng([seed, week.number]))
