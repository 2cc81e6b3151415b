"""Knowing a week of Abilene or GEANT by its content, whether downloaded or brought by the user."""

import math
from dataclasses import replace

import numpy as np

from tmdash.traffic.matrix import WEEK_SECONDS, TrafficMatrix
from tmdash.traffic.public.sets import ABILENE, ABILENE_FIRST_DAYS, GEANT, KNOWN_MEAN_TOTALS, PublicSet
from tmdash.traffic.weeks import split_weeks

# Both networks carried a few Gbit/s. Another unit would be off by a factor of hundreds.
_PLAUSIBLE_TOTALS = (1e8, 1e11)


def content_fault(public: PublicSet, name: str, matrix: TrafficMatrix) -> str | None:
    intervals, full_week = len(matrix.times), WEEK_SECONDS // public.interval_seconds
    if public is ABILENE and intervals != full_week:
        return f"it has {intervals} intervals instead of {full_week}"
    # The median, because real weeks hold single readings that are far beyond any link's capacity.
    totals = np.nansum(matrix.values, axis=1)
    typical = float(np.median(totals[totals > 0])) if totals.any() else 0.0
    if not _PLAUSIBLE_TOTALS[0] <= typical <= _PLAUSIBLE_TOTALS[1]:
        return f"a typical total of {typical:.3g} bit/s is implausible"
    known = KNOWN_MEAN_TOTALS.get(f"{public.name}/{name}")
    if known is not None and not math.isclose(matrix.mean_total, known, rel_tol=1e-6):
        return f"its mean total is {matrix.mean_total:,.0f} bit/s instead of {known:,.0f}"
    return None


def abilene_week_with_total(mean_total: float) -> str | None:
    for name in ABILENE.weeks:
        if math.isclose(mean_total, KNOWN_MEAN_TOTALS.get(f"abilene/{name}", -1), rel_tol=1e-6):
            return name
    return None


def recognise(matrix: TrafficMatrix) -> tuple[PublicSet, dict[str, TrafficMatrix]] | None:
    """The public set and its weeks, if those hold every reading of the matrix and one of them is whole."""
    for public in (ABILENE, GEANT):
        flows = public.flows
        if matrix.interval_seconds != public.interval_seconds or set(matrix.flows) != set(flows):
            continue
        if matrix.flows != flows:
            matrix = replace(
                matrix, values=matrix.values[:, [matrix.flows.index(f) for f in flows]], flows=flows
            )
        weeks = _abilene_weeks(matrix) if public is ABILENE else split_weeks(matrix)
        covered = np.isin(
            matrix.times, np.concatenate([matrix.times[:0], *(week.times for week in weeks.values())])
        )
        if (
            covered[matrix.measured_intervals].all()
            and any(len(week.times) * week.interval_seconds == WEEK_SECONDS for week in weeks.values())
            and all(
                name in public.weeks and not content_fault(public, name, week) for name, week in weeks.items()
            )
        ):
            return public, weeks
    return None


def _abilene_weeks(matrix: TrafficMatrix) -> dict[str, TrafficMatrix]:
    weeks = {}
    for name, day in ABILENE_FIRST_DAYS.items():
        start = np.datetime64(day, "s")
        week = matrix.with_intervals(slice(*np.searchsorted(matrix.times, [start, start + WEEK_SECONDS])))
        # X20 and X21 share a day, which alone does not make the other one present.
        if 2 * week.measured_intervals.sum() * week.interval_seconds > WEEK_SECONDS:
            weeks[name] = week
    return weeks
