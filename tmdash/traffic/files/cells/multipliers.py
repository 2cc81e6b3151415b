"""Sampling rates, by which sampled traffic is multiplied."""

import re

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.numbers import MISSING
from tmdash.traffic.files.cells.sheet import Chunk, Sheet
from tmdash.traffic.files.context import Context, quoted

_ONE_IN = re.compile(r"1 ?(?::|/|-?in-?|out of) ?(.+)|(.+):1", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '’\u00a0\u202f]\d{3})+")


def sampling_rates(chunk: Chunk, column: int, sheet: Sheet, context: Context) -> Floats:
    cells, rates = chunk.column(column), {}
    percent = bool(re.search("(?i)%|percent|pct", sheet.heading(column)))
    # As among the values, the point in 100.000 marks thousands only where the decimal mark is a comma.
    decimal = context.options.decimal
    point = decimal == "point" or (not decimal and sheet.delimiter != ";")
    for cell in dict.fromkeys(cells):
        try:
            rates[cell] = _rate(cell.strip(), percent, point)
        except ValueError as error:
            place = sheet.place(chunk.lines[cells.index(cell)])
            raise TmdashError(
                f"{place}: {quoted(cell)} is not a sampling rate such as 1000 or 1:1000."
            ) from error
    heading = quoted(sheet.heading(column))
    context.note(f"Each value was multiplied by its sampling rate in {heading}.")
    if 0 in rates.values():
        context.note(f"Where {heading} is empty or zero, the traffic counts as not sampled.")
    return np.array([rates[cell] or 1.0 for cell in cells])


def _rate(text: str, percent: bool, point: bool) -> float:
    """1000, 1:1000, 1 in 1,000, 0.001 and 0.1% are all a thousand. Zero if none is stated."""
    if text.lower() in MISSING:
        return 0.0
    if one_in := _ONE_IN.fullmatch(text):
        text = one_in[1] or one_in[2]
    elif percent or text.endswith("%"):
        text = str(float(text.removesuffix("%").replace(",", ".")) / 100)
        if float(text) > 1:
            raise ValueError(text)
    grouped = _GROUPED.fullmatch(text) and (one_in or not point or text.count(".") != 1)
    rate = float(re.sub(r"\D", "", text) if grouped else text.replace(",", "."))
    if not (rate == 0 or 1e-9 <= rate <= 1e9):
        raise ValueError(text)
    return 1 / rate if 0 < rate < 1 else rate
