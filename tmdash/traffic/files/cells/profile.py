"""What a table's first rows show of each column."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from tmdash.traffic.files.cells.numbers import MISSING, is_reading
from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import has_time_of_day, looks_like_date, looks_like_time
from tmdash.traffic.files.cells.vocabulary import (
    BLANK_NODES,
    is_named,
    is_pair,
    plain,
    quantity,
    words,
)

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"20\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_OTHER_UNIT = re.compile(r"[\d.,]+ ?(%|[kKM]?p/s|[kKM]?pps|ms)")
_COUNTING_WORDS = {"index", "idx", "id", "num", "number", "no", "nr", "pk", "c0"}
_COUNTING_WORDS |= {"row", "rownum", "seq", "sequence", "record", "line", "entry", "obs"}
_STEP_WORDS = {"step", "sample", "slot", "tick", "interval", "period", "span", "granularity", "resolution"}
_TIME_WORDS = {"time", "unix", "epoch", "uptime", "sec", "secs", "seconds", "minutes", "hours", "day", "days"}
FEWEST_EVEN_STEPS = 5


@dataclass(eq=False)
class Column:
    index: int
    name: str
    """That which it has in a recipe."""
    heading: str
    cells: tuple[str, ...]

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(words(self.heading[:1000]))

    @cached_property
    def quantity(self) -> str:
        return quantity(self.heading)

    @property
    def is_traffic(self) -> bool:
        return self.quantity in ("rate", "volume")

    @property
    def is_other_quantity(self) -> bool:
        return bool(self.quantity) and not self.is_traffic

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.lower() not in MISSING]

    @cached_property
    def is_dated(self) -> bool:
        return bool(self.filled) and looks_like_date(self.filled[0])

    @property
    def is_timed(self) -> bool:
        """It holds dates or epoch times."""
        return any(map(looks_like_time, self.filled[:5]))

    @property
    def is_moment(self) -> bool:
        """It holds times, and not only dates."""
        return self.is_timed and (not self.is_dated or len(self.filled[0]) > len("2026-01-05"))

    @property
    def has_time_of_day(self) -> bool:
        return any(map(has_time_of_day, self.filled))

    @property
    def is_compact_date(self) -> bool:
        return bool(self.filled) and all(map(_COMPACT_DATE.fullmatch, self.filled))

    @property
    def is_clock(self) -> bool:
        return bool(self.filled and CLOCK.fullmatch(self.filled[0]))

    @property
    def is_stopwatch(self) -> bool:
        """Hours, minutes and seconds that count up from zero, as pandas writes a timedelta."""
        return bool(re.fullmatch(r"(0 days,? )?0?0:00:00(\.\d+)?", self.cells[0])) and self.varies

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
    def changes_seldom(self) -> bool:
        return 4 * sum(earlier != later for earlier, later in pairwise(self.cells)) < len(self.cells)

    @property
    def holds_pairs(self) -> bool:
        return bool(self.filled) and all(re.search("→|[-=]>", cell) for cell in self.filled)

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
        # Some call the length of a prefix its "net".
        masks = plain(self.heading).endswith("net") and self.is_whole and max(map(int, self.filled)) <= 128
        return not (masks or set(self.filled) <= BLANK_NODES)

    @cached_property
    def measures(self) -> bool:
        return self.has_other_unit or bool(self.quantity)

    @property
    def has_other_unit(self) -> bool:
        """Its cells are shares, packets or delays."""
        return any(map(_OTHER_UNIT.fullmatch, self.filled[:3]))

    @cached_property
    def numbers(self) -> list[float]:
        """Empty unless every cell is a plain number without a sign."""
        are_plain = all(re.fullmatch(r"\d+(\.\d*)?([eE][-+]?\d+)?", cell) for cell in self.cells)
        return list(map(float, self.cells)) if are_plain else []

    @cached_property
    def even_step(self) -> float | None:
        """What each row adds, if that is always the same."""
        if len(self.cells) <= FEWEST_EVEN_STEPS or not self.is_ordered:
            return None
        steps = [later - earlier for earlier, later in pairwise(self.numbers)]
        return steps[0] if max(steps) - min(steps) <= 0.02 * abs(steps[0]) else None

    def _says(self, wanted: set[str]) -> bool:
        return not (wanted.isdisjoint(self.words) or is_pair(self.heading) or self.is_traffic)

    @property
    def counts_time(self) -> bool:
        return self._says(_TIME_WORDS | _STEP_WORDS) and bool(self.even_step)

    @property
    def keeps_count(self) -> bool:
        """Of the rows or the time. A column that always states the length of a step is no flow either."""
        if self.even_step == 0:
            return self._says(_STEP_WORDS - {"slot"}) and set(self.words) <= _STEP_WORDS | _TIME_WORDS | {"s"}
        counts = self._says(_COUNTING_WORDS) or bool(re.fullmatch(r"X\.\d", self.heading))
        return self.counts_time or (counts and bool(self.even_step))

    @property
    def annotates(self) -> bool:
        """Remarks that nobody made, or a mark on some rows, as a data set for research has."""
        marks = is_named(self.heading, "verdict") and set(self.filled) <= {"0", "1", "-1"}
        return (marks and bool(self.filled)) or (not self.filled and is_named(self.heading, "remark"))

    @property
    def is_ordered(self) -> bool:
        """Its numbers only rise, or only fall."""
        return bool(self.numbers) and sorted(self.numbers) in (self.numbers, self.numbers[::-1])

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


def profiles(sheet: Sheet) -> list[Column]:
    headings = sheet.header or [str(number) for number in range(1, sheet.width + 1)]
    return list(map(Column, range(sheet.width), sheet.names, headings, zip(*sheet.sample, strict=True)))
