"""The whole way from a matrix and any baseline to ranked findings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tmdash.analysis.events.departures import DOWN_SHARE, departures, trimmed
from tmdash.analysis.events.grouping import Pair, Run, group
from tmdash.analysis.events.runs import Runs, stretches
from tmdash.analysis.events.shifts import network_rhythm, shifts, usual_day
from tmdash.arrays import Floats

Kind = Literal["error", "spike", "surge", "fan-in", "fan-out", "outage", "dip", "move", "shift", "gap"]
Order = Literal["volume", "unusual"]

MOST_EVENTS, MOST_SHIFTS = 150, 20
"""In each order."""
FEWEST_CANDIDATES = 600
# Less than this share of what a flow does at other times is its everyday burstiness.
LEAST_UNUSUALNESS = 0.5
SPIKE_SECONDS = 1800
MANY_FLOWS = 3
# No single flow carries this many times what the whole network usually does.
IMPOSSIBLE_MULTIPLE = 100
BLOCK_CELLS = 1_000_000


@dataclass(frozen=True)
class Finding:
    """An event in rows and columns. Rates are sums over the flows that went in its direction."""

    kind: Kind
    first: int
    stop: int
    flows: list[int]
    """Largest first."""
    volumes: list[float]
    """Each flow's summed departure, negative for a loss."""
    unusualness: float = 0
    peak: float = 0
    baseline: float = 0
    """At the peak."""

    @property
    def volume(self) -> float:
        """The larger of the excess and the loss, with its sign."""
        return max(sum(v for v in self.volumes if v > 0), sum(v for v in self.volumes if v < 0), key=abs)

    @property
    def direction(self) -> Literal["surge", "drop"] | None:
        return None if self.kind == "gap" else "surge" if self.volume > 0 else "drop"


def ranked(findings: Sequence[Finding], order: Order) -> list[Finding]:
    """Suspected errors come first in either order, and gaps last."""

    def key(finding: Finding) -> tuple[bool, bool, float]:
        size = abs(finding.volume) if order == "volume" else finding.unusualness
        return finding.kind != "error", finding.kind == "gap", -size

    return sorted(findings, key=key)


