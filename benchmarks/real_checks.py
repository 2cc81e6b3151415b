"""What the events of untouched traffic can be held against: its peaks, itself an hour later, and labels."""

import csv
import json
from collections import defaultdict

import numpy as np
from scipy.ndimage import median_filter

import tmdash
from benchmarks import detectors

PEAK_MULTIPLE = 1.5


def occurrences(findings):
    return [one for finding in findings if finding.direction for one in finding.occurrences or [finding]]


def peak_is_major(matrix, findings):
    """One answer if the total somewhere passes 1.5 times its six-hour median, and else none."""
    rows = np.flatnonzero(matrix.measured_intervals)
    total = np.nansum(matrix.values[rows], axis=1)
    multiples = total / median_filter(total, 6 * 3600 // matrix.interval_seconds + 1, mode="reflect")
    peak, majors = rows[multiples.argmax()], occurrences(one for one in findings if one.major)
    is_held = any(one.first <= peak < one.stop and one.rose > one.fell / 3 for one in majors)
    return [is_held] if multiples.max() > PEAK_MULTIPLE else []


def majors_after_sliding(matrix):
    """For each major event of a window, whether a major one overlaps it once the window is an hour on."""
    hour = 3600 // matrix.interval_seconds
    before, after = (
        detectors.events(matrix.with_intervals(rows)) for rows in (slice(-hour), slice(hour, None))
    )
    later = occurrences(event for event in after if event.major)
    return [
        any(
            one.first + hour < event.stop and event.first < one.stop + hour and event.flows[0] in one.flows
            for one in later
        )
        for event in before
        if event.major and event.stop > hour
    ]


def labels_overlapped(folder):
    """For each labelled series: its name, which labels are overlapped, its events and their cells' share."""
    labels = defaultdict(list)
    with (folder / "labelled/labels.csv").open() as file:
        for row in csv.DictReader(file):
            labels[folder / "labelled" / f"{row['set']}.csv.gz"].append(
                (row["flow"].strip("*"), row["start"], row["end"])
            )
    for name, windows in json.loads((folder / "links/nab-windows.json").read_text()).items():
        labels[folder / "links" / name.partition("/")[2]] = [("", *window) for window in windows]
    for path, marked in labels.items():
        matrix = tmdash.read(path, interval="5min" if path.parent.name == "links" else None)
        fit, hits = detectors.steady(matrix), []
        cells = fit.event_cells() & ~np.isnan(matrix.values)
        for flow, *span in marked:
            rows = slice(*np.searchsorted(matrix.times, np.array(span, "datetime64[s]")))
            hits.append(bool(cells[rows, [name.startswith(flow) for name in matrix.flows]].any()))
        yield (
            path.name.partition(".")[0],
            hits,
            sum(bool(one.direction) for one in fit.findings),
            cells.mean(),
        )
