"""What every kind of source offers, and how a long stretch of time is fetched from one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.options import COMMAND_LIMITS, ReadOptions
from tmdash.traffic.files.units import UNKNOWN, Kind, Unit, chosen_unit
from tmdash.traffic.matrix import ARROW, BITS_PER_SECOND, UNKNOWN_UNIT, WEEK_SECONDS, TrafficMatrix, time_grid
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.wording import duration

DEFAULT_INTERVAL_SECONDS = 300
# Prometheus refuses more than 11,000.
MOST_INTERVALS_A_PIECE = 10_000
CELLS_A_PIECE = 500_000
INTERVALS_OF_FIRST_PIECE = 24


class TooMuchError(TmdashError):
    """The server, or tmdash, will not take so much at once. A shorter stretch of time may do."""


class Source(Protocol):
    settings: SourceSettings

    @property
    def warnings(self) -> list[str]:
        """What the fetches so far had to leave out, a sentence each."""

    def fetch(self, start: int, end: int) -> TrafficMatrix | None:
        """The intervals from `start` to `end`, which lie on the source's grid. None if it has no reading."""


@dataclass(frozen=True, eq=False)
class Piece:
    end: int
    matrix: TrafficMatrix | None


def pieces(source: Source, start: int, end: int) -> Iterator[Piece]:
    """From `start` to `end` in order, as much at a time as the server and the memory allow."""
    step = source.settings.interval_seconds
    ceiling = most = max(min(MOST_INTERVALS_A_PIECE, WEEK_SECONDS // step), 1)
    intervals = min(INTERVALS_OF_FIRST_PIECE, ceiling)
    while start < end:
        stop = min(start + intervals * step, end)
        try:
            matrix = source.fetch(start, stop)
        except TooMuchError:
            if stop - start <= step:
                raise
            intervals = ceiling = (stop - start) // step // 2
            continue
        yield Piece(stop, matrix)
        start = stop
        intervals = (
            max(min(ceiling, CELLS_A_PIECE // len(matrix.flows)), 1) if matrix else min(4 * intervals, most)
        )


def check_size(flows: int, interval_seconds: int) -> None:
    most = min(COMMAND_LIMITS.cells * interval_seconds // WEEK_SECONDS, COMMAND_LIMITS.flows)
    if flows > most:
        raise TmdashError(
            f"The source has {flows:,} flows, more than the limit of {most:,} at intervals of "
            f"{duration(interval_seconds)}. Group its traffic more coarsely, or choose a longer --interval."
        )


def unit_of(settings: SourceSettings) -> Unit:
    return chosen_unit(ReadOptions(unit=settings.unit)) or UNKNOWN


def as_matrix(
    values: Floats, flows: list[str], start: int, settings: SourceSettings, volume_seconds: float
) -> TrafficMatrix | None:
    """In bit/s, where a volume is that of `volume_seconds`. What cannot be traffic is missing."""
    unit, step = unit_of(settings), settings.interval_seconds
    with np.errstate(over="ignore"):
        values = values * (unit.factor / volume_seconds if unit.kind == Kind.VOLUME else unit.factor)
    values[np.isinf(values) | (values < 0)] = np.nan
    if np.isnan(values).all():
        return None
    times = time_grid(np.datetime64(start, "s"), len(values), step)
    return TrafficMatrix(values, times, flows, BITS_PER_SECOND if unit.kind else UNKNOWN_UNIT, step)


def without_empty_ends(matrix: TrafficMatrix) -> TrafficMatrix:
    rows = np.flatnonzero(matrix.measured_intervals)
    return matrix.with_intervals(slice(rows[0], rows[-1] + 1))


def plain_name(text: str) -> str:
    """A label's value as part of a flow's name, where an arrow would part an origin from a destination."""
    return text.replace(ARROW, "->") or "(none)"


def seconds_of(time: np.datetime64) -> int:
    return int(time.astype("datetime64[s]").astype(np.int64))
