"""What a table's first rows show of each column."""

import re
from functools import cached_property
from itertools import pairwise

from tmdash.traffic.files.roles.headings import is_named, is_other_quantity, is_traffic, plain
from tmdash.traffic.files.tables.numbers import MISSING, is_reading
from tmdash.traffic.files.tables.stamps import looks_like_date, looks_like_time

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_BLANK_NODES = {"0", "0.0.0.0", "::", "::0"}


class Column:
    def __init__(self, index: int, heading: str, cells: tuple[str, ...]) -> None:
        self.index, self.heading, self.cells = index, heading, cells

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in MISSING]

    @property
    def is_dated(self) -> bool:
        return bool(self.filled) and looks_like_date(self.filled[0])

    @property
    def is_timed(self) -> bool:
        """It holds dates or epoch times."""
        return any(map(looks_like_time, self.filled[:5]))

    @property
    def is_clock(self) -> bool:
        return bool(self.filled and CLOCK.fullmatch(self.filled[0]))

    @cached_property
    def is_text(self) -> bool:
        if self.is_dated or self.is_clock or all(map(is_reading, self.filled[:3])):
            return False
        return 2 * sum(map(is_reading, self.filled)) < len(self.filled)

    @property
    def is_numeric(self) -> bool:
        return not (self.is_text or self.is_dated or self.is_clock)

    @property
    def is_whole(self) -> bool:
        return bool(self.filled) and all(cell.isdecimal() and len(cell) < 20 for cell in self.filled)

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    @property
    def varies(self) -> bool:
        return len(set(self.cells)) > 1

    @property
    def holds_few_numbers(self) -> bool:
        """As a column of ports or tunnels does. An idle flow's zeros are no such numbers."""
        distinct = set(self.cells)
        return (
            self.is_whole
            and 2 * len(distinct) <= len(self.cells)
            and distinct != {"0"}
            and "" not in distinct
        )

    @property
    def names_nodes(self) -> bool:
        """A collector fills a field that it does not know with nothing, or with zero."""
        return not set(self.filled) <= _BLANK_NODES

    @property
    def measures(self) -> bool:
        shares = any(cell.endswith("%") for cell in self.filled[:3])
        return shares or is_traffic(self.heading) or is_other_quantity(self.heading)

    @property
    def is_ordered(self) -> bool:
        """Its numbers only rise, or only fall."""
        if not all(re.fullmatch(r"\d+(\.\d*)?(e[-+]?\d+)?", cell) for cell in self.cells):
            return False
        steps = [float(later) - float(earlier) for earlier, later in pairwise(self.cells)]
        return all(step >= 0 for step in steps) or all(step <= 0 for step in steps)

    @property
    def numbers_rows(self) -> bool:
        """Whether it is an index, as pandas, R and databases add one."""
        if re.fullmatch(r"unnamed\d+", plain(self.heading)) or (not self.heading and self.index == 0):
            return self.is_whole or (self.is_ordered and not self.repeats)
        if not is_named(self.heading, "row number") or not self.is_whole or self.repeats:
            return False
        counts = len(self.filled) > 1 and abs(int(self.filled[1]) - int(self.filled[0])) == 1
        is_index = plain(self.heading) in ("index", "level0")
        return is_index or (counts and self.is_ordered and self.index < 3)
