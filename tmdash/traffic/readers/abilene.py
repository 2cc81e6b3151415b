"""Abilene's text format: a line for each five minutes, with five numbers for each of 144 pairs."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, flow_label, time_grid
from tmdash.traffic.public import ABILENE

# A pair's measurement is followed by four model estimates of it.
_NUMBERS_PER_PAIR = 5
COLUMNS = len(ABILENE.nodes) ** 2 * _NUMBERS_PER_PAIR
# The files count hundreds of bytes in an interval.
_TO_BITS_PER_SECOND = 100 * 8 / ABILENE.interval_seconds


def read_abilene(text: bytes, name: str, start: np.datetime64) -> TrafficMatrix:
    """The measured traffic in uncompressed `text`. The format has no times, so the caller gives `start`."""
    rows = [
        _measurements(line, f"{name}, line {number}")
        for number, line in enumerate(text.splitlines(), start=1)
        if line.strip()
    ]
    if not rows:
        raise TmdashError(f"{name} is empty.")
    return TrafficMatrix(
        values=np.array(rows) * _TO_BITS_PER_SECOND,
        times=time_grid(start, len(rows), ABILENE.interval_seconds),
        flows=[flow_label(origin, destination) for origin in ABILENE.nodes for destination in ABILENE.nodes],
        unit=BITS_PER_SECOND,
        interval_seconds=ABILENE.interval_seconds,
    )


def _measurements(line: bytes, place: str) -> Floats:
    fields = line.split()
    if len(fields) != COLUMNS:
        raise TmdashError(
            f"{place} is not in Abilene's format: expected {COLUMNS} numbers, found {len(fields)}."
        )
    try:
        values = np.array([float(field) for field in fields[::_NUMBERS_PER_PAIR]])
    except ValueError as error:
        raise TmdashError(f"{place} has a reading that is not a number.") from error
    if (values < 0).any() or np.isinf(values).any():
        raise TmdashError(f"{place} has a negative or infinite reading.")
    return values
