"""Faults of the measurement are told as such, once."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import drills
from benchmarks.detectors import steady


def outline(matrix):
    return [
        (one.kind, one.first, one.stop, sorted(one.flows), one.ongoing) for one in steady(matrix).findings
    ]


@pytest.fixture
def ports():
    return replace(drills.quiet_week(0, 0.5, 0.1, nodes=5), flows=[f"port {number}" for number in range(25)])


@pytest.mark.parametrize("nodes", [5, 12])
def test_an_interval_of_impossible_readings_is_one_error(nodes):
    week = drills.quiet_week(0, 0.5, 0.1, nodes=nodes)
    week.values[700, ::2] *= np.geomspace(2000, 9000, len(week.flows[::2]))
    ((kind, first, stop, flows, _),) = outline(week)
    assert (kind, first, stop, {flow % 2 for flow in flows}) == ("error", 700, 701, {0})


@pytest.mark.parametrize("stop", [701, 1100])
def test_partial_readings_at_a_gaps_edges_are_no_events(week, stop):
    week.values[699] *= 0.02
    week.values[700:stop] = np.nan
    week.values[stop] *= 1.8
    assert outline(week) == [("gap", 700, stop, [], False)]


def test_a_large_port_that_stops_reporting_is_an_ongoing_gap_and_a_small_one_is_not(ports):
    small, *_, large = np.argsort(ports.values.mean(axis=0))
    ports.values[600:, large] = ports.values[900:, small] = np.nan
    assert outline(ports) == [("gap", 600, 2016, [large], True)]


@pytest.mark.parametrize("end", [1750, 1760, 1790])
def test_ports_that_die_in_the_nights_trough_are_down_for_as_long_as_they_read_zero(ports, end):
    ports.values[:] *= np.exp(-1.5 * np.cos(2 * np.pi * (np.arange(2016) - 36) / 288))[:, None]
    ports.values[1748:, :4] = 0
    assert outline(ports.with_intervals(slice(end))) == [("outage", 1748, end, [0, 1, 2, 3], True)]


def test_a_missing_reading_is_no_recovery(ports):
    ports.values[1900:1906, :4], ports.values[1906:, :4] = 0, np.nan
    assert ("outage", 1900, 2016, [0, 1, 2, 3], True) in outline(ports)
