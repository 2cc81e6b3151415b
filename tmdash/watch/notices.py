"""What is said about an alert: a sentence and a link."""

from typing import Any, TypedDict
from urllib.parse import urlencode

import numpy as np

from tmdash.watch.alerts import Change, State
from tmdash.wording import duration, moment
from tmdash.workspace.reports.events import as_record, seconds_of
from tmdash.workspace.storage.catalogue import LATEST
from tmdash.workspace.studies.event_words import KIND_NAMES, subject
from tmdash.workspace.studies.events import Event, event_id


class Notice(TypedDict):
    """As a webhook gets it."""

    state: State
    dataset: str
    link: str
    text: str
    event: dict[str, Any]


def notice_of(change: Change, dataset: str, dashboard: str) -> Notice:
    event = change.event
    week = {"week": f"{dataset}/{LATEST}"}
    place = f"events?{urlencode(week | {'event': event.id}, safe='/')}" if event.direction else "data"
    return Notice(
        state=change.state,
        dataset=dataset,
        link=f"{dashboard.rstrip('/')}/{place}",
        text=f"{dataset}: {_sentence(change)}",
        event=as_record(event),
    )


def silence(newest: np.datetime64, due: np.datetime64, reason: str) -> Event:
    """The gap from the newest reading to the one that is due."""
    sentence = f"The source is silent: there has been no reading since {moment(newest)} UTC. {reason}".strip()
    return Event(
        kind="gap",
        start=newest,
        end=due,
        flows=[],
        direction=None,
        peak=0,
        baseline=0,
        volume=0,
        unusualness=0,
        description=sentence,
        id=event_id(newest, ""),
        ongoing=True,
        extent="network",
    )


def _sentence(change: Change) -> str:
    event, start = change.event, f"{moment(change.event.start)} UTC"
    if not event.direction:
        back = f"The source gives readings again. It had been silent since {start}."
        return event.description if change.state == "firing" else back
    if change.state == "firing":
        return f"{event.description} It began on {start}."
    if change.faded:
        who = subject(event.flows, event.extent, event.place, event.place_kind)
        what = f"{KIND_NAMES[event.kind]}, {who}, since {start}"
        return f"No longer unusual, though it may not have ended: {what}."
    return f"Ended on {moment(event.end)} UTC, after {duration(seconds_of(event))}. {event.description}"
