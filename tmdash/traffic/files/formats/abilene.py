"""Abilene's text format: a line for each five minutes, with five numbers for each of 144 pairs."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import PurePosixPath

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.zones import DEFAULT_START, chosen_start
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.matrix import BITS_PER_SECOND, TrafficMatrix, time_grid
from tmdash.traffic.public.recognition import abilene_week_with_total
from tmdash.traffic.public.sets import ABILENE, ABILENE_FIRST_DAYS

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
        flows=ABILENE.flows,
        unit=BITS_PER_SECOND,
        interval_seconds=ABILENE.interval_seconds,
    )


def is_abilene(opening: str, name: str, context: Context) -> bool:
    layout = context.options.layout
    if layout or len(opening.partition("\n")[0].partition("\r")[0].split()) != COLUMNS:
        return layout == "abilene"
    if context.options.interval and not _week_in_name(name):
        problem = f"{name} has {COLUMNS} columns, like Abilene's files with five numbers for each pair."
        raise OptionNeededError(problem, "layout", "matrix", "abilene")
    return True


def read_abilene_copy(lines: Iterable[str], name: str, context: Context) -> TrafficMatrix:
    """A user's file, whose week is known by its total or by its name."""
    rows = list(islice(lines, context.limits.cells // COLUMNS + 1))
    context.limits.check_shape(len(rows), COLUMNS, name)
    matrix = read_abilene("".join(rows).encode(), name, DEFAULT_START)
    week = abilene_week_with_total(matrix.mean_total) or _week_in_name(name)
    known = week and not context.options.start and ABILENE_FIRST_DAYS[week]
    start = np.datetime64(known) if known else chosen_start(context)
    context.note("Of each pair's five columns the first is measured. It counts 100 bytes per 5 minutes.")
    return replace(matrix, times=time_grid(start, len(matrix.times), matrix.interval_seconds))


def _week_in_name(name: str) -> str | None:
    match = re.search(r"(?<![A-Z0-9])X\d\d(?!\d)", PurePosixPath(name).name.upper())
    return match[0] if match and match[0] in ABILENE_FIRST_DAYS else None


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
