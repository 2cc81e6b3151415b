import numpy as np

from tests.samples import small_week
from tmdash.clock import Clock
from tmdash.figures.base import Canvas, Span
from tmdash.figures.notes import SIGN, with_notes
from tmdash.figures.series import Line, lines_figure
from tmdash.figures.theme import LIGHT
from tmdash.workspace.notes.note import Note


def note(text, start, end, **more):
    return Note(text, np.datetime64(start, "s"), np.datetime64(end, "s"), **more)


def drawn(*notes, zone="UTC", days=7):
    week, canvas = small_week(intervals=48 * days), Canvas(LIGHT, 900, 200, clock=Clock.of(zone))
    figure = lines_figure(canvas, Span(week, 0, len(week.times)), [Line("X", week.values[:, 0], LIGHT.x)])
    return with_notes(figure, notes, canvas)["layout"]


def shapes(layout, kind):
    return [(shape["x0"], shape["x1"]) for shape in layout["shapes"] if shape["type"] == kind]


def test_only_quiet_times_are_shaded_and_all_are_on_the_clock_of_the_axis():
    layout = drawn(
        note("before", "2025-12-01", "2025-12-02"),
        note("holiday", "2026-01-01", "2026-01-06", quiet=True),
        note("burst", "2026-01-08T10:00", "2026-01-08T11:00"),
        zone="America/St_Johns",
    )
    holiday = ("2026-01-04T20:30:00", "2026-01-05T20:30:00")
    assert shapes(layout, "rect") == [holiday]
    assert shapes(layout, "line") == [holiday, ("2026-01-08T06:30:00", "2026-01-08T07:30:00")]
    assert layout["annotations"][1]["x"] == "2026-01-08T07:00:00"
    assert layout["meta"]["notes"][1] == [
        ("burst", "Thu 8 Jan 2026 06:30 to 07:30 NST, on the whole network")
    ]


def test_marks_that_would_overlap_are_one_and_no_text_reaches_plotly():
    layout = drawn(
        *(note(f"<b>{hour}</b>", f"2026-01-06T0{hour}:00", "2026-01-06T07:00") for hour in range(6))
    )
    assert [label["text"] for label in layout["annotations"]] == [SIGN, "UTC"]
    [told] = layout["meta"]["notes"]
    assert told[0][0] == "<b>0</b>"
    assert told[-1] == ("", "And 2 more.")


def test_a_nightly_note_is_drawn_each_night_of_a_week_and_once_in_a_season():
    nightly = note("backup", "2025-06-01T02:00", "2025-06-01T03:00", quiet=True, every="day")
    assert len(shapes(drawn(nightly), "rect")) == 7
    assert len(shapes(drawn(nightly, days=90), "rect")) == 1
