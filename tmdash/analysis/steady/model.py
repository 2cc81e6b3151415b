"""The whole way from a matrix to its steady baseline and its events. See docs/method.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tmdash.analysis import settings
from tmdash.analysis.events import faults
from tmdash.analysis.events.findings import Finding, ranked
from tmdash.analysis.events.groups import Pair, node_groups
from tmdash.analysis.events.incidents import Incident, joined
from tmdash.analysis.events.links import Links
from tmdash.analysis.solvers.threads import blas_threads_for
from tmdash.analysis.steady.ends import settled
from tmdash.analysis.steady.listing import listed_findings
from tmdash.analysis.steady.window import judge
from tmdash.arrays import Bools, Floats, Singles
from tmdash.progress import Progress, silent

# Raise this whenever results change: cached ones are keyed on it.
STEADY_VERSION = 10
LONGEST_WINDOW_DAYS = 15
# Joining is slow, and so many are far more than will be listed.
MOST_INCIDENTS = 4 * settings.MOST_EVENTS
# Keeps single precision in range.
LARGEST_SHARE = 1e9


@dataclass(frozen=True, eq=False)
class Steady:
    baseline: Floats
    """Intervals × flows. NaN where a whole interval or flow is missing."""
    findings: list[Finding]
    """By volume."""
    readings: int
    """How many measured intervals it had to go by, the history's included."""

    def event_cells(self) -> Bools:
        cells = np.zeros(self.baseline.shape, bool)
        for finding in self.findings:
            for one in finding.occurrences or [finding]:
                cells[one.first : one.stop, one.flows] = True
        return cells


def can_judge(readings: int) -> bool:
    return readings >= settings.FEWEST_READINGS


def history_caveat(readings: int, interval_seconds: int) -> str | None:
    """What this many measured intervals are too few for."""
    if not can_judge(readings):
        return (
            f"There is too little history to judge: events need {settings.FEWEST_READINGS} readings, and "
            f"there {'is' if readings == 1 else 'are'} {readings}."
        )
    if readings * interval_seconds < settings.FEWEST_DAYS * settings.DAY:
        return (
            "There is too little history to judge slow changes: the daily rhythm takes "
            f"{settings.FEWEST_DAYS:g} days to learn, so only sudden ones are found."
        )
    return None


def steady_model(
    x: Floats,
    pairs: Sequence[Pair],
    interval_seconds: int,
    progress: Progress = silent,
    history: Floats | None = None,
    links: Links | None = None,
    looks_back: bool = True,
    quiet: Bools | None = None,
) -> Steady:
    """x is intervals × flows, with NaN for a missing reading. A long one is judged week by week.

    `history` has the same flows in the intervals just before. It teaches the rhythm and the usual level. If
    the model `looks_back`, it is also searched for changes that last into x. The flows of a node can be hit
    together, and with `links` so can those that cross a circuit.

    `quiet` marks cells of the history and of x. They are judged but teach nothing, and what is found within
    them is expected.
    """
    day, start = settings.intervals_of_a_day(interval_seconds), 0 if history is None else len(history)
    impossible, unit = faults.impossible_readings(x), faults.usual_total(x)
    traffic = _as_shares([x] if history is None else [history, x], unit)
    traffic[:, start:][faults.spoilt_by(impossible).T] = np.nan
    is_measured = np.asarray(~np.isnan(traffic).all(axis=0))
    traffic[:, faults.beside_long_gaps(is_measured, interval_seconds)] = np.nan
    groups = list(dict.fromkeys(map(tuple, node_groups(pairs) + (links.groups if links else []))))
    lead_up = (settings.LASTING_DAYS * day + day // 2) * looks_back

    weeks = 1 if len(x) <= LONGEST_WINDOW_DAYS * day else round(len(x) / (7 * day))
    borders = [len(x) * week // weeks for week in range(weeks + 1)]
    baseline, incidents = np.zeros(x.shape), []
    for week, (first, stop) in enumerate(pairwise(borders)):
        progress("Finding the steady baseline and the events", week / weeks)
        if not len(measured := np.flatnonzero(is_measured[start + first : start + stop])):
            continue
        known = min(start + first, settings.HISTORY_DAYS * day)
        window = slice(start + first - known, start + first + measured[-1] + 1)
        seen = traffic[:, window]
        is_quiet = np.broadcast_to(False, seen.shape) if quiet is None else quiet[window].T
        with blas_threads_for(seen.shape):
            fit, found = judge(seen, known, lead_up, groups, interval_seconds, is_quiet)
        usual = fit.predict(known, known + stop - first)
        sizes = np.abs(usual).mean(axis=1) + fit.pad[:, 0]
        found = _largest([one.moved(-known) for one in found if one.stop > known - day // 24], sizes)
        found = joined(found, pairs, interval_seconds)
        for one in settled(found, seen[:, known:], usual, is_quiet, day):
            # Only the first week tells of what came before it. The others' share is joined to it.
            incidents.append((one.since(0) if week else one).moved(first))
        baseline[first:stop] = usual.T
    del traffic
    baseline *= unit
    if weeks > 1:
        incidents = joined(incidents, pairs, interval_seconds)
    findings = listed_findings(
        x, baseline, incidents, impossible, pairs, interval_seconds, borders, links, quiet
    )
    missing = np.isnan(x)
    baseline[missing.all(axis=1)] = baseline[:, missing.all(axis=0)] = np.nan
    return Steady(baseline, ranked(findings, "volume"), int(is_measured.sum()))


def _as_shares(parts: list[Floats], unit: float) -> Singles:
    """Flows × intervals, of the network's usual total."""
    traffic, first = np.empty((parts[0].shape[1], sum(map(len, parts))), np.float32), 0
    for part in parts:
        for rows in np.array_split(part, 1 + part.size // 100_000):
            traffic[:, first : first + len(rows)] = np.clip(rows / unit, -LARGEST_SHARE, LARGEST_SHARE).T
            first += len(rows)
    return traffic


def _largest(incidents: list[Incident], sizes: Singles) -> list[Incident]:
    def weight(one: Incident) -> float:
        return float(one.gain**2 * sizes[list(one.flows)].sum() * np.exp(max(one.height, 0)))

    return sorted(incidents, key=weight)[-MOST_INCIDENTS:] if len(incidents) > MOST_INCIDENTS else incidents
