from datetime import datetime

from tests.samples import small_week
from tmdash.clock import Clock
from tmdash.figures.base import Canvas, Span
from tmdash.figures.series import Line, lines_figure, time_mark
from tmdash.figures.theme import LIGHT


def drawn(start, zone, first=0, stop=336):
    week, canvas = small_week(start=start), Canvas(LIGHT, 900, 200, clock=Clock.of(zone))
    span, noon = Span(week, first, stop), datetime.fromisoformat(f"{start}T12:15")
    mark = time_mark(canvas, span, (noon, noon))
    return lines_figure(canvas, span, [Line("X", week.values[:, 0], LIGHT.x)], shapes=mark)


def test_the_axis_the_lines_and_the_marks_move_together():
    figure = drawn("2026-01-05", "America/New_York")
    layout = figure["layout"]
    assert layout["xaxis"]["range"] == ["2026-01-04T19:00:00", "2026-01-11T19:00:00"]
    assert figure["data"][0]["x0"] == "2026-01-04T19:00:00"
    assert layout["shapes"][0]["x0"] == "2026-01-05T07:00:00"
    assert (layout["annotations"][0]["text"], layout["meta"]["offset"]) == ("EST", "-0500")


def test_after_the_clocks_change_ticks_and_hovers_follow_them():
    axis = drawn("2026-03-27", "Europe/Berlin")["layout"]["xaxis"]
    ticks = {text: place[:13] for text, place in zip(axis["ticktext"], axis["tickvals"], strict=True)}
    assert ticks["Sun<br>29 Mar"] == "2026-03-29T00"
    assert ticks["Mon<br>30 Mar"] == "2026-03-29T23"
    assert axis["labelalias"]["Sun 29 Mar 2026, 02:00 CET"] == "Sun 29 Mar 2026, 03:00 CEST"
    assert "Sun 29 Mar 2026, 01:30 CET" not in axis["labelalias"]

    hours = drawn("2026-03-27", "Europe/Berlin", 94, 106)["layout"]["xaxis"]["ticktext"]
    assert hours == ["00:00<br>Sun 29 Mar", "01:00", "03:00", "04:00", "05:00", "06:00", "07:00"]
