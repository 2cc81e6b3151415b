import pytest

from tmdash.wording import duration, rate


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1.234e9, "1.23 Gbit/s"),
        (999_999, "1 Mbit/s"),
        (0, "0 bit/s"),
        (-2500, "−2.5 kbit/s"),
        (0.5, "0.5 bit/s"),
        (float("nan"), "missing"),
    ],
)
def test_rates(value, text):
    assert rate(value, "bit/s") == text


def test_an_unknown_unit_is_not_called_bits():
    assert rate(2000, "unknown") == "2 k"


def test_durations():
    assert [duration(seconds) for seconds in (0.09, 1.5, 300, 5400, 604800)] == [
        "90 ms",
        "1.5 s",
        "5 min",
        "1.5 h",
        "7 d",
    ]
