"""What a table says in words about its times: their zone, and whether they end their intervals."""

import re
from zoneinfo import available_timezones

from tmdash.traffic.files.roles.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.roles.headings import plain
from tmdash.traffic.files.tables.stamps import HOURS_EAST

_OFFSET = r"(?:(?:UTC|GMT) ?|(?<![\w:]))([-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?)(?![\d-])"
_ZONE = re.compile(rf"(?<![A-Za-z])(?:([A-Z][a-z]+/[\w/-]+)|{_OFFSET}|([A-Z]{{3,4}})(?![A-Za-z]))")
_ABOUT_ZONE = re.compile(r"time ?zone\W+(.*)|\btimes? (?:are |is )?in (.*)", re.IGNORECASE)
_ABOUT_ENDS = re.compile(
    r"\btime(stamp)?s?\b.{0,30}\bend of (each|the|its|their) (\S+ )?(interval|period|bin)"
    r"|\b(interval|period)[ -]ending\b(?!.{0,3}\d)",
    re.IGNORECASE,
)


def stated_zone(draft: Draft) -> str | None:
    """From the heading of the times, else a column of zones, else a title. As --timezone takes it."""
    columns = draft.columns[:FIRST_COLUMNS]
    texts = [draft.header[index].replace("_", " ").replace("utc", "UTC") for index in draft.mapping.times]
    texts += [
        column.cells[0]
        for column in columns
        if plain(column.heading) in ("timezone", "tz", "utcoffset") and not column.varies
    ]
    texts += [said[1] or said[2] or "" for said in map(_ABOUT_ZONE.search, draft.sheet.titles) if said]
    for named, offset, short in (found for text in texts for found in _ZONE.findall(text[:200])):
        if offset or (named and named in available_timezones()):
            return str(offset or named)
        # People write CET all year round.
        if short in ("UTC", "CET", "EET", "WET"):
            return str(short)
        if short in HOURS_EAST:
            return f"{HOURS_EAST[short]:+}"
    return None


def title_says_ends(titles: list[str]) -> bool:
    return any(_ABOUT_ENDS.search(title[:200]) for title in titles)
