"""Negative values, which traffic cannot have."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.columns import Codes
from tmdash.traffic.files.cells.numbers import Place, never_positive
from tmdash.traffic.files.context import Context, quoted, some
from tmdash.traffic.files.options import OptionNeededError


def without_negatives(
    values: Floats, owners: Codes, flows: list[str], place: Place, context: Context, first: str = ""
) -> None:
    """In place. `owners` has the flow of each cell, and `first` may say where the first negative one is."""
    choice, negative = context.options.negatives, values < 0
    if not negative.any() or choice == "keep":
        return
    if choice == "missing":
        context.note("Negative values count as missing.")
        values[negative] = np.nan
        return
    owners = np.broadcast_to(owners, values.shape)
    below = never_positive(values, owners, len(flows))
    if choice == "flip" and below.any():
        names = some([flow for flow, flipped in zip(flows, below, strict=True) if flipped])
        context.note(f"Never positive, as if drawn below the axis, and so taken by their size: {names}.")
        np.abs(values, out=values, where=below[owners])
        negative, first = values < 0, ""
    if negative.any():
        row, column = np.argwhere(negative)[0]
        cell = first or f"{place(int(row))}: the value of {quoted(flows[owners[row, column]])}"
        choices = ["flip"] * bool(below[owners[row, column]]) + ["missing", "keep"]
        raise OptionNeededError(f"{cell} is negative, which traffic cannot be.", "negatives", *choices)
