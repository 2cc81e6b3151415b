"""What a table says in words about its times: their zone, and whether they end their intervals."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import available_timezones

from tmdash.traffic.files.cells.sheet import Sheet
from tmdash.traffic.files.cells.stamps import HOURS_EAST
from tmdash.traffic.files.cells.vocabulary import STARTS, marks_an_end, plain, words
from tmdash.traffic.files.infer.draft import FIRST_COLUMNS, Draft
from tmdash.traffic.files.infer.memory import corrected
from tmdash.traffic.files.recipe import Recipe

_OFFSET = r"(?:(?:UTC|GMT) ?|(?<![\w:]))([-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?)(?![\d-])"
_ZONE = re.compile(rf"(?<![A-Za-z])(?:([A-Z][a-z]+/[\w/-]+)|{_OFFSET}|([A-Z]{{3,4}})(?![A-Za-z]))")
_ABOUT_ZONE = re.compile(r"time ?zone\W+(.*)|\btimes? (?:are |is )?in (.*)", re.IGNORECASE)
_ABOUT_ENDS = re.compile(
    r"\btime(stamp)?s?\b.{0,30}\bend of (each|the|its|their) (\S+ )?(interval|period|bin)"
    r"|\b(interval|period)[ -]ending\b(?!.{0,3}\d)",
    re.IGNORECASE,
)


def with_clock(recipe: Recipe, draft: Draft) -> Recipe:
    sheet, context, earlier = draft.sheet, draft.context, draft.context.remembered
    headings = [column.heading for column in draft.roles["time"]]
    titled = any(_ABOUT_ENDS.search(title[:200]) for title in sheet.titles)
    ends = any(marks_an_end(name) or (titled and STARTS.isdisjoint(words(name))) for name in headings[:1])
    said = "end" if ends or sheet.producer.stamps == "end" else ""
    recipe = corrected(recipe, "stamps", said, context)
    alike = earlier and earlier.time_column == recipe.time_column
    stamps = recipe.stamps or said or (context.recall("stamps") if alike else None)
    late = _seconds_late(sheet) if stamps == "end" else 0
    if late:
        context.note(f"The rows' times are {late} s later than the title's, and were moved back.")
    zone = _stated_zone(draft)
    recipe = corrected(recipe, "timezone", zone or "", context)
    zone = recipe.timezone or zone or context.recall("timezone")
    return replace(recipe, stamps=stamps, late_seconds=late, timezone=zone)


def _stated_zone(draft: Draft) -> str | None:
    """From the heading of the times, else a column of zones, else a title. As --timezone takes it."""
    columns = draft.columns[:FIRST_COLUMNS]
    texts = [column.heading.replace("_", " ").replace("utc", "UTC") for column in draft.roles["time"]]
    zones = [column for column in columns if plain(column.heading) in ("timezone", "tz", "utcoffset")]
    texts += [column.cells[0] for column in zones if not column.varies]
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


def _seconds_late(sheet: Sheet) -> int:
    """Cacti 1.2 counts its rows from 1, and stamps each a step after its true end."""
    about = dict(re.findall(r"(?m)^(Start Date|End Date|Step|Total Rows) (.+)", "\n".join(sheet.titles)))
    try:
        times = about["Start Date"], about["End Date"], sheet.sample[0][0]
        start, end, first = map(datetime.fromisoformat, times)
        step, rows = timedelta(seconds=int(about["Step"])), int(about["Total Rows"])
        # Its title then gives the true ends of the first and the last row.
        return int(about["Step"]) if first - start == step and end - start == (rows - 1) * step else 0
    except (KeyError, ValueError, OverflowError, TypeError):
        return 0
