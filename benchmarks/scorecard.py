"""`python -m benchmarks.scorecard [--tuning] [PART…]` measures the events. See docs/events.md."""

import os
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import detectors, drills
from benchmarks.common import PAPER_WEEKS, print_table, thin_svd_seconds, timed, whole_week
from benchmarks.history_cases import history_cases
from benchmarks.random_incidents import random_incident
from benchmarks.real_checks import labels_overlapped, majors_after_sliding, peak_is_major
from tmdash.analysis.events.findings import ranked
from tmdash.traffic.demo import synthesize
from tmdash.traffic.weeks import WEEK
from tmdash.workspace.storage.folder import data_folder
from tmdash.workspace.studies.context import links_of
from tmdash.workspace.workspace import Workspace

TUNING_WEEKS = {
    "Abilene": [f"abilene/X{number:02}" for number in range(9, 13)],
    "GEANT": [f"geant/2005-{day}" for day in ("02-07", "02-14", "03-07", "03-14")],
}
TUNING_SEEDS, REPORTED_SEEDS = range(4), range(900, 905)
RANDOM_DRAWS = 30
QUIET_NOISE = [(memory, deviation) for memory in (0, 0.5, 0.8, 0.95) for deviation in (0.05, 0.15, 0.3)]


def report_random(weeks_by_set, seeds):
    found = defaultdict(lambda: defaultdict(list))
    for name, weeks in weeks_by_set.items():
        for number, matrix in enumerate(map(whole_week, weeks)):
            for draw in range(RANDOM_DRAWS):
                drill, words = random_incident(matrix, [seeds[0], number, draw])
                for method, detect in detectors.ALL.items():
                    is_found = drill.is_among(detect(drill.matrix)[:10])
                    for word in ("all", *words):
                        found[name, word][method].append(is_found)
    rows = [
        [*row, len(by["tmdash"]), *(f"{np.mean(hits):.0%}" for hits in by.values())]
        for row, by in sorted(found.items())
    ]
    print_table("Random incidents in the top ten", ["Set", "Incidents", "Planted", *detectors.ALL], rows)


def report_places(weeks_by_set, seeds):
    """Random incidents on Abilene's own circuits, judged with its network and without."""
    network, hits, majors = Workspace(data_folder()).dataset("abilene").network(), defaultdict(list), []
    if network is None:
        raise SystemExit("Abilene has no network here. It comes with `tmdash fetch abilene`.")
    for number, matrix in enumerate(map(whole_week, weeks_by_set["Abilene"])):
        links = links_of(matrix, network)
        majors.append(
            [sum(one.major for one in detectors.events(matrix, links=how)) for how in (None, links)]
        )
        for draw in range(RANDOM_DRAWS):
            drill, words = random_incident(matrix, [seeds[1], number, draw], links.groups)
            found = [one for one in detectors.events(drill.matrix, links=links)[:10] if drill.is_among([one])]
            hits["In the top ten, without the network"].append(
                drill.is_among(detectors.events(drill.matrix)[:10])
            )
            hits["In the top ten, with it"].append(bool(found))
            place = found[0].place if found else None
            names_circuit = bool(place and place.kind == "circuit")
            hit = set(np.flatnonzero(drill.change.any(axis=0)))
            is_right = names_circuit and _closest_circuit(hit, links) == place and "link" in words
            hits["All that name a wrong circuit"].append(names_circuit and not is_right)
            if "link" in words:
                hits["Those on a circuit that name it"].append(is_right)
    rows = [[row, f"{sum(found)} of {len(found)}", f"{np.mean(found):.0%}"] for row, found in hits.items()]
    for how, counts in zip(("without the network", "with it"), np.transpose(majors), strict=True):
        rows.append([f"Major events in a week, {how}", f"{min(counts)} to {max(counts)}", np.median(counts)])
    print_table("Places on Abilene", ["Incidents", "Count", "Share or median"], rows)


def _closest_circuit(flows, links):
    circuits = [place for place in links.crossing if place.kind == "circuit"]
    return min(circuits, key=lambda place: len(flows.symmetric_difference(links.crossing[place])))


def report_history(weeks_by_set, seeds):
    right = defaultdict(lambda: defaultdict(list))
    for name, weeks in weeks_by_set.items():
        series = four_weeks_to(weeks[-1])
        for case in (
            one for seed in seeds for draw in range(2) for one in history_cases(series, [seed, draw])
        ):
            is_right = case.is_right(detectors.events(case.week, case.history))
            for row in (case.name, "All"):
                right[row][name].append(is_right)
    rows = [[row, *(f"{sum(hits)} of {len(hits)}" for hits in by.values())] for row, by in right.items()]
    print_table(
        "What only history can tell", ["Case", *weeks_by_set], sorted(rows, key=lambda row: row[0] == "All")
    )


