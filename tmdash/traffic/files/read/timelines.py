"""From a column of times to a timeline, be they dates, steps or seconds since some beginning."""

import re
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.columns import Codes, Columns, Factor
from tmdash.traffic.files.cells.numbers import Place
from tmdash.traffic.files.cells.stamps import Stamps, parse_stamps
from tmdash.traffic.files.cells.vocabulary import is_named, tick_in, words
from tmdash.traffic.files.cells.zones import both_readings, chosen_start, second_pass
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Timeline
from tmdash.traffic.files.recipe import Recipe

_HOURS_AND_CLOCK = re.compile(r"\d\d?:\d\d:\d\d(\.\d+)?")
_WEEK = 7 * 86400
_STEP_WORDS = {"id", "step", "timestep", "slot", "timeslot", "index", "bin", "sample"}


def timeline_of(
    columns: Columns, flows: Codes | None, recipe: Recipe, context: Context
) -> tuple[Timeline, Codes]:
    """A table's times, and the number of each row's. `flows` has that of each row's flow in a long table."""
    sheet, times, rows = columns.sheet, columns.times, np.arange(len(columns.lines), dtype=np.int32)
    if not times:
        problem = f"{sheet.name} has no {'' if sheet.turned else 'column of '}times."
        timeline, codes = counted_timeline(rows.astype(float), columns.place, problem, context), rows
    else:
        # Each row of a wide table keeps a time of its own, so that two which clash can be named.
        times = times if flows is not None else Factor([times.levels[code] for code in times.codes], rows)
        heading = sheet.heading_of(recipe.time_column[0]) if recipe.time_column else "step"
        texts, place = times.levels, columns.place_of(times)
        if is_named(heading, "stopwatch") and all(map(_HOURS_AND_CLOCK.fullmatch, texts)):
            texts = [f"0 days {text}" for text in texts]
        stamps, heading = parse_stamps(texts, place, context), "seconds" if ":" in texts[0] else heading
        if stamps.relative:
            timeline, codes = _elapsed(stamps.seconds, heading, recipe.events, place, context), times.codes
        else:
            timeline, codes = _dated(stamps, times.codes, flows, place, context)
    stated = sheet.export.get("interval_seconds", "")
    interval = int(stated) if stated.isdecimal() and len(stated) < 10 else sheet.interval
    return replace(
        timeline,
        seconds=timeline.seconds - recipe.late_seconds,
        interval=interval or timeline.interval,
        export_zone=unquote(sheet.export.get("timezone", "")) or None,
        # The times of records that last are made their starts.
        ending=recipe.stamps == "end" and not recipe.end_column,
    ), codes


def _dated(
    stamps: Stamps, codes: Codes, flows: Codes | None, place: Place, context: Context
) -> tuple[Timeline, Codes]:
    first, second = both_readings(stamps, place, context)
    timeline = Timeline(first, place, bool(stamps.local.any()))
    if (first == second).all():
        return timeline, codes
    later = second_pass(first, second, codes, flows, place)
    if len(later) == len(codes) and (first != second).all():
        return replace(timeline, seconds=second, fold_seconds=float(second[0] - first[0])), codes
    context.note(
        "The clocks go back once or more. The order of the rows tells the repeated hour's times apart."
    )
    codes = codes.copy()
    codes[later] += len(first)
    used, renumbered = np.unique(codes, return_inverse=True)
    seconds = np.concatenate([first, second])[used]
    timeline = replace(timeline, seconds=seconds, place=lambda at: place(used[at] % len(first)))
    return timeline, renumbered.astype(np.int32)


def counted_timeline(steps: Floats, place: Place, problem: str, context: Context) -> Timeline:
    interval = context.options.interval_seconds
    if interval is None:
        raise OptionNeededError(problem, "interval", "5min")
    return Timeline(chosen_start(context).astype(float) + steps * interval, place, interval=interval)


def _elapsed(numbers: Floats, heading: str, events: bool, place: Place, context: Context) -> Timeline:
    tick = tick_in(heading) or (1.0 if is_named(heading, "seconds") else None)
    interval = context.options.interval_seconds
    first, gaps = float(numbers.min()), np.diff(np.unique(numbers))
    step = float(np.quantile(gaps, 0.5, method="lower")) if gaps.size else 1.0
    if tick is None and interval is None:
        problem = f"{place(0)}: {quoted(f'{numbers[0]:g}')} counts steps or seconds, but is no date."
        raise OptionNeededError(problem, "interval", "5min")
    if tick is None and interval:
        even = bool((np.abs(gaps / step - np.rint(gaps / step)) < 0.05).all())
        # Such as 0, 5, 10 for five minutes: in some unit of time, one step is the interval.
        fits = any(abs(step * unit / interval - 1) < 0.01 for unit in (1e-3, 60, 3600, 86400))
        by_name = not _STEP_WORDS.isdisjoint(words(heading))
        if by_name or (even and not events and (step == 1 or fits)):
            step = min(step, float(gaps.min(initial=step))) if by_name else step
            context.note(f"The times count steps, and each step is {interval} s.")
            # Whole seconds look the same, but give an uneven or a very long series.
            uneven = gaps.size > 20 and (gaps > 1.5 * step).mean() > 0.2
            if not by_name and (uneven or np.ptp(numbers) / step * interval > 2 * _WEEK):
                context.doubt(
                    f"The times in {quoted(heading)} were taken for steps of {interval} s. "
                    "If they are seconds, call the column 'seconds'. If they are steps, 'step' says so."
                )
            counted = counted_timeline(np.rint((numbers - first) / step), place, "", context)
            zero = counted.seconds.min() - round(first / step) * interval
            return replace(counted, tick=interval / step, zero=zero)
    tick = tick or 1.0
    context.note(f"The times count {'seconds' if tick == 1 else f'units of {tick:g} s'} from a beginning.")
    # The intervals count from the capture's zero, and not from its first packet.
    origin = first * tick // interval * interval if interval else first * tick
    zero = float(chosen_start(context).astype(float)) - origin
    return Timeline(zero + numbers * tick, place, tick=tick, zero=zero)
