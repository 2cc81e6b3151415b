"""A data set's weeks side by side, as tables and in words."""

from collections.abc import Mapping, Sequence
from functools import partial

from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.wording import count, percent, rate, volume, with_sign
from tmdash.workspace.history.event_log import Past
from tmdash.workspace.history.trend import FEWEST_DAYS, FEWEST_WEEKS, Load, growth_of, weekly_changes
from tmdash.workspace.reports.events import event_table
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry


def past_events_table(found: Sequence[Past], unit: str) -> Table:
    weeks = Column("week", "Week", [past.week.id for past in found], text=True)
    columns = list(event_table([past.event for past in found], unit).columns)
    # The week keeps its place, and later columns follow it: programs read this as CSV.
    columns.insert([column.key for column in columns].index("fell") + 1, weeks)
    return Table(columns)


def load_table(loads: Mapping[Entry, Load], unit: str) -> Table:
    def every(name: str) -> list[float | None]:
        return [getattr(load, name) for load in loads.values()]

    as_rate = partial(rate, unit=unit)
    return Table(
        [
            Column("week", "Week", [week.name for week in loads], text=True),
            Column("days", "Days measured", every("days"), lambda days: f"{round(days, 1):g}"),
            Column(
                "bytes" if unit == BITS_PER_SECOND else "sum",
                "Volume",
                every("volume"),
                partial(volume, unit=unit),
            ),
            Column("mean", "Mean", every("mean"), as_rate),
            Column("peak", "Peak", every("peak"), as_rate),
            Column("p95", "95th pct.", every("p95"), as_rate),
            Column("change", "Change in 95th pct.", weekly_changes(loads), partial(with_sign, show=percent)),
        ]
    )


def growth_sentence(loads: Mapping[Entry, Load]) -> str:
    growth = growth_of(loads)
    if growth is None:
        return f"Growth takes {FEWEST_WEEKS} weeks to measure, each with {FEWEST_DAYS} days of traffic."
    over = f"Over {count(growth.weeks, 'week')}, the 95th percentile"
    if not growth.is_clear:
        return f"{over} has no clear trend ({with_sign(growth.monthly, percent)} a month)."
    return f"{over} {'grows' if growth.monthly > 0 else 'shrinks'} by {percent(abs(growth.monthly))} a month."
