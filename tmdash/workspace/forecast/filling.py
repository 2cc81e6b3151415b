"""When each link's busy hour reaches a chosen utilisation."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from tmdash.analysis.sigma import MAD_PER_SIGMA
from tmdash.arrays import Floats
from tmdash.traffic.matrix import BITS_PER_SECOND
from tmdash.traffic.network.model import Network
from tmdash.wording import count, percent, rate, with_sign
from tmdash.workspace.forecast.busy_hours import RECENT_WEEKS, BusyHours
from tmdash.workspace.history.trend import CONFIDENCE, FEWEST_DAYS, MONTH_DAYS
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.storage.entries import Entry

USUAL_PERCENT = 80.0
# Three weeks are in rising order by chance one time in six.
FEWEST_WEEKS = 4
FURTHEST_YEARS = 5
# Strict, because a network has many links that could seem to grow.
MOST_CHANCE = 0.01
ROUNDING = 1e-7

Verdict = Literal[
    "already", "growing", "not within 5 years", "no clear growth", "too few weeks", "no capacity", "unknown"
]


@dataclass(frozen=True)
class Outlook:
    verdict: Verdict
    busy_hour: float | None = None
    """The rate at the end of the readings."""
    monthly_growth: float | None = None
    """Only if it is clear. 0.02 for 2% in 30 days."""
    days: tuple[float, float, float] = (np.inf, np.inf, np.inf)
    """Until the limit is reached: at the earliest, most likely, and at the latest."""


def outlook(days: Floats, busy_hours: Floats, limit: float | None) -> Outlook:
    """Growth is the median slope between all pairs of weeks, in logarithms, which an odd week cannot tilt."""
    if not (is_known := ~np.isnan(busy_hours)).any():
        return Outlook("unknown" if len(days) else "too few weeks")
    now = float(np.median(busy_hours[is_known][-RECENT_WEEKS:]))
    days, logs = days[busy_hours > 0], np.log(busy_hours[busy_hours > 0])
    verdict: Verdict = "too few weeks" if is_known.sum() < FEWEST_WEEKS else "no clear growth"
    growth, until = None, (np.inf, np.inf, np.inf)
    if now > 0 and len(days) >= FEWEST_WEEKS and (fit := _clear_growth(days, logs)):
        slopes = np.array([fit.high_slope, fit.slope, fit.low_slope])
        levels = np.median((logs - slopes[:, None] * days)[:, -RECENT_WEEKS:], axis=1)
        now, growth = float(np.exp(levels[1])), float(np.expm1(fit.slope * MONTH_DAYS))
        # Today's level is unsure too, by about as much as the weeks scatter around their line.
        rest = logs - fit.slope * days
        levels += np.array([1, 0, -1]) * np.median(np.abs(rest - np.median(rest))) / MAD_PER_SIGMA
        earliest, likely, latest = np.maximum((np.log(limit or np.inf) - levels) / slopes, 0).tolist()
        until = earliest, likely, latest
        verdict = "growing" if earliest <= 365 * FURTHEST_YEARS else "not within 5 years"
    if limit is None:
        return Outlook("no capacity", now, growth)
    return (
        Outlook("already", now, growth, (0, 0, 0)) if now >= limit else Outlook(verdict, now, growth, until)
    )


def _clear_growth(days: Floats, logs: Floats) -> Any:
    """Theil and Sen's fit, or None. Growth is clear if the weeks' order shows it, which withstands an odd
    week, or if their line does, which takes fewer weeks."""
    from scipy.stats import kendalltau, linregress, theilslopes  # slow to import

    fit = theilslopes(logs, days, CONFIDENCE)
    if fit.low_slope <= ROUNDING:
        return None
    chance = min(test(days, logs, alternative="greater").pvalue for test in (kendalltau, linregress))
    return fit if chance < MOST_CHANCE else None


@dataclass(frozen=True, eq=False)
class Filling:
    hours: BusyHours
    network: Network
    last: Entry
    utilisation: float
    """As a fraction."""

    def table(self) -> Table:
        """Soonest first. The columns that start with `failed_` are under each link's worst failure."""
        is_rate = self.last.unit == BITS_PER_SECOND
        capacities = [link.capacity if is_rate else None for link in self.network.links]
        intact, failed = (
            [
                outlook(self.hours.days, weekly, capacity and capacity * self.utilisation)
                for weekly, capacity in zip(hours.T, capacities, strict=True)
            ]
            for hours in (self.hours.intact, self.hours.failed)
        )

        failed = list(map(_no_later_than, intact, failed))

        def urgency(link: int) -> tuple[float, ...]:
            load = failed[link].busy_hour or intact[link].busy_hour or 0
            soonest = (_within_reach(one[link].days[1]) for one in (intact, failed))
            return *soonest, -load / (capacities[link] or np.inf), -load

        order = sorted(range(len(capacities)), key=urgency)
        capacities, intact, failed = (
            [capacities[link] for link in order],
            [intact[link] for link in order],
            [failed[link] for link in order],
        )
        failures = [self.hours.failures[link] or None for link in order]
        return Table(
            [
                Column("link", "Link", [self.network.labels[link] for link in order], text=True),
                Column("capacity", "Capacity", capacities, self._rate),
                *self._columns("", intact, capacities),
                Column("worst_failure", "Worst failure", failures, text=True),
                *self._columns("failed_", failed, capacities),
            ]
        )

    def _columns(self, prefix: str, outlooks: list[Outlook], capacities: list[float | None]) -> list[Column]:
        shares = [
            one.busy_hour / capacity if capacity and one.busy_hour is not None else None
            for one, capacity in zip(outlooks, capacities, strict=True)
        ]
        growths = [one.monthly_growth for one in outlooks]
        dates = [[self._date(one, place) for one in outlooks] for place in range(3)]
        return [
            Column(f"{prefix}busy_hour", "Busy hour", [one.busy_hour for one in outlooks], self._rate),
            Column(f"{prefix}utilisation", "Utilisation", shares, percent),
            Column(f"{prefix}monthly_growth", "Growth a month", growths, lambda one: with_sign(one, percent)),
            Column(f"{prefix}outlook", "Outlook", [one.verdict for one in outlooks], text=True),
            *(
                Column(prefix + name, name.title(), values, text=True)
                for name, values in zip(("earliest", "likely", "latest"), dates, strict=True)
            ),
        ]

    def _date(self, one: Outlook, place: int) -> str | None:
        if one.verdict != "growing" or np.isinf(_within_reach(one.days[place])):
            return None
        return str((self.last.end + np.timedelta64(round(24 * one.days[place]), "h")).astype("datetime64[D]"))

    def _rate(self, value: float) -> str:
        return rate(value, self.last.unit)

    def brief(self, table: Table) -> Table:
        """The table for people, with each outlook and its dates in one cell."""
        columns = {column.key: column for column in table.columns}
        load = "utilisation" if any(columns["capacity"].values) else "busy_hour"

        def of_state(prefix: str, load_title: str, title: str) -> tuple[Column, Column]:
            rows = zip(
                *(columns[prefix + key].values for key in ("outlook", "earliest", "likely", "latest")),
                strict=True,
            )
            shown = columns[prefix + load]
            return (
                Column(shown.key, load_title, shown.values, shown.show),
                Column(f"{prefix}outlook", title, [_in_words(*row) for row in rows], text=True),
            )

        now, when = of_state("", "Busy hour", f"Reaches {self._limit}")
        failed = [
            columns["worst_failure"],
            *of_state("failed_", "Busy hour then", f"Then reaches {self._limit}"),
        ]
        has_failures = not np.isnan(self.hours.failed).all()
        growth = [columns["monthly_growth"]] * any(columns["monthly_growth"].values)
        return Table([columns["link"], now, *growth, when, *(failed * has_failures)])

    @property
    def _limit(self) -> str:
        return f"{100 * self.utilisation:g}%"

    def notes(self) -> list[str]:
        weeks = len(self.hours.days)
        basis = (
            f"This rests on the baseline of {count(weeks, 'week')} with at least {FEWEST_DAYS} days of "
            f"readings, up to {self.last.end.astype('datetime64[D]')}."
        )
        basis += (
            f" Growth takes {FEWEST_WEEKS} such weeks to tell."
            if weeks < FEWEST_WEEKS
            else " The dates assume that each link keeps growing at its rate so far."
        )
        return [basis, *self.hours.notes, *filter(None, [self.network.note])]


def _no_later_than(intact: Outlook, failed: Outlook) -> Outlook:
    """A link's worst case includes that nothing fails, even where other traffic hides its growth."""
    if intact.verdict != "growing" or failed.verdict in ("already", "unknown"):
        return failed
    earliest, likely, latest = map(min, intact.days, failed.days)
    return replace(failed, verdict="growing", days=(earliest, likely, latest))


def _within_reach(days: float) -> float:
    return days if days <= 365 * FURTHEST_YEARS else np.inf


def _in_words(verdict: Verdict, earliest: str | None, likely: str | None, latest: str | None) -> str:
    if verdict != "growing":
        return verdict.capitalize()
    span = f"{earliest} to {latest}" if latest else f"{earliest} or later"
    return f"{likely} ({span})" if likely else span