def detect(
    x: Floats, baseline: Floats, threshold: Floats, pairs: Sequence[Pair], interval_seconds: int
) -> list[Finding]:
    """The leading events in either order, by volume. `threshold` is what each flow's noise rarely passes."""
    errors, x = _impossible_readings(x, baseline)
    # In blocks of flows, to bound the memory. A sample of them is enough for the rhythm.
    sample = np.ascontiguousarray(baseline[:, :: math.ceil(x.size / BLOCK_CELLS)].T)
    usual = usual_day(sample, interval_seconds)
    rhythm = network_rhythm(sample, usual)
    strays, moves = [], []
    width = max(BLOCK_CELLS // len(x), 1)
    for offset in range(0, x.shape[1], width):
        flows = slice(offset, offset + width)
        traffic, base = np.ascontiguousarray(x[:, flows].T), np.ascontiguousarray(baseline[:, flows].T)
        expected = (usual if x.size <= BLOCK_CELLS else usual_day(base, interval_seconds)) * rhythm
        strays.append(departures(traffic, base, expected, threshold[flows], interval_seconds))
        moves.append(shifts(traffic, base, expected, threshold[flows], interval_seconds))
        strays[-1].flow[:] += offset
        moves[-1].flow[:] += offset

    candidates = max(FEWEST_CANDIDATES, x.shape[1])
    sudden = trimmed(_leading(Runs.joined(strays), candidates), x, baseline)
    lasting = _not_among(_leading(Runs.joined(moves), candidates), sudden)
    findings = [
        _sudden(runs, x, baseline, pairs, interval_seconds)
        for runs in _best(group(sudden, pairs), MOST_EVENTS)
    ]
    findings += [
        _shift(runs, baseline, rhythm, interval_seconds) for runs in _best(group(lasting, pairs), MOST_SHIFTS)
    ]
    kept = {id(f): f for order in ("volume", "unusual") for f in ranked(findings, order)[:MOST_EVENTS]}
    _, firsts, stops = stretches(np.atleast_2d(np.isnan(x).all(axis=1)), 0)
    gaps = [Finding("gap", int(first), int(stop), [], []) for first, stop in zip(firsts, stops, strict=True)]
    return ranked([*errors, *kept.values(), *gaps], "volume")


def _impossible_readings(x: Floats, baseline: Floats) -> tuple[list[Finding], Floats]:
    """Those readings as findings, and the matrix with the baseline in their place."""
    totals = np.nansum(np.abs(x), axis=1)
    usual_total = float(np.median(totals[totals > 0])) if totals.any() else math.inf
    impossible = x > IMPOSSIBLE_MULTIPLE * usual_total
    if not impossible.any():
        return [], x
    findings = []
    for flow, first, stop in np.column_stack(stretches(impossible.T, 0))[:MOST_EVENTS].tolist():
        readings, base = x[first:stop, flow], baseline[first:stop, flow]
        peak, volume = int(readings.argmax()), float((readings - base).sum())
        sizes = float(readings[peak] / usual_total), float(readings[peak]), float(base[peak])
        findings.append(Finding("error", first, stop, [flow], [volume], *sizes))
    return findings, np.where(impossible, baseline, x)


def _leading(runs: Runs, count: int) -> Runs:
    runs = runs.take(runs.unusualness >= LEAST_UNUSUALNESS)
    return runs.take(
        np.union1d(np.argsort(-np.abs(runs.volume))[:count], np.argsort(-runs.unusualness)[:count])
    )


def _not_among(lasting: Runs, sudden: Runs) -> Runs:
    """Without the shifts that are only the lesser part of a flow's departure."""
    larger = [
        (
            (sudden.flow == flow)
            & (sudden.first < stop)
            & (sudden.stop > first)
            & (sudden.volume / volume > 1)
        ).any()
        for flow, first, stop, volume in zip(
            lasting.flow, lasting.first, lasting.stop, lasting.volume, strict=True
        )
    ]
    return lasting.take(~np.array(larger, bool))


def _unusualness(runs: list[Run]) -> float:
    return math.hypot(*(run.unusualness for run in runs))


def _best(groups: list[list[Run]], count: int) -> list[list[Run]]:
    """Those that can make either list."""
    by_volume = sorted(groups, key=lambda runs: -sum(abs(run.volume) for run in runs))[:count]
    by_rarity = sorted(groups, key=lambda runs: -_unusualness(runs))[:count]
    return list({runs[0]: runs for runs in by_volume + by_rarity}.values())


def _outline(runs: list[Run]) -> tuple[slice, list[int], list[float], list[int], float]:
    """The rows, the flows with their volumes, and the flows on the larger side with its sign."""
    volumes: dict[int, float] = {}
    for run in sorted(runs, key=lambda run: -abs(run.volume)):
        volumes[run.flow] = volumes.get(run.flow, 0) + run.volume
    sign = math.copysign(1, sum(volumes.values()))
    rows = slice(min(run.first for run in runs), max(run.stop for run in runs))
    return (
        rows,
        list(volumes),
        list(volumes.values()),
        [flow for flow, v in volumes.items() if v * sign > 0],
        sign,
    )


def _sudden(
    runs: list[Run], x: Floats, baseline: Floats, pairs: Sequence[Pair], interval_seconds: int
) -> Finding:
    rows, flows, volumes, side, sign = _outline(runs)
    base = baseline[rows][:, side]
    departure = x[rows][:, side] - base
    missing = np.isnan(departure)
    departure[missing], base[missing] = 0, 0
    usual, change = base.sum(axis=1), departure.sum(axis=1)
    peak = int((sign * change).argmax())
    kind: Kind
    if len(side) < len(flows):
        kind = "move"
    elif sign < 0:
        kind = "outage" if 2 * (usual + change <= DOWN_SHARE * usual).sum() >= len(usual) else "dip"
    elif len(flows) >= MANY_FLOWS and len({(pairs[flow] or "  ")[1] for flow in flows}) == 1:
        kind = "fan-in"
    elif len(flows) >= MANY_FLOWS and len({(pairs[flow] or "  ")[0] for flow in flows}) == 1:
        kind = "fan-out"
    else:
        kind = "spike" if len(usual) == 1 or len(usual) * interval_seconds <= SPIKE_SECONDS else "surge"
    levels = float(usual[peak] + change[peak]), float(usual[peak])
    return Finding(kind, rows.start, rows.stop, flows, volumes, _unusualness(runs), *levels)


def _shift(runs: list[Run], baseline: Floats, rhythm: Floats, interval_seconds: int) -> Finding:
    rows, flows, volumes, side, sign = _outline(runs)
    usual = np.nansum(usual_day(baseline[:, side].T, interval_seconds)[:, rows] * rhythm[rows], axis=0)
    level = np.nansum(baseline[rows][:, side], axis=1)
    peak = int((sign * (level - usual)).argmax())
    return Finding(
        "shift",
        rows.start,
        rows.stop,
        flows,
        volumes,
        _unusualness(runs),
        float(level[peak]),
        float(usual[peak]),
    )
