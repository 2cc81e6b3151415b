"""What quiet notes do to events, baselines and forecasts, against planted truth."""

from dataclasses import replace

import numpy as np
import pytest

from tests.samples import small_week
from tests.workspace.studies.test_events_on_links import NODES, line
from tmdash import find_events, forecast, read
from tmdash.progress import silent
from tmdash.workspace.forecast.ahead import next_week
from tmdash.workspace.forecast.busy_hours import busy_hours
from tmdash.workspace.history.event_log import earlier_like, events_in
from tmdash.workspace.notes.note import Note
from tmdash.workspace.reports.events import ticket

HOUR, DAY, WEEK = 4, 96, 672


def time(interval):
    return np.datetime64("2026-01-05", "s") + np.timedelta64(900 * interval, "s")


def quiet(first, stop, **fields):
    return Note("planned", time(first), time(stop), quiet=True, **fields)


def weeks(number):
    return small_week(NODES, number * WEEK, interval_seconds=900)


def of_node(matrix, node):
    return [node in flow for flow in matrix.flows]


@pytest.fixture
def store(workspace):
    """Stores the matrix as the weeks of the set `net`, and gives them."""

    def stored(matrix, *notes, network=None):
        parts = (matrix.with_intervals(slice(one, one + WEEK)) for one in range(0, len(matrix.times), WEEK))
        dataset = workspace.dataset("net")
        dataset.store({f"w{number}": part for number, part in enumerate(parts)})
        if network:
            dataset.store_network(network)
        for note in notes:
            dataset.add_note(note)
        return dataset.weeks()

    return stored


def majors(workspace, week):
    return [event for event in workspace.steady(week).get().events_by("severity") if event.major]


@pytest.mark.parametrize(
    ("note", "is_expected"),
    [
        (quiet(200, 212), True),
        (quiet(201, 211), True),
        (quiet(200, 210), False),
        (quiet(202, 300), False),
        (quiet(110, 205), False),
        (quiet(200, 212, nodes=("b",)), True),
        (quiet(200, 212, nodes=("a",)), False),
        (quiet(200, 212, flows=("b→c", "c→b")), False),
        (quiet(200 - DAY, 212 - DAY, every="day"), True),
        (quiet(200 - DAY, 212 - DAY, every="week"), False),
        (replace(quiet(200, 212), quiet=False), False),
    ],
)
def test_an_outage_is_found_and_is_expected_only_within_the_note(workspace, store, note, is_expected):
    matrix = weeks(1)
    matrix.values[200:212, of_node(matrix, "b")] = 0
    (week,) = store(matrix, note)
    (event,) = majors(workspace, week)
    assert (event.start, event.end, len(event.flows), event.expected) == (
        time(200),
        time(212),
        11,
        is_expected,
    )
    assert workspace.notes(week).expects(event.start, event.end, event.flows) == is_expected
    assert find_events("net/w0", "severity", data_dir=workspace.folder)[0].expected == is_expected


def test_a_trifle_on_other_flows_is_allowed_and_more_is_not(workspace, store):
    (week,) = store(weeks(1), quiet(10, 20, flows=("a→b",)))
    expects = workspace.notes(week).expects
    assert expects(time(10), time(20), {"a→b": -95, "c→d": 4, "gone": 1})
    assert not expects(time(10), time(20), {"a→b": -85, "c→d": 15})
    assert not expects(time(10), time(20))


@pytest.mark.parametrize(("network", "is_expected"), [(line(), True), (None, False)])
def test_a_routers_note_covers_the_flows_that_cross_it(workspace, store, network, is_expected):
    matrix = weeks(1)
    matrix.values[200:208, [min(flow[::2]) <= "c" <= max(flow[::2]) for flow in matrix.flows]] = 0
    (week,) = store(matrix, quiet(200, 208, nodes=("c",)), network=network)
    assert majors(workspace, week)[0].expected == is_expected


