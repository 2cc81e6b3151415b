"""Holding a link's parameters against the week that they are meant for."""

import numpy as np

from tmdash.traffic.matrix import endpoints
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page

BY_NAME = "name:"
"""Marks a flow's label where it could be taken for a number."""


def checked_state(page: Page, problems: list[str]) -> State:
    """The state without whatever does not exist in this week, and with the flow as a number."""
    state, matrix, week = page.state, page.study.matrix, page.entry.id
    flows = len(matrix.flows)

    def drop(why: str, *names: str) -> None:
        nonlocal state
        problems.append(f"Ignored {why}.")
        state = state.but(**{name: getattr(State(), name) for name in names})

    start, end = np.datetime64(state.start or matrix.times[0]), np.datetime64(state.end or matrix.end)
    if max(start, matrix.times[0]) >= min(end, matrix.end):
        drop(f"the zoom in the link: it covers no time of {week}", "start", "end")
    if (state.top or 1) > min(state.bottom or flows, flows):
        drop(f"the rows in the link: {week} has rows 1 to {flows}", "top", "bottom")
    if asked := state.flow:
        if number := _flow_number(asked, matrix.flows):
            state = state.but(flow=str(number))
        else:
            asked = asked.removeprefix(BY_NAME)[:60]
            drop(f"the flow {asked}: it is not among the {flows} kept flows of {week}", "flow")
    for side, name in enumerate(("origin", "destination")):
        node = getattr(state, name)
        if node and node not in {pair[side] for pair in map(endpoints, matrix.flows) if pair}:
            drop(f"the {name} {node[:60]}: no kept flow of {week} has it", name)
    most = min(int(matrix.measured_intervals.sum()), flows) if state.k or state.eigenflow else 0
    for name in ("k", "eigenflow"):
        if (getattr(state, name) or 0) > most:
            drop(f"{name}={getattr(state, name)}: {week} has {most} eigenflows", name)
    if (state.into or 0) > flows:
        drop(f"into={state.into}: {week} has {flows} kept flows", "into")
    if state.when and not matrix.times[0] <= np.datetime64(state.when) < matrix.end:
        drop(f"the lab's time: it is not within {week}", "when")
    if state.event and state.event > len(page.findings):
        drop(f"event={state.event}: {week} has {len(page.findings)} events", "event")
    return state


def _flow_number(asked: str, labels: list[str]) -> int | None:
    if asked.isascii() and asked.isdigit() and len(asked) < 10:
        return int(asked) if 1 <= int(asked) <= len(labels) else None
    for label in (asked.removeprefix(BY_NAME), asked.replace("->", "→")):
        if label in labels:
            return labels.index(label) + 1
    return None
