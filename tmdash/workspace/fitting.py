"""Whether new readings fit a data set's stored ones, and why not."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.matrix import UNKNOWN_UNIT, TrafficMatrix
from tmdash.wording import duration, moment
from tmdash.workspace.storage.entries import Entry


def fits(series: TrafficMatrix, week: Entry) -> bool:
    own = replace(week, start=series.times[0], interval_seconds=series.interval_seconds, unit=series.unit)
    return week.fits(own)


def misfit(series: TrafficMatrix, week: Entry) -> TmdashError:
    name, interval = week.dataset, duration(week.interval_seconds)
    if series.unit != week.unit:
        if series.unit == UNKNOWN_UNIT:
            return OptionNeededError(f"{name} is in {week.unit}, and these files state no unit.", "unit")
        return TmdashError(
            f"{name} is stored in no known unit, and these files are in {series.unit}, so their readings "
            "cannot be compared. Import the earlier files again with their unit, or choose another name."
        )
    if series.interval_seconds != week.interval_seconds:
        problem = f"{name} has a reading every {interval}, and these files every "
        problem += f"{duration(series.interval_seconds)}."
        if week.interval_seconds % series.interval_seconds == 0:
            return OptionNeededError(problem, "interval", f"{week.interval_seconds}s")
        return TmdashError(f"{problem} Export them at {interval}, or choose another name.")
    late = int((series.times[0] - week.start) // np.timedelta64(1, "s")) % week.interval_seconds
    return TmdashError(
        f"These files start on {moment(series.times[0])} UTC, which is {duration(late)} into "
        f"an interval of {name}. Check their zone, export them on the same intervals, or choose another name."
    )


def zone_needed(name: str, zone: tzinfo) -> TmdashError:
    """For a set that has no recipe, but whose borders show that its files were not read in UTC."""
    problem = f"These files name no zone, and the last weeks of {name} were cut in a zone at {zone}."
    return OptionNeededError(f"{problem} Give its name, which {name} will remember.", "timezone")
