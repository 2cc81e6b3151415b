"""A wide table's rows, gathered into intervals × flows."""

import numpy as np

from tmdash.arrays import Floats
from tmdash.errors import TmdashError
from tmdash.traffic.files.context import Context
from tmdash.traffic.files.grid.series import Series
from tmdash.traffic.files.grid.spacing import Grid
from tmdash.traffic.files.options import OptionNeededError
from tmdash.traffic.files.units import Kind


def from_rows(series: Series, grid: Grid, context: Context) -> Floats:
    kinds = series.kinds
    values = np.full((int(grid.rows.max()) + 1, len(kinds)), np.nan)
    counts = None if grid.regular else np.zeros(values.shape, np.int32)
    # On a regular grid an interval is one moment. Otherwise each time is.
    firsts: dict[float, int] = {}
    moments: dict[tuple[float, bytes], Floats] = {}
    clashes: list[tuple[int, int]] = []
    for part, columns, first_time in zip(series.parts, series.columns, series.first_times, strict=True):
        layout = columns.tobytes()
        for time, readings in zip((part.time_codes + first_time).tolist(), part.values, strict=True):
            row = int(grid.rows[time])
            moment = row if grid.regular else series.timeline.seconds[time]
            held, earlier = values[row, columns], firsts.setdefault(moment, time)
            known = held if grid.regular else moments.get((moment, layout))
            if known is not None and (both := ~np.isnan(known + readings)).any():
                if (known == readings)[both].all():
                    context.note("Rows that repeat another count once.")
                    readings = np.where(both, np.nan, readings)
                elif grid.regular or (kinds[columns] != Kind.VOLUME).any():
                    clashes.append((earlier, time))
                    # After an hour, further rows cannot change the likely cause.
                    if grid.regular and abs(row - grid.rows[clashes[0][1]]) * grid.interval >= 3600:
                        raise _clash(clashes, series, grid)
            if counts is not None:
                moments.setdefault((moment, layout), readings)
                counts[row, columns] += ~np.isnan(readings)
                readings = np.where(np.isnan(held), readings, held + readings)
            values[row, columns] = np.where(np.isnan(readings), held, readings)
    # Irregular rows are averaged anyway, so only a time that repeats throughout shows distinct series.
    if clashes and (grid.regular or 2 * len(clashes) >= len(firsts)):
        raise _clash(clashes, series, grid)
    if counts is not None and counts.max() > 1:
        context.note("Of several rows in one interval, volumes were added up and other values averaged.")
        values /= np.where(kinds == Kind.VOLUME, 1, np.maximum(counts, 1))
    return values


def _clash(clashes: list[tuple[int, int]], series: Series, grid: Grid) -> TmdashError:
    """The likely cause of rows that differ but are for one time. `clashes` has their pairs of times."""
    (earlier, later), rows = clashes[0], grid.rows[[time for _, time in clashes]]
    part, place = series.parts[series.file_of(later)], series.timeline.place
    problem = f"{place(earlier)} and {place(later)} differ, but are for the same time."
    days, hour = divmod((grid.start + rows[0] * grid.interval) // 3600, 24)
    one_night_hour = np.ptp(rows) * grid.interval < 3600 and hour in (23, 0, 1, 2, 3)
    # The clocks go back on a weekend, or in the night before or after one.
    weekend = (days + 3) % 7 >= 3
    few = len(set(rows)) < len(set(grid.rows.tolist())) / 2 or not part.recipe.key_candidates
    if part.zone_assumed and one_night_hour and weekend and few:
        return OptionNeededError(f"{problem} The clocks may have gone back.", "timezone", "Europe/Berlin")
    if part.recipe.key_candidates and len(set(rows)) > 1:
        problem += " A column may tell their flows apart."
        return OptionNeededError(problem, "flow_column", *part.recipe.key_candidates[:3])
    return TmdashError(f"{problem} Remove one of them, or add a column that names the flow of each row.")
