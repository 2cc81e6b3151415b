"""`python -m benchmarks.scorecard [--tuning] [PART…]` measures the events. See docs/events.md."""

import sys
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

import tmdash
from benchmarks import detectors, drills
from benchmarks.common import PAPER_WEEKS, print_table, real_week, thin_svd_seconds, timed, whole_week
from benchmarks.planting import matches, plant
from tmdash.analysis.events.findings import ranked
from tmdash.analysis.pca import principal_components
from tmdash.traffic.demo import synthesize
from tmdash.workspace.studies.lab import relative_distance

TUNING_WEEKS = {
    "Abilene": [f"abilene/X{number:02}" for number in range(9, 13)],
    "GEANT": [f"geant/2005-{day}" for day in ("02-07", "02-14", "03-07", "03-14")],
}
TUNING_SEEDS, REPORTED_SEEDS = range(4), range(500, 505)
ORDERS = ("severity", "unusual", "volume")
QUIET_NOISE = [(memory, deviation) for memory in (0, 0.5, 0.8, 0.95) for deviation in (0.05, 0.15, 0.3)]


def is_found(drill, alarms, top):
    return any(drill.is_found_by(alarm.first, alarm.stop, alarm.flows) for alarm in alarms[:top])


def report_drills(weeks_by_set, seeds, planted=drills.network_drills, title="Drills"):
    found, taken_up = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for name, weeks in weeks_by_set.items():
        for number, matrix in enumerate(map(whole_week, weeks)):
            before = detectors.steady(matrix).baseline
            for drill in (one for seed in seeds[:2] for one in planted(matrix, [seed, number])):
                steady = detectors.steady(drill.matrix)
                alarms = {"tmdash": ranked(steady.findings, "severity")}
                alarms |= {rival: detect(drill.matrix) for rival, detect in detectors.RIVALS.items()}
                for method, listed in alarms.items():
                    for row in (drill.name, "All"):
                        found[name, row][method].append(is_found(drill, listed, 10))
                taken_up[name, drill.name].append(drill.taken_up(before, steady.baseline))
    rows = [
        [*row, *(f"{np.mean(hits):.0%}" for hits in methods.values())]
        + ([f"{np.mean(taken_up[row]):.0%}, {max(taken_up[row]):.0%}"] if row in taken_up else [""])
        for row, methods in sorted(found.items(), key=lambda item: (item[0][0], item[0][1] == "All"))
    ]
    header = ["Set", "Drill", "tmdash", *detectors.RIVALS, "Taken up: mean, worst"]
    print_table(f"{title} in the top ten", header, rows)


def report_links(weeks_by_set, seeds):
    found = defaultdict(lambda: defaultdict(list))
    for number, matrix in enumerate(map(whole_week, weeks_by_set["Abilene"])):
        for count in (1, 2, 4, 8):
            for seed in ([seed, number, count] for seed in seeds[:2]):
                for drill in drills.link_drills(drills.as_links(matrix, count, seed), seed):
                    for method, detect in detectors.ALL.items():
                        found[drill.name][method].append(is_found(drill, detect(drill.matrix), 5))
    rows = [[name, *(f"{sum(hits)} of {len(hits)}" for hits in by.values())] for name, by in found.items()]
    print_table("Drills on 1 to 8 links, in the top five", ["Drill", *detectors.ALL], rows)


def report_offices(weeks_by_set, seeds):
    seeded = [[seed, number, count] for seed in seeds for number in range(4) for count in (1, 4, 8)]
    found, majors = defaultdict(list), []
    for seed in seeded:
        links = drills.office_links(seed, seed[-1])
        majors.append(sum(finding.major for finding in detectors.steady(links).findings))
        for drill in (*drills.office_drills(links, seed), *drills.link_drills(links, seed)):
            found[drill.name].append(is_found(drill, detectors.ALL["tmdash"](drill.matrix), 5))
    rows = [[name, f"{sum(hits)} of {len(hits)}"] for name, hits in found.items()]
    rows.append(["Major events in a quiet week", f"{np.mean(majors):.2f}"])
    print_table("Office links, in the top five", ["Drill", "tmdash"], rows)


