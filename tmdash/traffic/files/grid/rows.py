"""A wide table's rows, gathered into intervals × flows."""

import numpy as np

from tmdash.arrays import Floats, Ints
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.records import Placed
from tmdash.traffic.files.grid.spacing import Grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.read.observations import Observations
from tmdash.traffic.files.units import Kind


def from_rows(placed: list[Placed], kinds: Ints, grid: Grid, context: Context) -> Floats:
    values = np.full((int(grid.rows.max()) + 1, len(kinds)), np.nan)
    counts = None if grid.regular else np.zeros(values.shape, np.int32)
    # On a regular grid an interval is one moment. Otherwise each time is.
    firsts: dict[float, tuple[Observations, int]] = {}
    moments: dict[tuple[float, bytes], Floats] = {}
    clashes: list[tuple[int, Observations, str]] = []
    for each in placed:
        part, columns, layout = each.part, each.columns, each.columns.tobytes()
        for code, readings in zip(part.time_codes.tolist(), part.values, strict=True):
            row = int(each.rows[code])
            moment = row if grid.regular else part.timeline.seconds[code]
            held = values[row, columns]
            earlier, earlier_code = firsts.setdefault(moment, (part, code))
            known = held if grid.regular else moments.get((moment, layout))
            if known is not None and (both := ~np.isnan(known + readings)).any():
                if (known == readings)[both].all():
                    context.note("Rows that repeat another count once.")
                    readings = np.where(both, np.nan, readings)
                elif grid.regular or (kinds[columns] != Kind.VOLUME).any():
                    places = f"{earlier.timeline.place(earlier_code)} and {part.timeline.place(code)}"
                    clashes.append((row, part, places))
            if counts is not None:
                moments.setdefault((moment, layout), readings)
                counts[row, columns] += ~np.isnan(readings)
                readings = np.where(np.isnan(held), readings, held + readings)
            values[row, columns] = np.where(np.isnan(readings), held, readings)
            if grid.regular and clashes and abs(clashes[-1][0] - clashes[0][0]) * grid.interval >= 3600:
                raise _clash(clashes, grid)
    # Irregular rows are averaged anyway, so only a time that repeats throughout shows distinct series.
    if clashes and (grid.regular or 2 * len(clashes) >= len(firsts)):
        raise _clash(clashes, grid)
    if counts is not None and counts.max() > 1:
        context.note("Of several rows in one interval, volumes were added up and other values averaged.")
        values /= np.where(kinds == Kind.VOLUME, 1, np.maximum(counts, 1))
    return values


def _clash(clashes: list[tuple[int, Observations, str]], grid: Grid) -> TmdashError:
    """The likely cause of rows that differ but are for one time."""
    (first, part, places), rows = clashes[0], np.array([row for row, *_ in clashes])
    problem = f"{places} differ, but are for the same time."
    hour = (grid.start + first * grid.interval) % 86400 // 3600
    one_night_hour = np.ptp(rows) * grid.interval < 3600 and hour in (23, 0, 1, 2, 3)
    # The clocks go back on a weekend, or in the night before or after one.
    weekend = ((grid.start + first * grid.interval) // 86400 + 3) % 7 >= 3
    few = len(set(rows)) < len(set(grid.rows.tolist())) / 2 or not part.recipe.key_candidates
    if part.zone_assumed and one_night_hour and weekend and few:
        return OptionNeededError(f"{problem} The clocks may have gone back.", "timezone", "Europe/Berlin")
    if part.recipe.key_candidates and len(set(rows)) > 1:
        return OptionNeededError(
            f"{problem} A column may tell their flows apart.", "flow_column", *part.recipe.key_candidates[:3]
        )
    return TmdashError(f"{problem} Remove one of them, or add a column that names the flow of each row.")
