"""Holding a link's parameters against the week that they are meant for."""

from typing import Any
from urllib.parse import parse_qsl

import numpy as np

from tmdash.errors import TmdashError
from tmdash.traffic.matrix import endpoints
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page
from tmdash.workspace.network.naming import FailureNames
from tmdash.workspace.network.routing import NEEDS_MATRIX, are_counters
from tmdash.workspace.network.week import network_of
from tmdash.workspace.storage.entries import Entry, Listing
from tmdash.workspace.studies.events import Event, event_with_id, time_of_id
from tmdash.workspace.studies.models import STEADY_MODEL
from tmdash.workspace.studies.steady import SteadyStudy
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import NoFlowsError

BY_NAME = "name:"
"""Marks a flow's label where it could be taken for a number."""


def checked_state(page: Page, problems: list[str]) -> State:
    """The state without what this week lacks, with the flow as a number and the event as an id."""
    state, matrix, week = checked_models(page, problems), page.matrix, page.entry.id

    def drop(why: str, *names: str) -> None:
        nonlocal state
        problems.append(f"Ignored {why}" + "." * (not why.endswith((".", "?"))))
        state = state.by_default(**{name: getattr(State(), name) for name in names})

    try:
        page.workspace.selection(page.entry, state.model)
    except NoFlowsError as error:
        if state.chose_model:
            title = page.workspace.model(state.model).title
            problems.append(f"{title} does not suit this data. {error} This is the steady model.")
        state = state.by_default(model=STEADY_MODEL.name)
    flows = len(page.workspace.selection(page.entry, state.model).matrix.flows)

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
            drop(f"the flow {asked}: it is not among the {len(matrix.flows)} flows of {week}", "flow")
    for side, name in enumerate(("origin", "destination")):
        node = getattr(state, name)
        if node and node not in {pair[side] for pair in map(endpoints, matrix.flows) if pair}:
            drop(f"the {name} {node[:60]}: no flow of {week} has it", name)
    most = min(int(matrix.measured_intervals.sum()), flows) if state.k or state.eigenflow else 0
    for name in ("k", "eigenflow"):
        if (getattr(state, name) or 0) > most:
            drop(f"{name}={getattr(state, name)}: {week} has {most} eigenflows", name)
    if (state.into or 0) > len(matrix.flows):
        drop(f"into={state.into}: {week} has {len(matrix.flows)} flows", "into")
    if state.when and not matrix.times[0] <= np.datetime64(state.when) < matrix.end:
        drop(f"the lab's time: it is not within {week}", "when")
    if state.load == "moment" and state.at and not matrix.times[0] <= np.datetime64(state.at) < matrix.end:
        drop(f"the moment: it is not within {week}", "at")
    if asked := state.link:
        labels = page.network.labels if page.network else []
        if label := next((one for one in (asked, asked.replace("->", "→")) if one in labels), None):
            state = state.but(link=label)
        else:
            drop(f"link={asked[:40]}: the network of {week} has no such link", "link")
    if asked := state.fail:
        try:
            state = state.but(fail=_failures(page, asked))
        except TmdashError as error:
            drop(f"fail={asked[:40]}: {error}", "fail")
    if state.event:
        if event := _event(page.steady, state.event):
            state = state.but(event=event.id, show=state.show or (None if event.major else "all"))
        else:
            drop(
                f"event={state.event}: it is not among the {len(page.steady.events)} events of {week}",
                "event",
            )
    return state


def checked_models(page: Page, problems: list[str]) -> State:
    """The state with only this server's models, and with the steady one where the default misfits."""
    state, workspace = page.state, page.workspace
    for name, offered in (("model", workspace.models), ("left", page.sides), ("right", page.sides)):
        if (asked := getattr(state, name)) and asked not in offered:
            problems.append(
                f"Ignored {name}={asked[:40]} in the link: this server has only {', '.join(offered)}."
            )
            state = state.by_default(**{name: getattr(State(), name)})
    if state.chose_model or state.settings != Settings():
        return state
    # Until the default's study is there, the page waits for it. That is quick with few flows.
    study = workspace.study(page.entry, state.settings).cached()
    return state.by_default(model=STEADY_MODEL.name) if study and study.misfit else state


def problems_still_standing(before: dict[str, Any], request: dict[str, Any]) -> list[str]:
    """An answer mends the address, so a redraw of it, as at a job's end, would no longer find its faults."""

    def address(of: dict[str, Any]) -> object:
        return of["path"], parse_qsl(of["query"].removeprefix("?"))

    return list(before["problems"]) if before.get("problems") and address(before) == address(request) else []


def week_holding(listing: Listing, entry: Entry, event: int | str | None) -> Entry:
    """An alert links to the last seven days, which its event leaves in time."""
    time = time_of_id(event) if entry.sliding and isinstance(event, str) else None
    if time is None or time >= entry.start:
        return entry
    return next((week for week in listing.of(entry.dataset) if week.start <= time < week.end), entry)


def _event(steady: SteadyStudy, asked: int | str) -> Event | None:
    if isinstance(asked, str):
        return event_with_id(steady.events, asked, steady.matrix.interval_seconds)
    return steady.events[asked - 1] if asked <= len(steady.events) else None


def _failures(page: Page, asked: str) -> str | None:
    """In their plainest spelling."""
    network = network_of(page.workspace, page.entry)
    if are_counters(network, page.matrix.flows):
        raise TmdashError(NEEDS_MATRIX)
    names = FailureNames(network)
    return names.text_of_all(names.find_all(asked)) or None


def _flow_number(asked: str, labels: list[str]) -> int | None:
    if asked.isascii() and asked.isdigit() and len(asked) < 10:
        return int(asked) if 1 <= int(asked) <= len(labels) else None
    for label in (asked.removeprefix(BY_NAME), asked.replace("->", "→")):
        if label in labels:
            return labels.index(label) + 1
    return None
