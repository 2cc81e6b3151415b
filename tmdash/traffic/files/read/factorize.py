"""Numbers for the distinct cells of a column."""

from collections import defaultdict
from itertools import count
from typing import TypeVar

import numpy as np

from tmdash.traffic.files.read.observations import Codes

Key = TypeVar("Key")


class Numbering(defaultdict[Key, int]):
    """Numbers the distinct cells of a column, and remembers the line where each first stands."""

    def __init__(self) -> None:
        super().__init__(count().__next__)
        self.lines: list[int] = []
        self._codes: list[Codes] = []

    def add(self, cells: list[Key], lines: list[int]) -> None:
        codes = np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))
        if len(self) > len(self.lines):
            distinct, firsts = np.unique(codes, return_index=True)
            self.lines += [lines[first] for first in firsts[distinct >= len(self.lines)]]
        self._codes.append(codes)

    def codes(self) -> Codes:
        return np.concatenate(self._codes)
