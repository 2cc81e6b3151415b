"""Columns that turn out to name a flow, though a table's first rows did not show it."""

import numpy as np

from tmdash.arrays import Ints
from tmdash.traffic.files.cells.sheet import Chunk
from tmdash.traffic.files.read.factorize import Numbering
from tmdash.traffic.files.read.observations import Codes

MOST_COLUMNS = 8
MOST_NAMES = 10_000


class Spares:
    """Follows the unused columns for as long as they hold few enough values to be names."""

    def __init__(self, columns: list[int]) -> None:
        self._cells: dict[int, Numbering[str]] = {index: Numbering() for index in columns[:MOST_COLUMNS]}

    def add(self, chunk: Chunk) -> None:
        for index, cells in list(self._cells.items()):
            cells.add(chunk.column(index), chunk.lines)
            if len(cells) > MOST_NAMES:
                del self._cells[index]

    def telling_apart(self, times: Codes, keys: Codes) -> dict[int, Numbering[str]]:
        """The columns without which rows of one time would be one series."""
        chosen: dict[int, Numbering[str]] = {}
        varying = {index: cells for index, cells in self._cells.items() if len(cells) > 1}
        slots = distinct(times, keys) if varying else len(keys)
        for index, cells in sorted(varying.items(), key=lambda item: len(item[1])):
            if slots == len(keys):
                break
            finer = combined(keys, cells.codes())
            more, series = distinct(times, finer), int(finer.max()) + 1
            # A series lasts, whereas a measurement or an export's number is soon another.
            if (
                more - slots >= max((series - keys.max() - 1) * (int(times.max()) + 1) / 4, 2)
                and more >= 2 * series
            ):
                chosen[index], keys, slots = cells, finer, more
        return chosen if slots >= 0.9 * len(keys) else {}


def combined(one: Codes, other: Codes) -> Codes:
    """A number for each distinct pair of codes."""
    return np.unique(_pairs(one, other), return_inverse=True)[1].astype(np.int32)


def distinct(one: Codes, other: Codes) -> int:
    return int(np.count_nonzero(np.diff(np.sort(_pairs(one, other))))) + 1


def _pairs(one: Codes, other: Codes) -> Ints:
    return np.asarray(one.astype(np.intp) * (int(other.max()) + 1) + other)
