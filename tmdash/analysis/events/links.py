"""What events know of a network's links: the flows that each carries, and how full an event made them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from tmdash.analysis import settings
from tmdash.analysis.events.groups import FEWEST_FLOWS, Group
from tmdash.analysis.events.places import Place
from tmdash.arrays import Floats

CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Links:
    names: Sequence[str]
    shares: csr_array
    """Links × flows: the share of each flow on each link."""
    capacities: Floats
    """In the traffic's unit. NaN where one is not known."""
    crossing: Mapping[Place, Sequence[int]]
    """The flows that cross each node and each circuit."""

    @property
    def groups(self) -> list[Group]:
        of_circuits = (flows for place, flows in self.crossing.items() if place.kind == "circuit")
        return [flows for flows in of_circuits if len(flows) >= FEWEST_FLOWS]


class Fullest(NamedTuple):
    utilisation: float
    link: str
    interval: int


class Gauge:
    """Reads the utilisation of the links that have a capacity."""

    def __init__(self, links: Links, x: Floats) -> None:
        known = np.flatnonzero(links.capacities > 0)
        self._names = [links.names[link] for link in known.tolist()]
        self._shares = csc_array(links.shares[known] / links.capacities[known, None])
        blocks = np.array_split(x, 1 + x.size // CELLS_AT_ONCE)
        self._utilisation = np.hstack([np.asarray(self._shares @ np.nan_to_num(block).T) for block in blocks])

    def fullest(self, first: int, flows: Sequence[int], excess: Floats) -> Fullest | None:
        """The highest utilisation in which these flows' `excess` has a part. Its rows begin at `first`."""
        added = self._shares[:, flows] @ excess.T
        utilisation = self._utilisation[:, first : first + len(excess)]
        caused = np.where(added > settings.LEAST_SHARE_OF_LOAD * utilisation, utilisation, 0)
        if not caused.any():
            return None
        link, interval = divmod(int(caused.argmax()), len(excess))
        return Fullest(float(caused[link, interval]), self._names[link], first + interval)
