"""Adding files to a data set."""

import tempfile
from dataclasses import replace
from datetime import UTC
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from tests.samples import small_week
from tmdash.errors import TmdashError
from tmdash.traffic.files.loading import read_rows
from tmdash.traffic.files.options import ReadOptions
from tmdash.workspace.comparison import values_at
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.importing import add, plan

HOURS = 24 * 30
EVER = np.datetime64("2000-01-01"), np.datetime64("2100-01-01")
# From a Wednesday, across the night in which Europe's clocks go back.
SERIES = small_week("abc", HOURS, "2025-10-08", interval_seconds=3600)
SERIES.values[[5, 300], 2] = SERIES.values[400:405] = np.nan


def reading_of(matrix, zone=UTC):
    header = ["time", *(f"{flow} (bit/s)" for flow in matrix.flows)]
    rows = [[f"{time}Z", *row] for time, row in zip(matrix.times, matrix.values.tolist(), strict=True)]
    options = ReadOptions(timezone=str(zone), interval=f"{matrix.interval_seconds}s", counters="keep")
    return read_rows("export", header, rows, options)


def days(first, stop, flows=range(9), zone=UTC, times=1):
    part = SERIES.with_intervals(slice(round(24 * first), round(24 * stop)))
    return reading_of(replace(part, values=times * part.values).with_flows(np.isin(range(9), flows)), zone)


def hours_of(dataset):
    return {week.name: week.intervals for week in dataset.weeks()}


def everything(dataset):
    return values_at(dataset.span(*EVER), SERIES)


@pytest.fixture
def net(workspace):
    return workspace.dataset("net")


@st.composite
def overlapping_files(draw):
    """Rectangles of hours and flows that cover the series, in any order."""
    cuts = sorted(
        draw(st.sets(st.integers(1, HOURS - 1).filter(lambda hour: not 398 < hour < 407), max_size=4))
    )
    files = []
    for first, stop in pairwise([0, *cuts, HOURS]):
        flows, split = draw(st.permutations(range(9))), draw(st.integers(2, 9))
        for some in (flows[:split], flows[split - 2 :]):
            before, after = draw(st.integers(0, 200)), draw(st.integers(0, 200))
            files.append((max(first - before, 0) / 24, (stop + after) / 24, some))
    return draw(st.permutations(files))


@settings(max_examples=40)
@given(overlapping_files(), st.sampled_from([UTC, ZoneInfo("Europe/Berlin"), ZoneInfo("America/Denver")]))
def test_however_a_series_is_cut_into_files_any_order_stores_the_same_readings(files, zone):
    with tempfile.TemporaryDirectory() as folder:
        net = DataSet(Path(folder), "net")
        added = [add(net, days(*file, zone)) for file in files]
        assert_array_equal(everything(net), SERIES.values)
        assert sum(addition.readings.new for addition in added) == np.isfinite(SERIES.values).sum()
        assert all(earlier.end <= later.start for earlier, later in pairwise(net.weeks()))
        assert max(hours_of(net).values()) <= 169


def test_exports_that_meet_on_a_wednesday_share_that_week(net):
    add(net, days(0, 14))
    addition = add(net, days(14, 28))
    assert addition.weeks == {"2025-10-20": "grows", "2025-10-27": "new", "2025-11-03": "new"}
    assert list(hours_of(net).values()) == [120, 168, 168, 168, 48]


def test_a_set_whose_weeks_start_on_wednesdays_goes_on_so(net):
    add(net, days(0, 7))
    add(net, days(9, 22))
    assert hours_of(net) == {"2025-10-08": 168, "2025-10-15": 120, "2025-10-22": 168, "2025-10-29": 24}


def test_daily_files_fill_calendar_weeks(net):
    for day in range(14):
        add(net, days(day, day + 1))
    assert hours_of(net) == {"2025-10-08": 120, "2025-10-13": 168, "2025-10-20": 48}


