"""From a column of times to a timeline, be they dates, steps or seconds since some beginning."""

import re
from dataclasses import replace

import numpy as np

from tmdash.arrays import Floats
from tmdash.traffic.files.cells.columns import Codes
from tmdash.traffic.files.cells.numbers import Place
from tmdash.traffic.files.cells.stamps import parse_stamps
from tmdash.traffic.files.cells.vocabulary import is_named, tick_in, words
from tmdash.traffic.files.cells.zones import both_readings, chosen_start, second_pass
from tmdash.traffic.files.context import Context, quoted
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Timeline

_HOURS_AND_CLOCK = re.compile(r"\d\d?:\d\d:\d\d(\.\d+)?")
_WEEK = 7 * 86400
_STEP_WORDS = {"id", "step", "timestep", "slot", "timeslot", "index", "bin", "sample"}


def timeline_of(
    texts: list[str],
    codes: Codes,
    flows: Codes | None,
    place: Place,
    context: Context,
    heading: str = "",
    events: bool = False,
) -> tuple[Timeline, Codes]:
    """The times of records that refer to `texts` by `codes`, and the codes into that timeline."""
    if is_named(heading, "stopwatch") and all(map(_HOURS_AND_CLOCK.fullmatch, texts)):
        texts = [f"0 days {text}" for text in texts]
    stamps = parse_stamps(texts, place, context)
    if stamps.relative:
        return _elapsed(
            stamps.seconds, "seconds" if ":" in texts[0] else heading, events, place, context
        ), codes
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
    codes[later] += len(texts)
    used, renumbered = np.unique(codes, return_inverse=True)
    seconds = np.concatenate([first, second])[used]
    return replace(
        timeline, seconds=seconds, place=lambda at: place(used[at] % len(texts))
    ), renumbered.astype(np.int32)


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
            return replace(
                counted, tick=interval / step, zero=counted.seconds.min() - round(first / step) * interval
            )
    tick = tick or 1.0
    context.note(f"The times count {'seconds' if tick == 1 else f'units of {tick:g} s'} from a beginning.")
    # The intervals count from the capture's zero, and not from its first packet.
    origin = first * tick // interval * interval if interval else first * tick
    zero = float(chosen_start(context).astype(float)) - origin
    return Timeline(zero + numbers * tick, place, tick=tick, zero=zero)