def test_notes_that_follow_each_other_cover_one_event_and_a_gap_is_expected_too(workspace, store):
    matrix = weeks(1)
    matrix.values[200:212, of_node(matrix, "b")] = 0
    matrix.values[400:410] = np.nan
    (week,) = store(matrix, quiet(200, 206), quiet(206, 212, nodes=("b",)), quiet(400, 410))
    events = workspace.steady(week).get().events
    assert [(event.kind, event.expected) for event in events] == [("outage", True), ("gap", True)]


def test_what_recurs_is_expected_only_at_the_noted_times(workspace, store):
    matrix = weeks(1)
    for first in (100, 250, 400, 520):
        matrix.values[first : first + 4, 1] *= 20
    (week,) = store(matrix, quiet(100, 104), quiet(400, 404))
    events = workspace.steady(week).get().events
    assert {event.expected: [start for start, _ in event.spans] for event in events} == {
        True: [time(100), time(400)],
        False: [time(250), time(520)],
    }


@pytest.mark.parametrize("number", [1, 3])
def test_nightly_work_does_not_become_the_usual(workspace, store, number):
    truth, matrix = weeks(number), weeks(number)
    flows, nights = of_node(matrix, "b"), np.isin(np.arange(number * WEEK) % DAY, range(70, 70 + 2 * HOUR))
    matrix.values[np.ix_(nights, flows)] *= 0.05
    week = store(matrix)[-1]

    def shares():
        """Of the true traffic in those hours: the baseline's, and the forecast's."""
        usual = (
            workspace.steady(week).get().steady.baseline,
            forecast("net", data_dir=workspace.folder).values,
        )
        cells = np.ix_(nights[:WEEK], flows)
        return [values[cells].sum() / truth.values[cells].sum() for values in usual]

    assert max(shares()) < 0.3
    workspace.dataset("net").add_note(quiet(70, 70 + 2 * HOUR, nodes=("b",), every="day"))
    assert shares() == pytest.approx([1, 1], abs=0.05)
    (event,) = workspace.steady(week).get().events
    assert (event.expected, len(event.occurrences)) == (True, 7)


def test_a_long_holiday_teaches_neither_its_own_weeks_nor_the_next(workspace, store):
    truth, matrix = weeks(5), weeks(5)
    matrix.values[2 * WEEK - 2 * DAY : 4 * WEEK] *= 0.4
    stored = store(matrix, quiet(2 * WEEK - 2 * DAY, 4 * WEEK))
    logs = {week: workspace.event_log(week).get() for week in stored}
    for number, week in list(enumerate(stored))[1:]:
        usual = truth.values[number * WEEK : (number + 1) * WEEK].sum(axis=1)
        assert workspace.steady(week).get().steady.baseline.sum(axis=1) == pytest.approx(usual, rel=0.06)
    (holiday,) = (past.event for past in events_in(logs) if past.event.major)
    assert (holiday.start, holiday.end, holiday.expected) == (time(2 * WEEK - 2 * DAY), time(4 * WEEK), True)
    ahead = forecast("net/w3", data_dir=workspace.folder)
    assert ahead.values.sum(axis=1) == pytest.approx(truth.values[-WEEK:].sum(axis=1), rel=0.06)


def test_a_change_that_outlasts_a_long_note_is_not_expected_in_any_list(workspace, store):
    matrix = weeks(4)
    matrix.values[WEEK + DAY :, of_node(matrix, "b")] = 0
    stored = store(matrix, quiet(WEEK + DAY, 3 * WEEK + DAY, nodes=("b",)))
    assert [[one.expected for one in majors(workspace, week)] for week in stored[1:]] == [
        [True],
        [True],
        [False],
    ]
    (past,) = events_in({week: workspace.event_log(week).get() for week in stored})
    assert (past.event.start, past.event.expected) == (time(WEEK + DAY), False)


def test_a_week_that_is_all_quiet_and_has_no_history_still_has_a_baseline(workspace, store):
    matrix = weeks(1)
    (week,) = store(matrix, quiet(0, WEEK))
    baseline = workspace.steady(week).get().steady.baseline
    assert baseline.sum(axis=1) == pytest.approx(matrix.values.sum(axis=1), rel=0.05)


