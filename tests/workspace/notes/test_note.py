"""A note's times, on clocks that change."""

from datetime import UTC

import numpy as np
import pytest

from tmdash import TmdashError
from tmdash.clock import Clock
from tmdash.workspace.notes.note import Note


def at(text):
    return np.datetime64(text, "s")


def spans(note, start, end):
    return [tuple(str(time)[5:16] for time in span) for span in note.spans(at(start), at(end))]


def berlin(start, end, every="day"):
    return Note("work", at(start), at(end), every=every, zone="Europe/Berlin")


def test_a_repeating_note_keeps_to_the_wall_clock_and_begins_with_its_first_time():
    note = berlin("2026-03-27T03:00", "2026-03-27T04:00")
    assert spans(note, "2026-01-01", "2026-03-30") == [
        ("03-27T03:00", "03-27T04:00"),
        ("03-28T03:00", "03-28T04:00"),
        ("03-29T02:00", "03-29T03:00"),
    ]
    assert spans(note, "2026-10-24T02:59", "2026-10-25T03:01") == [
        ("10-24T02:00", "10-24T03:00"),
        ("10-25T03:00", "10-25T04:00"),
    ]
    assert spans(note, "2026-03-28T04:00", "2026-03-29T02:00") == []
    assert note.when(Clock(UTC)) == "Every day 04:00 to 05:00 Europe/Berlin, from Fri 27 Mar 2026"


def test_a_whole_sunday_is_as_long_as_the_clocks_make_it():
    note = berlin("2026-01-03T23:00", "2026-01-04T23:00", "week")
    assert spans(note, "2026-03-25", "2026-04-01") == [("03-28T23:00", "03-29T22:00")]
    assert spans(note, "2026-10-21", "2026-10-28") == [("10-24T22:00", "10-25T23:00")]


def test_work_in_the_hour_that_spring_skips_keeps_its_length():
    note = berlin("2026-03-27T01:30", "2026-03-27T02:00")
    assert spans(note, "2026-03-29", "2026-03-30") == [("03-29T01:30", "03-29T02:00")]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"text": " \n"}, "needs a text"),
        ({"text": "x" * 2001}, "2,000 characters"),
        ({"text": "\udcff"}, "Unicode"),
        ({"end": at("2026-01-05")}, "end after it begins"),
        ({"end": at("9999-01-01")}, "between the years"),
        ({"start": at("NaT")}, "between the years"),
        ({"every": "day"}, "less than a day"),
        ({"every": "month"}, "every day or every week"),
        ({"zone": "Mars/Base"}, "no time zone"),
        ({"flows": tuple(map(str, range(1001)))}, "up to 1,000"),
    ],
)
def test_a_bad_note_is_refused(fields, message):
    with pytest.raises(TmdashError, match=message):
        Note(**{"text": "work", "start": at("2026-01-05"), "end": at("2026-01-06")} | fields)