def test_a_series_that_is_kept_whole_grows_in_one_piece(net):
    add(net, days(0, 10), whole=True)
    add(net, days(9, 20), whole=True)
    assert hours_of(net) == {"2025-10-08": 480}


def test_what_is_stored_already_changes_no_file(net):
    add(net, days(5, 19))
    before = net.weeks()
    addition = add(net, days(6, 13, flows=[0, 1]))
    assert (addition.readings.new, addition.readings.equal) == (0, 2 * 168)
    assert addition.notes == ["Stored, but not in these files: 7 flows (a→c, b→a, b→b, b→c and 3 more)."]
    assert (set(addition.weeks.values()), net.weeks()) == ({"unchanged"}, before)


@pytest.mark.parametrize(("prefer", "factor"), [("new", 2), ("stored", 1)])
def test_readings_that_differ_are_shown_and_wait_for_a_choice(net, prefer, factor):
    add(net, days(0, 7))
    doubled, before = days(5, 8, flows=[1, 3], times=2), net.weeks()
    addition = plan(net, doubled)
    assert addition.differences == (
        "96 readings differ from what is stored: Mon 13 Oct 2025 to Tue 14 Oct 2025, in 2 flows (a→b, b→a)."
    )
    assert (addition.readings.new, len(addition.readings.examples)) == (48, 5)
    with pytest.raises(TmdashError, match="96 readings differ"):
        add(net, doubled)
    assert net.weeks() == before
    add(net, doubled, prefer=prefer)
    assert_array_equal(
        everything(net)[120:192, 1], SERIES.values[120:192, 1] * np.repeat([factor, factor, 2], 24)
    )
    assert_array_equal(everything(net)[:168, 0], SERIES.values[:168, 0])


def test_a_choice_does_not_cover_what_was_stored_since_it_was_made(net):
    add(net, days(0, 2))
    shown = plan(net, days(1, 4, times=2))
    add(net, days(2, 4))
    with pytest.raises(TmdashError, match="changed meanwhile"):
        add(net, days(1, 4, times=2), prefer="new", shown=shown)


def test_replacing_tells_the_days_and_flows_that_go(net):
    add(net, days(0, 14))
    addition = add(net, days(14, 28), replacing=True)
    (loss,) = addition.losses
    assert loss.startswith("431 readings of net/2025-10-20: Mon 20 Oct 2025 to Tue 21 Oct 2025, in 9 flows")
    assert hours_of(net)["2025-10-20"] == 120


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"unit": "unknown"}, "net is in bit/s, and these files state no unit. Settle it with --unit"),
        (
            {"interval_seconds": 1800},
            "every 1 h, and these files every 30 min. Settle it with --interval 3600s",
        ),
        ({"interval_seconds": 7200}, "Export them at 1 h"),
        ({"times": SERIES.times[480:528] + 1200}, "20 min into an interval of net"),
    ],
)
def test_a_file_that_does_not_fit_is_refused_with_the_cause(net, change, cause):
    add(net, days(0, 7))
    later = days(20, 22)
    with pytest.raises(TmdashError, match=cause):
        add(net, replace(later, matrix=replace(later.matrix, **change)))
    assert hours_of(net) == {"2025-10-08": 168}


def test_an_unreadable_week_is_not_written_over_unasked(net):
    add(net, days(5, 19))
    net.path("2025-10-20").write_bytes(b"rubbish")
    with pytest.raises(TmdashError, match="net/2025-10-20 is damaged"):
        add(net, days(13, 14))
    net.remove("2025-10-20")
    assert add(net, days(13, 14)).ids == ["net/2025-10-20"]


def test_a_span_has_the_whole_intervals_between_its_times(net):
    add(net, days(0, 20))
    span = net.span(SERIES.times[100] - 60, SERIES.times[300] + 60)
    assert_array_equal(span.times, SERIES.times[100:300])
    assert_array_equal(span.values, SERIES.values[100:300])
    assert net.span(SERIES.times[500], EVER[1]) is None