def four_weeks_to(week):
    """The four weeks in a row that end with this one, or else the next four that do follow each other."""
    dataset = Workspace(data_folder()).dataset(week.partition("/")[0])
    for last in dataset.weeks():
        if last.start >= whole_week(week).times[0]:
            series = dataset.span(last.end - 4 * WEEK, last.end)
            if series.measured_intervals.mean() > 0.99 and len(series.times) == 4 * last.intervals:
                return series
    raise SystemExit(f"There are no four weeks in a row from {week} on. Fetch Abilene's X06 to X12.")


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
                        found[name, row][method].append(drill.is_among(listed[:10]))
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
                        found[drill.name][method].append(drill.is_among(detect(drill.matrix)[:5]))
    rows = [[name, *(f"{sum(hits)} of {len(hits)}" for hits in by.values())] for name, by in found.items()]
    print_table("Drills on 1 to 8 links, in the top five", ["Drill", *detectors.ALL], rows)


def report_offices(weeks_by_set, seeds):
    seeded = [[seed, number, count] for seed in seeds for number in range(4) for count in (1, 4, 8)]
    found, majors = defaultdict(list), []
    for seed in seeded:
        links = drills.office_links(seed, seed[-1])
        majors.append(sum(finding.major for finding in detectors.steady(links).findings))
        for drill in (*drills.office_drills(links, seed), *drills.link_drills(links, seed)):
            found[drill.name].append(drill.is_among(detectors.events(drill.matrix)[:5]))
    rows = [[name, f"{sum(hits)} of {len(hits)}"] for name, hits in found.items()]
    rows.append(["Major events in a quiet week", f"{np.mean(majors):.2f}"])
    print_table("Office links, in the top five", ["Drill", "tmdash"], rows)


def report_quiet(weeks_by_set, seeds):
    quiet = [drills.quiet_week([seed, n], *noise) for seed in seeds for n, noise in enumerate(QUIET_NOISE)]
    counts = [f"{np.mean([len(detect(week)) for week in quiet]):.2f}" for detect in detectors.ALL.values()]
    print_table(f"Events in each of {len(quiet)} quiet weeks", list(detectors.ALL), [counts])


def report_untouched(weeks_by_set, seeds):
    rows = []
    for name, weeks in weeks_by_set.items():
        matrices = list(map(whole_week, weeks))
        fits = list(map(detectors.steady, matrices))
        major = [sum(finding.major for finding in fit.findings) for fit in fits]
        above = [drills.share_above(m.values, fit.baseline) for m, fit in zip(matrices, fits, strict=True)]
        peaks = [
            held for m, fit in zip(matrices, fits, strict=True) for held in peak_is_major(m, fit.findings)
        ]
        kept = [survives for matrix in matrices for survives in majors_after_sliding(matrix)]
        rows.append(
            [
                name,
                f"{np.median(major):g}",
                f"{min(major)} to {max(major)}",
                f"{min(above):.0%} to {max(above):.0%}",
                f"{sum(peaks)} of {len(peaks)}",
                f"{sum(kept)} of {len(kept)}",
            ]
        )
    print_table(
        "Untouched weeks",
        [
            "Set",
            "Major events: median",
            "Range",
            "Readings above the baseline",
            "Peaks in a major event",
            "Survive sliding",
        ],
        rows,
    )


def report_labels(weeks_by_set, seeds):
    found = labels_overlapped(Path(os.environ["TMDASH_TEST_DATA"]))
    rows = [
        [name, f"{sum(hits)} of {len(hits)}", events, f"{share:.1%}"] for name, hits, events, share in found
    ]
    print_table("Labelled incidents", ["Series", "Overlapped by an event", "Events", "Cells in events"], rows)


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
    "random": report_random,
    "places": report_places,
    "history": report_history,
    "drills": report_drills,
    "long": partial(report_drills, planted=drills.long_drills, title="Long drills"),
    "links": report_links,
    "offices": report_offices,
    "quiet": report_quiet,
    "untouched": report_untouched,
    "labels": report_labels,
    "cost": report_cost,
}

if __name__ == "__main__":
    tuning = "--tuning" in sys.argv
    for part in [argument for argument in sys.argv[1:] if argument != "--tuning"] or PARTS:
        PARTS[part](*((TUNING_WEEKS, TUNING_SEEDS) if tuning else (PAPER_WEEKS, REPORTED_SEEDS)))
