"""How many planted incidents each baseline brings to the top of the event list. See docs/events.md."""

import sys
from collections import defaultdict

import numpy as np

import tmdash
from benchmarks.common import PAPER_WEEKS, print_table, real_week
from benchmarks.planting import AMOUNTS, SIZES, Planted, matches, plant
from tmdash.analysis.events.detection import detect, ranked
from tmdash.analysis.events.shifts import usual_day
from tmdash.analysis.pca import principal_components
from tmdash.traffic.demo import synthesize
from tmdash.traffic.matrix import endpoints
from tmdash.workspace.studies.lab import relative_distance

TUNING_WEEKS = {
    "Abilene": [f"abilene/X{number:02}" for number in range(9, 13)],
    "GEANT": [f"geant/2005-{day}" for day in ("02-07", "02-14", "03-07", "03-14")],
}
TUNING_SEEDS, REPORTED_SEEDS = range(4), range(100, 105)
KS = (1, 2, 3, 4, 5, 6, 8, 10, 15)
OURS, MEDIAN = "Relaxed PCP", "Time-of-day median"
ORDERS = ("volume", "unusual")


def baselines(values, interval_seconds):
    """Each method's baseline, and the threshold that they all get."""
    result, components = tmdash.decompose(values), principal_components(values)
    found = {OURS: result.deterministic, MEDIAN: usual_day(values.T, interval_seconds).T}
    return found | {f"PCA, k = {k}": components.normal(k) for k in KS}, result.lam * result.mu * result.sigma


def event_lists(matrix, values):
    """For each method, its baseline and its events in either order."""
    found, threshold = baselines(values, matrix.interval_seconds)
    pairs = list(map(endpoints, matrix.flows))
    for method, baseline in found.items():
        findings = detect(values, baseline, threshold, pairs, matrix.interval_seconds)
        yield method, baseline, {order: ranked(findings, order) for order in ORDERS}


def trial(weeks, seeds):
    """The incidents; their places by method and order; and each method's drifts."""
    incidents, places, drifts = [], defaultdict(list), defaultdict(list)
    for number, matrix in enumerate(map(real_week, weeks)):
        before, _ = baselines(matrix.values, matrix.interval_seconds)
        for seed in seeds:
            values, planted = plant(matrix, [seed, number])
            incidents += planted
            for method, baseline, lists in event_lists(matrix, values):
                drifts[method].append(relative_distance(baseline, before[method]))
                for order, events in lists.items():
                    places[method, order] += [
                        next((n for n, event in enumerate(events, 1) if matches(event, incident)), np.inf)
                        for incident in planted
                    ]
    return incidents, {key: np.array(found) for key, found in places.items()}, drifts


def report_recall(weeks_by_set, seeds):
    rows, by_shape = [], []
    for name, weeks in weeks_by_set.items():
        incidents, places, drifts = trial(weeks, seeds)
        groups = [
            [label in (incident.shape, incident.size) for incident in incidents]
            for label in (*AMOUNTS, *SIZES)
        ]
        for order in ORDERS:
            # PCA's k is chosen with hindsight, on the very trials that are reported.
            pca = max((f"PCA, k = {k}" for k in KS), key=lambda method: (places[method, order] <= 100).mean())
            for method in (OURS, pca, MEDIAN):
                found = places[method, order]
                recalls = [f"{(found <= top).mean():.2f}" for top in (20, 100)]
                rows.append([name, order, method, *recalls, f"{np.mean(drifts[method]):.1%}"])
                if order == "unusual":
                    by_shape.append(
                        [name, method, *[f"{(found[group] <= 100).mean():.2f}" for group in groups]]
                    )
    print_table("Recall", ["Set", "Order", "Baseline", "Top 20", "Top 100", "Drift"], rows)
    print_table("Recall in the top 100, by unusualness", ["Set", "Baseline", *AMOUNTS, *SIZES], by_shape)


def report_precision(seeds):
    hits = defaultdict(list)
    for seed in seeds:
        week = synthesize(11, 2016, 300, seed)
        truth = [Planted(known.kind, "", known.flows, known.first, known.end) for known in week.incidents]
        for method, _, lists in event_lists(week.matrix, week.matrix.values):
            for order, events in lists.items():
                true = [any(matches(event, incident) for incident in truth) for event in events[:100]]
                hits[method, order].append([np.mean(true[:top]) for top in (20, 100)])
    rows = []
    for order in ORDERS:
        pca = max((f"PCA, k = {k}" for k in KS), key=lambda method: np.mean(hits[method, order]))
        rows += [
            [order, m, *(f"{p:.2f}" for p in np.mean(hits[m, order], axis=0))] for m in (OURS, pca, MEDIAN)
        ]
    print_table("Precision on synthetic weeks", ["Order", "Baseline", "Top 20", "Top 100"], rows)


if __name__ == "__main__":
    tuning = "--tuning" in sys.argv
    report_recall(TUNING_WEEKS if tuning else PAPER_WEEKS, TUNING_SEEDS if tuning else REPORTED_SEEDS)
    report_precision(TUNING_SEEDS if tuning else REPORTED_SEEDS)
