from datetime import date, datetime

import numpy as np
import pytest

from tmdash.clock import Clock
from tmdash.errors import TmdashError

BERLIN = Clock.of("europe/berlin")


@pytest.mark.parametrize(
    ("zone", "stamp"),
    [
        ("UTC", "Mon 1 Mar 02:00 UTC"),
        ("Europe/Berlin", "Mon 1 Mar 03:00 CET"),
        ("America/Los_Angeles", "Sun 29 Feb 18:00 PST"),
        ("Asia/Kathmandu", "Mon 1 Mar 07:45 UTC+5:45"),
        ("America/Sao_Paulo", "Sun 29 Feb 23:00 UTC−3"),
        ("Pacific/Port_Moresby", "Mon 1 Mar 12:00 UTC+10"),
    ],
)
def test_a_stamp_names_its_zone(zone, stamp):
    assert Clock.of(zone).stamp(np.datetime64("2004-03-01T02:00")) == stamp


def test_the_hour_that_comes_twice_is_told_apart():
    moments = [BERLIN.moment(datetime(2025, 10, 26, hour, 30)) for hour in (0, 1, 2)]
    assert moments == ["Sun 26 Oct 02:30 CEST", "Sun 26 Oct 02:30 CET", "Sun 26 Oct 03:30"]


def test_a_day_on_which_the_clocks_go_forward_has_23_hours():
    start, end = datetime(2026, 3, 28, 12), datetime(2026, 3, 29, 22)
    assert BERLIN.days(start, end) == {
        date(2026, 3, 28): (datetime(2026, 3, 27, 23), datetime(2026, 3, 28, 23)),
        date(2026, 3, 29): (datetime(2026, 3, 28, 23), datetime(2026, 3, 29, 22)),
    }
    assert BERLIN.name(start, end) == "CET/CEST"
    assert BERLIN.name(start, datetime(2026, 3, 29, 1)) == "CET"
    assert BERLIN.name(datetime(2026, 1, 1), datetime(2027, 1, 1)) == "CET/CEST"


def test_an_unknown_zone_is_refused():
    with pytest.raises(TmdashError, match="no time zone"):
        Clock.of("Mars/Olympus")
