"""A file's readings before they are on a regular grid."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tmdash.arrays import Floats
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.tables.numbers import Place
from tmdash.traffic.files.tables.stamps import parse_stamps
from tmdash.traffic.files.tables.zones import both_readings, chosen_start, second_pass
from tmdash.traffic.files.units import Unit

Codes = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Timeline:
    seconds: Floats
    """Since 1970, in UTC."""
    place: Place
    local: bool = False
    """They named no zone, and neither did the user."""
    interval: int | None = None
    """What the file states."""


@dataclass(frozen=True, eq=False)
class Readings:
    """Rows with a value for every flow, or, if there are `flow_codes`, records of one value each."""

    layout: str
    timeline: Timeline
    time_codes: Codes
    flows: list[str]
    units: list[Unit]
    values: Floats
    flow_codes: Codes | None = None
    exported: bool = False
    """tmdash wrote it, so it needs no second look."""


def timeline_of(
    texts: list[str], codes: Codes, flows: Codes | None, place: Place, context: Context
) -> tuple[Timeline, Codes]:
    """The times of records that refer to `texts` by `codes`, and the codes into that timeline."""
    stamps = parse_stamps(texts, place, context)
    if stamps.relative:
        steps = np.diff(np.unique(stamps.seconds))
        counted = (stamps.seconds - stamps.seconds.min()) / (np.median(steps) if steps.size else 1)
        timeline = counted_timeline(
            counted, place, f"{place(0)}: {texts[0]!r} counts steps, but is no date.", context
        )
        return timeline, codes
    first, second = both_readings(stamps, place, context)
    timeline = Timeline(first, place, bool(stamps.local.any()) and not context.options.timezone)
    if (first == second).all():
        return timeline, codes
    context.note(
        "The clocks go back once or more. The order of the rows tells the repeated hour's times apart."
    )
    codes = codes.copy()
    codes[second_pass(first, second, codes, flows, place)] += len(texts)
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
