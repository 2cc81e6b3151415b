"""`python -m benchmarks.replay [--tuning] [--hourly] [PART…]` replays weeks as `watch` sees them.

See docs/alerts.md. With --hourly, whole weeks get a round each hour and not each interval.
"""

import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from benchmarks import detectors, drills
from benchmarks.common import print_table, whole_week
from tmdash.traffic.joining import joined
from tmdash.watch.alerts import Tracker
from tmdash.watch.readings import Readings
from tmdash.workspace.studies.context import Context

WEEK, DAY = 2016, 288
# Each week follows directly on the one before it, which is its history.
TUNING_WEEKS = [("X09", "X10"), ("X11", "X12")]
REPORTED_WEEKS = [("X01", "X02"), ("X06", "X07")]
GRAVE = ("Node down briefly", "Exporter silent", "Network dark", "Network halved", "Flood on an idle pair")
ROUNDS_BEFORE = 2
WEEK_OF_ROUNDS = range(WEEK + 1, 2 * WEEK + 1, 12 if "--hourly" in sys.argv else 1)


def with_history(names):
    first, second = (whole_week(f"abilene/{name}") for name in names)
    assert first.end == second.times[0]
    return joined([first, second], first.times[0], second.end, False)


def window(matrix, stop):
    """The seven days before interval `stop`: nothing later can be seen."""
    return matrix.with_intervals(slice(max(stop - WEEK, 0), stop))


def announced(matrix, stops):
    """The events that start an alert, each with the interval before which it does."""
    tracker = Tracker()
    for stop in stops:
        history = matrix.values[: stop - WEEK] if stop > WEEK else None
        for change in tracker.advance(Readings(window(matrix, stop), Context(history))):
            if change.state == "firing":
                yield stop, change.event


def band_alerts(matrix):
    """How many series leave their band in the last week, and in how many intervals some do."""
    starts = [first for _, first, _ in detectors.stretches(detectors.band_excess(matrix).T != 0)]
    starts = [first for first in starts if first >= len(matrix.times) - WEEK]
    return len(starts), len(set(starts))


def report_drills(weeks, seeds):
    told = defaultdict(lambda: defaultdict(list))
    for number, whole in enumerate(map(with_history, weeks)):
        week = whole.with_intervals(slice(WEEK, None))
        for drill in (one for seed in seeds for one in drills.network_drills(week, [seed, number])):
            if drill.name not in GRAVE:
                continue
            # The idle pair was idle then too.
            history = whole.values[:WEEK] * drill.matrix.values[: drill.first].any(axis=0)
            matrix, first = (
                replace(whole, values=np.vstack([history, drill.matrix.values])),
                WEEK + drill.first,
            )
            sizes = dict(zip(matrix.flows, np.abs(drill.change).sum(axis=0), strict=True))
            alerts = announced(matrix, range(first - ROUNDS_BEFORE + 1, first + 3))
            named = [event.flows for stop, event in alerts if stop > first]
            outside = detectors.band_excess(window(matrix, first + 2))[-3:] != 0
            leaving = np.array(matrix.flows)[outside[1:].any(axis=0) & ~outside[0]]
            for method, lists in (("tmdash", named), ("Per-series band", [leaving])):
                hit = any(sum(sizes[flow] for flow in flows) >= sum(sizes.values()) / 2 for flows in lists)
                for row in (drill.name, "All"):
                    told[row][method].append(hit)
    rows = [
        [name, *(f"{sum(hits)} of {len(hits)}" for hits in told[name].values())] for name in (*GRAVE, "All")
    ]
    print_table("Announced within two intervals", ["Drill", "tmdash", "Per-series band"], rows)


def report_untouched(weeks, seeds):
    rows = []
    for names in weeks:
        matrix = with_history(names)
        days = [(stop - WEEK - 1) // DAY for stop, _ in announced(matrix, WEEK_OF_ROUNDS)]
        by_day = np.bincount(days, minlength=7)
        band = [f"{number / 7:,.0f}" for number in band_alerts(matrix)]
        rows.append([names[1], " ".join(map(str, by_day)), f"{by_day.mean():.1f}", *band])
    header = ["Week", "tmdash, day by day", "Mean", "Band: series", "Band: intervals"]
    print_table("Alerts a day in untouched weeks", header, rows)


def report_quiet(weeks, seeds):
    rows = []
    for seed, noise in zip(seeds, [(0.5, 0.15), (0.95, 0.3)], strict=False):
        matrix = drills.quiet_week(seed, *noise, nodes=8, intervals=2 * WEEK)
        alerts = list(announced(matrix, WEEK_OF_ROUNDS))
        rows.append([*noise, len(alerts), *(f"{number:,}" for number in band_alerts(matrix))])
    print_table(
        "Alerts in a quiet week", ["Memory", "Deviation", "tmdash", "Band: series", "Band: intervals"], rows
    )


PARTS = {"drills": report_drills, "untouched": report_untouched, "quiet": report_quiet}

if __name__ == "__main__":
    tuning = "--tuning" in sys.argv
    for part in [argument for argument in sys.argv[1:] if not argument.startswith("--")] or PARTS:
        PARTS[part](*((TUNING_WEEKS, range(4)) if tuning else (REPORTED_WEEKS, range(100, 105))))
