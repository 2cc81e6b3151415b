"""A file's readings before they are on a regular grid."""

from dataclasses import dataclass, replace

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.columns import Codes, Hashes
from tmdash.traffic.files.cells.numbers import Place
from tmdash.traffic.files.recipe import Recipe
from tmdash.traffic.files.units import Unit


@dataclass(frozen=True, eq=False)
class Timeline:
    seconds: Floats
    """Since 1970, in UTC."""
    place: Place
    local: bool = False
    """They named no zone."""
    fold_seconds: float = 0
    """If all lie in the hour that the clocks repeat, they count as its second pass. This is its length."""
    interval: int | None = None
    """What the file states."""
    export_zone: str | None = None
    """That in which the weeks were cut that an export of tmdash is from."""
    ending: bool = False
    """Each time ends its interval."""
    tick: float = 0
    """For times that count from some beginning: the seconds that one count stands for. Else 0."""
    zero: float = 0
    """For such times, that beginning in seconds since 1970."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows with a value for every flow, or, if there are `flow_codes`, records of one value each."""

    recipe: Recipe
    timeline: Timeline
    time_codes: Codes
    flows: list[str]
    units: list[Unit]
    values: Floats
    flow_codes: Codes | None = None
    durations: Floats | None = None
    """The seconds that each record lasts from its time on."""
    details: Hashes | None = None
    """For each record, a hash of the unused cells that could tell it from another of its flow and time."""
    path: str = ""
    lists_pairs: bool = False
    """Its rows were made of lists of pairs, in which an idle one is left out."""

    @property
    def zone_assumed(self) -> bool:
        return self.timeline.local and not self.recipe.timezone

    def moved(self, seconds: float) -> "Observations":
        return replace(self, timeline=replace(self.timeline, seconds=self.timeline.seconds + seconds))
