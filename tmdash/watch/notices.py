"""What is said about an alert: a sentence and a link."""

from typing import Any, NotRequired, TypedDict
from urllib.parse import urlencode

from tmdash.watch.alerts import Change, State
from tmdash.watch.safe_text import defused
from tmdash.wording import duration, moment
from tmdash.workspace.reports.events import as_record, seconds_of
from tmdash.workspace.storage.catalogue import LATEST
from tmdash.workspace.studies.event_words import KIND_NAMES, subject

_OTHER_ENDINGS = {
    "lasting": "It has not ended, but after seven days it counts as the usual",
    "corrected": "Withdrawn, since the readings as they now stand show nothing unusual",
    "expected": "Expected, since a quiet note now covers it",
}


class Notice(TypedDict):
    """As a webhook gets it."""

    state: State
    dataset: str
    link: str
    text: str
    event: dict[str, Any]
    ending: NotRequired[str]
    """Why it is resolved."""


def notice_of(change: Change, dataset: str, dashboard: str) -> Notice:
    event = change.event
    week = {"week": f"{dataset}/{LATEST}"}
    place = f"events?{urlencode(week | {'event': event.id}, safe='/')}" if event.direction else "data"
    notice = Notice(
        state=change.state,
        dataset=dataset,
        link=f"{dashboard.rstrip('/')}/{place}",
        text=defused(f"{dataset}: {_sentence(change)}"),
        event=as_record(event),
    )
    if change.state == "resolved":
        notice["ending"] = change.ending or "recovered"
    return notice


def _sentence(change: Change) -> str:
    event, start = change.event, f"{moment(change.event.start)} UTC"
    if change.state == "firing":
        return f"{event.description} It began on {start}." if event.direction else event.description
    if change.ending in _OTHER_ENDINGS:
        who = subject(event.flows, event.extent, event.place, event.place_kind, event.of_counters)
        return f"{_OTHER_ENDINGS[change.ending]}: {KIND_NAMES[event.kind]}, {who}, since {start}."
    if event.direction:
        return f"Ended on {moment(event.end)} UTC, after {duration(seconds_of(event))}. {event.description}"
    if len(event.flows) > 1:
        return f"The {len(event.flows):,} series give readings again. They had been missing since {start}."
    who = event.flows[0] if event.flows else "The source"
    return f"{who} gives readings again. It had been silent since {start}."
