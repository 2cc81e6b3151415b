"""Known traffic, and the means to write it as other programs would."""

import csv
import io
import zipfile
from datetime import UTC, datetime

import numpy as np
from numpy.testing import assert_allclose

START, STEP = 1767571200, 300
TIMES = [START + STEP * row for row in range(24)]
PAIRS = [("ams", "ber"), ("ber", "cph"), ("cph", "ams")]
FLOWS = [f"{origin}→{destination}" for origin, destination in PAIRS]
# In bit/s, and such that each is a whole number of bytes a second.
RATES = 8000 * np.random.default_rng(11).integers(1000, 9000, (len(TIMES), len(PAIRS)))
BYTES = RATES * STEP // 8


def at(seconds, form="%Y-%m-%d %H:%M:%S"):
    return datetime.fromtimestamp(seconds, UTC).strftime(form)


def text(rows, delimiter=","):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def readings():
    """The time, the flow's number, its nodes, its rate and its bytes, in order of time."""
    for row, time in enumerate(TIMES):
        for flow, (origin, destination) in enumerate(PAIRS):
            yield time, flow, origin, destination, int(RATES[row, flow]), int(BYTES[row, flow])


def long_table(header, row, delimiter=",", by_flow=False):
    """`row` makes one row of cells, or a list of such rows, from the fields of `readings`."""
    rows = [header.split(",")] if header else []
    for reading in sorted(readings(), key=lambda reading: by_flow and reading[1]):
        made = row(*reading)
        rows += made if isinstance(made, list) else [made]
    return text(rows, delimiter)


def wide_table(top, row=lambda time, rates: [at(time), *rates], delimiter=","):
    return f"{top}\n" + text(map(row, TIMES, RATES.tolist()), delimiter)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def assert_planted(matrix, flows=FLOWS, unit="bit/s", values=RATES, start=START):
    assert sorted(matrix.flows) == sorted(flows)
    assert (matrix.unit, matrix.interval_seconds, matrix.times[0].astype(int)) == (unit, STEP, start)
    assert_allclose(matrix.values[:, [matrix.flows.index(flow) for flow in flows]], values, rtol=1e-6)
