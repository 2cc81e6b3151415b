"""A note: what a span of time was, in a user's words. It names times and flows, never an event."""

import secrets
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

import numpy as np

from tmdash.clock import Clock, zone_called
from tmdash.errors import TmdashError
from tmdash.wording import count, iso, listed

Every = Literal["day", "week"]
Span = tuple[np.datetime64, np.datetime64]

PERIODS: dict[Every, timedelta] = {"day": timedelta(days=1), "week": timedelta(days=7)}
LONGEST_TEXT = 2000
MOST_NAMES = 1000
EARLIEST, FURTHEST = np.datetime64("1900-01-01", "s"), np.datetime64("2200-01-01", "s")


@dataclass(frozen=True)
class Note:
    """Making one checks it. With neither flows nor nodes, it is on the whole network."""

    text: str
    start: np.datetime64
    end: np.datetime64
    """In UTC, and exclusive. If it repeats, these are its first times."""
    flows: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    quiet: bool = False
    """It marks planned work or a holiday."""
    every: Every | None = None
    zone: str = "UTC"
    """On whose wall clock it repeats, as `str(clock.zone)` names it."""
    id: str = field(default_factory=lambda: f"n{secrets.token_hex(4)}")
    """It begins with a letter, or a spreadsheet would read some as numbers."""
    last_day: date | None = None
    """The last day on which a repeat may begin, on its own clock."""

    def __post_init__(self) -> None:
        if not self.text.strip():
            raise TmdashError("A note needs a text.")
        if len(self.text) > LONGEST_TEXT:
            raise TmdashError(f"A note holds {LONGEST_TEXT:,} characters, and this has {len(self.text):,}.")
        if any("\ud800" <= character <= "\udfff" for character in self.text):
            raise TmdashError("The note's text is not valid Unicode.")
        if len(self.flows) + len(self.nodes) > MOST_NAMES:
            raise TmdashError(f"A note names up to {MOST_NAMES:,} flows and nodes. Put it on the network.")
        if not (self.start >= EARLIEST and self.end <= FURTHEST):
            raise TmdashError("A note's times must lie between the years 1900 and 2200.")
        if self.end <= self.start:
            raise TmdashError(f"A note must end after it begins, not at {iso(self.end)}.")
        zone_called(self.zone)
        if self.every is not None and self.every not in PERIODS:
            raise TmdashError("A note can repeat every day or every week.")
        if self.every and self.end - self.start >= np.timedelta64(PERIODS[self.every]):
            raise TmdashError(
                f"A note that repeats every {self.every} must last less than a {self.every}. "
                "Give the start and the end of its first time."
            )
        if self.last_day and not self.every:
            raise TmdashError("Only a note that repeats has a last day.")
        if self.last_day and self.last_day < self.clock.local(self.start).date():
            raise TmdashError(f"The note's last day, {self.last_day}, is before its first.")

    @property
    def is_on_network(self) -> bool:
        return not self.flows and not self.nodes

    @property
    def clock(self) -> Clock:
        return Clock(zone_called(self.zone))

    def spans(self, start: np.datetime64, end: np.datetime64) -> list[Span]:
        """Those of its times that overlap this span, whole."""
        repeats = [0]
        if self.every:
            period = np.timedelta64(PERIODS[self.every])
            # One more on each side, for a change of the clocks.
            first, last = (start - self.end) // period, (min(end, FURTHEST) - self.start) // period + 1
            repeats = list(range(max(int(first), 0), int(last) + 1))
            if self.last_day:
                most = (self.last_day - self.clock.local(self.start).date()) // PERIODS[self.every]
                repeats = [repeat for repeat in repeats if repeat <= most]
        return [span for span in map(self._span, repeats) if span[0] < end and start < span[1]]

    def when(self, clock: Clock) -> str:
        """A repeating note is told on its own clock."""
        clock = self.clock if self.every else clock
        first, last = clock.local(self.start), clock.local(self.end)
        same_day = first.date() == last.date() and clock.name(self.start) == clock.name(self.end)
        if not self.every:
            until = f"{last:%H:%M} {clock.name(self.end)}" if same_day else clock.dated(self.end)
            return f"{clock.day(self.start)} {first:%H:%M} to {until}"
        each = "day" if self.every == "day" else f"{first:%A}"
        until = f"{last:%H:%M}" if self.every == "day" or first.date() == last.date() else f"{last:%A %H:%M}"
        days = clock.day(self.start)
        if day := self.last_day:
            days += f" to {day:%a} {day.day} {day:%b %Y}"
        return f"Every {each} {first:%H:%M} to {until} {self.zone}, from {days}"

    @property
    def scope(self) -> str:
        """What it is on, in a few words."""
        flows = listed(self.flows) if len(self.flows) <= 2 else count(len(self.flows), "flow")
        return " and ".join(filter(None, [listed(self.nodes), flows])) or "the whole network"

    def _span(self, repeat: int) -> Span:
        if not repeat or not self.every:
            return self.start, self.end
        clock, later = self.clock, repeat * PERIODS[self.every]
        start, end = (
            np.datetime64(clock.instant(clock.local(time) + later), "s") for time in (self.start, self.end)
        )
        # A start in the hour that spring skips is put off by that hour, which can pass the end.
        return start, end if start < end else start + (self.end - self.start)