def test_a_holiday_does_not_lower_the_links_busy_hours(workspace, store):
    matrix = weeks(4)
    matrix.values[2 * WEEK :] *= 0.4
    last = store(matrix, network=line(1e10))[-1]
    before = busy_hours(workspace, last).get().intact
    workspace.dataset("net").add_note(quiet(2 * WEEK, 4 * WEEK))
    assert len(before) == 4
    assert np.array_equal(busy_hours(workspace, last).get().intact, before[:2])


def test_only_the_quiet_spans_that_touch_a_result_change_its_key(workspace, store):
    stored, dataset = store(weeks(3), network=line()), workspace.dataset("net")

    def keys():
        results = [*map(workspace.steady, stored), *map(workspace.event_log, stored)]
        results += [next_week(workspace, stored[0], "flow"), next_week(workspace, stored[2], "flow")]
        return np.array([result.key for result in results])

    bare = keys()
    dataset.add_note(replace(quiet(10, 20), quiet=False))
    dataset.add_note(quiet(3 * WEEK, 4 * WEEK))
    assert list(keys()) == list(bare)
    note = dataset.add_note(quiet(WEEK + 10, WEEK + 20))
    noted = keys()
    assert list(noted != bare) == [False, True, True, False, True, True, False, True]
    dataset.change_note(replace(note, text="another text"))
    assert list(keys()) == list(noted)


def test_a_note_shows_on_its_event_in_the_ticket_and_beside_later_ones_like_it(workspace, store):
    matrix = weeks(2)
    for first in (200, WEEK + 300):
        matrix.values[first : first + 8, of_node(matrix, "b")] = 0
    note = Note("Line card\nfailed", time(202), time(204), nodes=("b",))
    stored = store(matrix, note, Note("Elsewhere", time(200), time(208), flows=("e→f",)))
    (earlier,), (later,), notes = *(majors(workspace, week) for week in stored), workspace.notes(stored[1])
    assert (notes.of_event(earlier), notes.of_event(later)) == ([note], [])
    assert "\nNote: Line card failed\n" in ticket(earlier, "net/w0", matrix.unit, [note])
    like = earlier_like(later, events_in({stored[0]: workspace.event_log(stored[0]).get()}))
    assert [notes.of_event(past.event) for past in like] == [[note]]
    assert notes.touching(time(0), time(203), ["a→b"]) == [note]


def test_a_note_on_the_morning_when_routers_dropped_out_leaves_the_events_as_they_were(workspace, mirror):
    (week,) = workspace.fetch("abilene", ["X07"], f"{mirror}/abilene", silent)
    before = find_events(week, "severity", data_dir=workspace.folder)
    morning = np.datetime64("2004-05-13T10:00", "s"), np.datetime64("2004-05-13T11:45", "s")
    workspace.dataset("abilene").add_note(Note("Upgrade", *morning, quiet=True))
    after = find_events(week, "severity", data_dir=workspace.folder)
    assert {(one.start, one.end) for one in after[:4]} == {(one.start, one.end) for one in before[:4]}
    assert [one.start for one in after if one.major and one.expected] == [morning[0]]


def test_christmas_does_not_teach_the_forecast_of_term_time(workspace, real_data):
    series = read(real_data / "labelled/ukerna-2004.csv.gz")
    end, term = np.searchsorted(series.times, np.array(["2005-01-03", "2005-01-17"], "datetime64[s]"))
    dataset, truth = workspace.dataset("uk"), series.values[term : term + 2016]
    dataset.store({"winter": series.with_intervals(slice(end))})

    def error():
        return np.abs(forecast("uk", 21, data_dir=workspace.folder).values[-2016:] / truth - 1).mean()

    plain = error()
    dataset.add_note(Note("Christmas", np.datetime64("2004-12-18", "s"), series.times[end], quiet=True))
    assert error() < 0.1 < 0.4 < plain
