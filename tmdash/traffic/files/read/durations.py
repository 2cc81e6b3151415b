"""How long each flow record lasts, from its end or its duration."""

import re
from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.cells.columns import Codes, Columns
from tmdash.traffic.files.cells.numbers import MISSING, Place
from tmdash.traffic.files.cells.stamps import DAY, looks_like_time, parse_stamps
from tmdash.traffic.files.cells.vocabulary import is_named, tick_in
from tmdash.traffic.files.cells.zones import both_readings
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import NO_COLUMN, OptionNeededError
from tmdash.traffic.files.read.observations import Timeline
from tmdash.traffic.files.recipe import Recipe

_CLOCKED = re.compile(r"(?:(\d{1,4}) ?d(?:ays?)?,? )?(\d{1,5}):(\d\d):(\d\d(?:\.\d+)?)")
_COUNTED = re.compile(r"(\d+(?:[.,]\d*)?(?:e[-+]?\d\d?)?) ?([a-zµ]*)", re.IGNORECASE)
# 1h2m3s, as Go writes it, and PT1H2M3S.
_SPELT = re.compile(r"(?:pt)?(?:(\d{1,5})h ?)?(?:(\d{1,5})m ?)?(?:(\d{1,9}(?:\.\d+)?)s)?", re.IGNORECASE)
# What collectors write for a flow that has not ended.
_NO_END = re.compile(r"0+(\.0*)?|0000-00-00.*|1970-01-01.*")


def durations_of(
    columns: Columns, timeline: Timeline, codes: Codes, recipe: Recipe, context: Context
) -> tuple[Timeline, Codes, Floats]:
    """The records' starts, and their durations in seconds."""
    sheet, heading = columns.sheet, recipe.end_column or ""
    ends = columns.texts[heading]
    texts, end_codes, place = [text.strip() for text in ends.levels], ends.codes, columns.place_of(ends)
    holds_times = is_named(heading, "end") or timeline.tick or any(map(looks_like_time, texts[:20]))
    if holds_times and not (is_named(heading, "duration") or recipe.end_is_clock):
        durations = _until_ends(texts, end_codes, timeline, codes, place, context)
    else:
        tick = tick_in(heading) or 1.0
        durations = np.array([_seconds(text, tick, place, at) for at, text in enumerate(texts)])[end_codes]
        usual, span = np.quantile(durations, 0.9), max(float(np.ptp(timeline.seconds)), 3600)
        if usual > 10 * span and not (tick_in(heading) or "end_column" in recipe.given):
            problem = (
                f"As seconds, the durations in {quoted(heading)} of {sheet.name} far outlast the file. "
                "Put their unit in the heading, as in duration_ms, or do without them."
            )
            raise OptionNeededError(problem, "end_column", NO_COLUMN)
        if recipe.stamps == "end":
            timeline = replace(timeline, seconds=timeline.seconds[codes] - durations, place=columns.place)
            codes = np.arange(len(codes), dtype=np.int32)
    longest = int(durations.argmax())
    what = f"With the record in {place(int(end_codes[longest]))}, the times"
    context.limits.check_span(float(durations[longest]), what)
    return timeline, codes, durations


def _until_ends(
    texts: list[str], end_codes: Codes, timeline: Timeline, codes: Codes, place: Place, context: Context
) -> Floats:
    stated = np.flatnonzero([not (text.lower() in MISSING or _NO_END.fullmatch(text)) for text in texts])
    starts, ends = timeline.seconds[codes], np.full((2, len(texts)), np.nan)
    if stated.size:
        stamps = parse_stamps([texts[at] for at in stated], lambda at: place(stated[at]), context)
        if stamps.relative != bool(timeline.tick):
            end = quoted(texts[stated[0]])
            raise TmdashError(f"{place(stated[0])}: the end {end} is no time like its start.")
        if stamps.relative:
            ends[:, stated] = timeline.zero + stamps.seconds * timeline.tick
        else:
            ends[:, stated] = both_readings(stamps, lambda at: place(stated[at]), context)
    earlier, later = ends[:, end_codes] - starts
    # Of an hour that the clocks repeat, the first pass that is not before the start.
    durations = np.nan_to_num(np.where(earlier >= 0, earlier, later))
    if (durations < 0).any():
        context.note("Records that end before they start count at their start.")
    return np.asarray(durations.clip(0))


def _seconds(text: str, tick: float, place: Place, index: int) -> float:
    if text.lower() in MISSING:
        return 0.0
    if parts := _CLOCKED.fullmatch(text) or _SPELT.fullmatch(text):
        sizes = zip(reversed(parts.groups()), (1, 60, 3600, DAY), strict=False)
        return sum(float(part or 0) * size for part, size in sizes)
    counted = _COUNTED.fullmatch(text) if len(text) < 40 else None
    if counted and (unit := tick_in(counted[2]) if counted[2] else tick):
        return float(counted[1].replace(",", ".")) * unit
    raise TmdashError(f"{place(index)}: {quoted(text)} is not a duration.")
