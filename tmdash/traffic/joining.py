"""Laying stretches of one series over each other."""

from collections.abc import Sequence

import numpy as np

from tmdash.traffic.matrix import TrafficMatrix, natural_order, time_grid


def joined(
    parts: Sequence[TrafficMatrix],
    start: np.datetime64,
    end: np.datetime64,
    absent_is_zero: bool,
    complete_from: np.datetime64 | None = None,
) -> TrafficMatrix:
    """The parts, which share a grid and a unit, from `start` to `end`. A later part's reading wins.

    A gap never replaces a reading. Where `absent_is_zero`, a flow that a part lacks is zero in the
    intervals that the part measured. A zero then replaces no reading either, as its records may have
    expired, unless it lies after the time `complete_from` which the source still has every record.
    """
    step = np.timedelta64(parts[0].interval_seconds, "s")
    every_flow = {flow for part in parts for flow in part.flows}
    flows = parts[0].flows if len(parts[0].flows) == len(every_flow) else sorted(every_flow, key=flow_order)
    numbers = {flow: number for number, flow in enumerate(flows)}
    values = np.full((int((end - start) // step), len(flows)), np.nan)
    for whole in parts:
        first, last = (max(int((time - whole.times[0]) // step), 0) for time in (start, end))
        part = whole.with_intervals(slice(first, last))
        if not len(part.times):
            continue
        fresh = part.values
        if part.flows != flows:
            fresh = np.full((len(part.times), len(flows)), np.nan)
            if absent_is_zero:
                fresh[part.measured_intervals] = 0
            fresh[:, [numbers[flow] for flow in part.flows]] = part.values
        row = int((part.times[0] - start) // step)
        kept = values[row : row + len(fresh)]
        is_news = ~np.isnan(fresh)
        if absent_is_zero:
            is_complete = part.times[:, None] >= (end if complete_from is None else complete_from)
            is_news &= (fresh != 0) | np.isnan(kept) | is_complete
        np.copyto(kept, fresh, where=is_news)
    times = time_grid(start, len(values), parts[0].interval_seconds)
    return TrafficMatrix(values, times, flows, parts[0].unit, parts[0].interval_seconds)


def flow_order(flow: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key by which no two names tie."""
    return natural_order(flow), flow
