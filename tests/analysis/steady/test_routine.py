import numpy as np
import pytest

from tests.analysis.steady.planted import majors

HOURS = np.arange(2016) / 12


def as_office(link, busy, weekend, first_day=0):
    working = np.interp(HOURS % 24, [7, 7.5, 19, 19.5], [0, 1, 1, 0])
    on_weekdays = (HOURS + 24 * first_day) % 168 < 120
    link.values[:, 0] *= 1 + busy * working * np.where(on_weekdays, 1, weekend)


@pytest.mark.parametrize("first_day", [0, 2, 5])
@pytest.mark.parametrize(("busy", "weekend"), [(3, 0.4), (10, 0.1), (10, 0.4), (30, 0.2)])
def test_an_offices_working_days_and_weekend_are_no_incidents(link, busy, weekend, first_day):
    as_office(link, busy, weekend, first_day)
    assert majors(link) == []


@pytest.mark.parametrize(("first", "stop", "factor"), [(700, 790, 3), (700, 790, 0.2), (720, 807, 0)])
def test_a_change_with_an_edge_of_its_own_is_found_in_an_office(link, first, stop, factor):
    as_office(link, 3, 0.4)
    link.values[first:stop] *= factor
    [(*span, _)] = majors(link)
    assert span == pytest.approx([first, stop], abs=6)
