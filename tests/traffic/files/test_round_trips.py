"""Whatever is written, in whatever dialect, reads back the same."""

import csv
import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import tmdash
from tests.samples import small_week
from tmdash.traffic.matrix import TrafficMatrix, time_grid
from tmdash.traffic.public.sets import ABILENE
from tmdash.traffic.selection import select_flows
from tmdash.workspace.reports.exports import CSV_PARTS, MATRICES, csv_blocks, write_npz
from tmdash.workspace.studies.study import Settings, run_study

NAMES = [
    "NA",
    "007",
    "01-02",
    "Zürich",
    "東京",
    "a,b",
    'say "hi"',
    "x;y",
    "=1+1",
    "@home",
    "null",
    "1e5",
    "time",
]
TIMES = [
    lambda time: f"{time:%Y-%m-%dT%H:%M:%S}Z",
    lambda time: f"{time:%Y-%m-%d %H:%M:%S}",
    lambda time: f"{time:%d/%m/%Y %H:%M:%S}",
    lambda time: f"{time:%m/%d/%Y %I:%M:%S %p}",
    lambda time: str(np.datetime64(time, "s").astype(int)),
    lambda time: str(np.datetime64(time, "ms").astype(int)),
]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    lambda value: f"{value:.2f}".replace(".", ","),
    lambda value: f"{value:,.2f}".translate(str.maketrans(".,", ",.")),
    lambda value: f"{value / 1000:.5f} kb/s",
]


@st.composite
def matrices(draw):
    nodes = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True))
    rng, interval = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([60, 300, 900]))
    values = np.round(10 ** rng.uniform(0, 9, (draw(st.integers(12, 30)), len(nodes) ** 2)), 2)
    values[1:-1][rng.random(values[1:-1].shape) < 0.1] = np.nan
    values[4] = np.nan
    flows = [f"{origin}→{destination}" for origin in nodes for destination in nodes]
    return TrafficMatrix(
        values, time_grid(np.datetime64("2026-03-17"), len(values), interval), flows, "bit/s", interval
    )


def read_back(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "file").write_bytes(content)
        return tmdash.read(Path(folder) / "file", **options)


def assert_same(found, matrix, values):
    assert (sorted(found.flows), found.unit) == (sorted(matrix.flows), matrix.unit)
    assert_array_equal(found.times, matrix.times)
    assert_allclose(found.values[:, [found.flows.index(flow) for flow in matrix.flows]], values, rtol=1e-12)


@settings(max_examples=150)
@given(
    matrices(),
    st.booleans(),
    st.sampled_from(TIMES),
    st.sampled_from(NUMBERS),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    st.sampled_from([[], [["Weekly report"], []], [["Made on", "2026-04-01"]]]),
    st.sampled_from([1, -1]),
    st.sampled_from([0, 3]),
)
def test_tables(matrix, long, stamp, number, delimiter, newline, encoding, title, direction, jitter):
    header = (
        ["Destination", "TIME", "bit/s", "origin"]
        if long
        else ["Time", *(f"{f} (bit/s)" for f in matrix.flows)]
    )
    rows, rng = [], np.random.default_rng(0)
    for time, values in zip(matrix.times, matrix.values, strict=True):
        cells = ["" if np.isnan(value) else number(value) for value in values]
        stamps = [stamp((time + rng.integers(-jitter, jitter + 1)).item()) for _ in cells]
        if long and any(cells):
            pairs = (flow.split("→") for flow in matrix.flows)
            rows += [
                [to, at, cell, origin] for (origin, to), at, cell in zip(pairs, stamps, cells, strict=True)
            ]
        elif any(cells):
            rows.append([stamps[0], *cells])
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(
        [*title, header, *rows[::direction]]
    )
    assert_same(read_back(text.getvalue().encode(encoding)), matrix, matrix.values)


@given(matrices(), st.sampled_from(CSV_PARTS))
def test_exports(matrix, part):
    study = run_study(select_flows(matrix), Settings())
    values = MATRICES.get(part, MATRICES["X"])(study)
    content, buffer = b"".join(csv_blocks(study, "a, =b", part)), io.BytesIO()
    if np.isfinite(values).any():
        assert_same(read_back(content), matrix, values)
    cells = [cell for row in csv.reader(io.StringIO(content.decode("utf-8-sig"))) for cell in row]
    assert not any(cell.startswith(("=", "@")) for cell in cells)
    write_npz(buffer, study, "a")
    assert_same(read_back(buffer.getvalue(), sheet=part if part in MATRICES else None), matrix, values)


@pytest.mark.parametrize("part", ["X", "all"])
def test_an_export_of_abilene_keeps_its_idle_flows(part):
    week = small_week(ABILENE.nodes)
    week.values[:, -5:-1] = 0
    week.values[::4, -5:-1] = 1e6
    study = run_study(select_flows(week), Settings())
    again = select_flows(read_back(b"".join(csv_blocks(study, "abilene/X03", part))))
    assert (again.matrix.flows, len(again.matrix.flows)) == (study.matrix.flows, 121)
