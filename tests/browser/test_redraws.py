"""A page that was redrawn in part must equal the same page loaded anew."""

import pytest

from tests.servers import eventually

MARKS = """() => [...document.querySelectorAll(".chart")].map((chart) =>
    [...chart.querySelectorAll(".main-svg :is(text, image, .js-line, .point, .shapelayer path)")]
        .map((mark) => ["transform", "x", "y", "width", "d"].map((name) => mark.getAttribute(name)) +
            mark.textContent + mark.href?.baseVal)
        .sort())"""


@pytest.mark.parametrize(
    ("address", "steps"),
    [
        pytest.param(
            "/?week=abilene/X01",
            ["?week=geant/Y01", "?order=volume", "?start=2005-03-29&end=2005-03-30&top=20&bottom=30"],
            marks=pytest.mark.thorough,
        ),
        ("/compare?week=abilene/X01", ["?k=9"]),
        ("/flows?week=abilene/X01&flow=3", ["?flow=50"]),
    ],
)
def test_a_partial_redraw_leaves_nothing_stale(visit, real_server, address, steps):
    user = visit(real_server, address).drawn()
    for step in steps:
        before = user.page.evaluate(MARKS)
        user.page.evaluate("to => tmdash.go(to)", step)
        user.drawn()
        anew = visit(real_server, user.page.evaluate("location.pathname + location.search")).drawn()
        assert user.page.evaluate(MARKS) == anew.page.evaluate(MARKS) != before, step
        # Pickers are loaded late.
        eventually(lambda anew=anew: user.text("body") == anew.text("body"))
        anew.page.close()