def report_quiet(weeks_by_set, seeds):
    quiet = [drills.quiet_week([seed, n], *noise) for seed in seeds for n, noise in enumerate(QUIET_NOISE)]
    counts = [f"{np.mean([len(detect(week)) for week in quiet]):.2f}" for detect in detectors.ALL.values()]
    print_table(f"Events in each of {len(quiet)} quiet weeks", list(detectors.ALL), [counts])
    rows = []
    for name, weeks in weeks_by_set.items():
        matrices = list(map(whole_week, weeks))
        fits = list(map(detectors.steady, matrices))
        major = [sum(finding.major for finding in fit.findings) for fit in fits]
        above = [drills.share_above(m.values, fit.baseline) for m, fit in zip(matrices, fits, strict=True)]
        rows.append(
            [
                name,
                f"{np.median(major):g}",
                f"{min(major)} to {max(major)}",
                f"{min(above):.0%} to {max(above):.0%}",
            ]
        )
    print_table(
        "Untouched weeks", ["Set", "Major events: median", "Range", "Readings above the baseline"], rows
    )


def baselines(matrix):
    return {
        "Steady": detectors.steady(matrix).baseline,
        "The paper's": tmdash.decompose(matrix.values).deterministic,
        "PCA, k = 6": principal_components(matrix.values).normal(6),
        "Time-of-day median": detectors.usual_day(matrix),
    }


def report_recall(weeks_by_set, seeds):
    rows = []
    for name, weeks in weeks_by_set.items():
        hits, drifts = defaultdict(list), defaultdict(list)
        for number, matrix in enumerate(map(real_week, weeks)):
            before = baselines(matrix)
            for seed in seeds:
                values, planted = plant(matrix, [seed, number])
                changed = replace(matrix, values=values)
                for method, baseline in baselines(changed).items():
                    drifts[method].append(relative_distance(baseline, before[method]))
                    steady = method == "Steady"
                    findings = (
                        detectors.steady(changed).findings if steady else detectors.against(changed, baseline)
                    )
                    for order in ORDERS:
                        top = ranked(findings, order)[:20]
                        hits[method, order] += [any(matches(event, one) for event in top) for one in planted]
        for method, moved in drifts.items():
            recalls = [f"{np.mean(hits[method, order]):.2f}" for order in ORDERS]
            rows.append([name, method, *recalls, f"{np.mean(moved):.1%}"])
    print_table("Recall of small incidents in the top 20", ["Set", "Baseline", *ORDERS, "Drift"], rows)


def report_cost(weeks_by_set, seeds):
    matrices = {weeks[0]: whole_week(weeks[0]) for weeks in weeks_by_set.values()}
    for nodes, intervals in ((11, 2016), (35, 2016), (11, 20160), (100, 2016)):
        matrices[f"synthetic, {nodes} nodes" + ", ten weeks" * (intervals > 2016)] = synthesize(
            nodes, intervals, 300, seeds[0]
        ).matrix
    rows = []
    for name, matrix in matrices.items():
        repeats = 5 if matrix.values.size < 1e6 else 1
        seconds, steady = timed(detectors.steady, matrix, repeats=repeats)
        svds = f"{seconds / thin_svd_seconds(matrix.values, repeats):.1f}" if matrix.values.size < 1e7 else ""
        above = drills.share_above(matrix.values, steady.baseline)
        rows.append([name, "{} × {}".format(*matrix.values.shape), f"{seconds:.2f}", svds, f"{above:.0%}"])
    print_table(
        "The steady model with its events", ["Matrix", "Shape", "Seconds", "Thin SVDs", "Above"], rows
    )


PARTS = {
    "drills": report_drills,
    "long": partial(report_drills, planted=drills.long_drills, title="Long drills"),
    "links": report_links,
    "offices": report_offices,
    "quiet": report_quiet,
    "recall": report_recall,
    "cost": report_cost,
}

if __name__ == "__main__":
    tuning = "--tuning" in sys.argv
    for part in [argument for argument in sys.argv[1:] if argument != "--tuning"] or PARTS:
        PARTS[part](*((TUNING_WEEKS, TUNING_SEEDS) if tuning else (PAPER_WEEKS, REPORTED_SEEDS)))
