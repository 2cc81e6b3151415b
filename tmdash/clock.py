"""Times as a reader in one zone sees them. Everything that is stored, computed or linked to stays in UTC."""

import functools
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from tmdash import wording
from tmdash.errors import TmdashError

Instant = np.datetime64 | datetime
"""In UTC, with no zone attached."""

# No zone changes its clocks twice within this time.
PROBE_EVERY = timedelta(days=7)
SECOND = timedelta(seconds=1)


@functools.cache
def zone_names() -> dict[str, str]:
    """Each name, under its lower case."""
    return {name.lower(): name for name in sorted(available_timezones() - {"localtime", "Factory"})}


def zone_called(name: str) -> tzinfo:
    """The inverse of `str`, for a zone of the database or a fixed offset such as UTC+02:00."""
    if name.startswith(("UTC+", "UTC-")):
        return datetime.strptime(name, "UTC%z").tzinfo or UTC
    return Clock.of(name).zone


@dataclass(frozen=True)
class Clock:
    zone: tzinfo = UTC

    @classmethod
    def of(cls, name: str) -> "Clock":
        if name.upper() == "UTC":
            return cls()
        if name.lower() not in zone_names():
            raise TmdashError(f"There is no time zone {name[:60]!r}. Try a name like Europe/Berlin.")
        return cls(ZoneInfo(zone_names()[name.lower()]))

    def local(self, instant: Instant) -> datetime:
        return _plain(instant).replace(tzinfo=UTC).astimezone(self.zone)

    def instant(self, wall: datetime) -> datetime:
        """When the clock first shows this time."""
        return wall.replace(tzinfo=self.zone).astimezone(UTC).replace(tzinfo=None)

    def offset(self, instant: Instant) -> timedelta:
        return self.local(instant).utcoffset() or timedelta()

    def name(self, start: Instant, end: Instant | None = None) -> str:
        """For a heading: CET, or CET/CEST if the clocks change before the end."""
        first = _plain(start)
        last = first if end is None else max(_plain(end) - SECOND, first)
        probes = [*(first + step * PROBE_EVERY for step in range((last - first) // PROBE_EVERY + 1)), last]
        return "/".join(dict.fromkeys(_abbreviation(self.local(probe)) for probe in probes))

    def stamp(self, instant: Instant) -> str:
        """For a sentence: Mon 1 Mar 14:00 CET."""
        return f"{wording.moment(self._wall(instant))} {self.name(instant)}"

    def moment(self, instant: Instant) -> str:
        """For a place that names the zone already. The hour that comes twice in autumn names it anyway."""
        local = self.local(instant)
        comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return self.stamp(instant) if comes_twice else wording.moment(self._wall(instant))

    def dated(self, instant: Instant) -> str:
        """Among times of many weeks: Mon 1 Mar 2004 14:00 CET."""
        return f"{self.day(instant)} {self.local(instant):%H:%M} {self.name(instant)}"

    def day(self, instant: Instant) -> str:
        return wording.day(self._wall(instant))

    def days(self, start: Instant, end: Instant) -> dict[date, tuple[datetime, datetime]]:
        """Each day that these times touch, with the instants of its two midnights."""
        first, last = self.local(start).date(), self.local(_plain(end) - SECOND).date()
        dates = [first + timedelta(days=later) for later in range((last - first).days + 2)]
        midnights = [self.instant(datetime.combine(day, time())) for day in dates]
        return {day: (midnights[place], midnights[place + 1]) for place, day in enumerate(dates[:-1])}

    def _wall(self, instant: Instant) -> np.datetime64:
        return np.datetime64(self.local(instant).replace(tzinfo=None))


def _plain(instant: Instant) -> datetime:
    plain: datetime = instant if isinstance(instant, datetime) else instant.astype("datetime64[s]").item()
    return plain


def _abbreviation(local: datetime) -> str:
    """Many zones have only a number, such as +0545."""
    name = local.tzname() or ""
    if number := re.fullmatch(r"([-+])0?(\d\d??)(\d\d)?", name):
        sign, hours, minutes = number.groups()
        return f"UTC{sign.replace('-', '−')}{hours}" + (f":{minutes}" if minutes else "")
    return name
