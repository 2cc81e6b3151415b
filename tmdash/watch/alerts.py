"""Following events from round to round, so that each is announced once when it starts and once when it ends.

The events are found anew in every round, and their times, flows and ids move a little as readings come in.
An alert keeps the id that its event had at first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tmdash.analysis.settings import BRIEF_SECONDS, MAJOR_SEVERITY
from tmdash.traffic.weeks import WEEK
from tmdash.workspace.studies.events import ID_SLACK_INTERVALS, Event

State = Literal["firing", "resolved"]
Ending = Literal["recovered", "corrected", "expected", "lasting"]

# An event has ended once the traffic has been usual for this long, and for at least an interval.
CALM_SECONDS = 600
# The end of a long change is less certain than an outage's, and takes this share of its length to believe.
CALM_SHARE, LONGEST_CALM_SECONDS = 0.04, 7200
# An event that is no longer found may come back, for this many intervals or this share of its length.
UNSEEN_INTERVALS, UNSEEN_SHARE = 6, 0.25
# A change that was minor for this long is no news if it drifts over the bar. It must clear it by far.
NEWS_WITHIN = np.timedelta64(1, "D")
# A later event on an alert's flows is news if it is this many times as severe.
GRAVER_MULTIPLE = 1.5
# A burst that recurs is news again if it is this many times as severe.
REPEAT_MULTIPLE = 2
REMEMBERED = np.timedelta64(8, "D")


@dataclass
class Alert:
    told: Event
    """As it was announced."""
    event: Event
    """As it was last seen, under the alert's id."""
    state: State
    worst: float
    """The highest severity that it has had."""
    seen: np.datetime64
    """The end of the readings in which it was last found."""


@dataclass(frozen=True)
class Change:
    state: State
    event: Event
    ending: Ending | None = None
    """Why it is resolved."""

    @property
    def faded(self) -> bool:
        return self.ending == "lasting"


@dataclass
class Tracker:
    alerts: list[Alert] = field(default_factory=list)
    judged_until: np.datetime64 | None = None

    @property
    def firing(self) -> list[Event]:
        return [alert.event for alert in self.alerts if alert.state == "firing"]

    def advance(self, events: Sequence[Event], end: np.datetime64, interval_seconds: int) -> list[Change]:
        """`events` are those of the readings up to `end`, the most severe first."""
        interval = np.timedelta64(interval_seconds, "s")
        events = [event for event in events if event.direction]
        self.alerts = [
            alert for alert in self.alerts if alert.state == "firing" or end - alert.seen < REMEMBERED
        ]
        changes = []
        for alert in self._of_events():
            if alert.state == "firing":
                changes += _follow(alert, events, end, interval)
        for event in events:
            if (
                self._is_news(event)
                and not self._was_told(event)
                and not any(_covers(one, event, interval) for one in self._of_events())
            ):
                told = replace(event, id=self._free_id(event.id))
                alert = Alert(told, told, "firing", event.severity, end)
                self.alerts.append(alert)
                changes += [Change("firing", alert.event), *_follow(alert, [event], end, interval)]
        self.judged_until = end
        return changes

    def note_silence(self, silence: Event | None, newest: np.datetime64) -> list[Change]:
        """`silence` is the gap since the `newest` reading, if that is long enough to tell of."""
        alert = next((one for one in self.alerts if one.state == "firing" and not one.event.direction), None)
        if alert and silence:
            alert.event, alert.seen = (
                replace(silence, id=alert.event.id, start=alert.event.start),
                silence.end,
            )
        elif alert and newest > alert.event.start:
            alert.state, alert.event = "resolved", replace(alert.event, ongoing=False)
            return [Change("resolved", alert.event)]
        elif silence:
            silence = replace(silence, id=self._free_id(silence.id))
            self.alerts.append(Alert(silence, silence, "firing", 0, silence.end))
            return [Change("firing", silence)]
        return []

    def _is_news(self, event: Event) -> bool:
        """What ended between two rounds is told too, but not what a first round finds in the past."""
        if self.judged_until is None:
            return event.major and event.ongoing
        recent = event.start >= self.judged_until - NEWS_WITHIN
        grave = event.major and (recent or event.severity >= GRAVER_MULTIPLE * MAJOR_SEVERITY)
        return bool(grave and (event.ongoing or event.end > self.judged_until))

    def _was_told(self, event: Event) -> bool:
        """Bursts that recur are announced once, unless one is far graver. Every loss is announced."""
        return _is_burst(event) and any(
            _is_burst(alert.event)
            and alert.event.flows[0] == event.flows[0]
            and len(event.flows) <= 2 * len(alert.event.flows)
            and event.severity < REPEAT_MULTIPLE * alert.worst
            for alert in self._of_events()
        )

    def _of_events(self) -> list[Alert]:
        return [alert for alert in self.alerts if alert.event.direction]

    def _free_id(self, wanted: str) -> str:
        taken = {alert.event.id for alert in self.alerts}
        stem = "-".join(wanted.split("-")[:2])
        names = (wanted, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
        return next(name for name in names if name not in taken)


def _follow(
    alert: Alert, events: Sequence[Event], end: np.datetime64, interval: np.timedelta64
) -> list[Change]:
    # A trifle that began much later says nothing of the alert's end.
    early = alert.event.start + max(ID_SLACK_INTERVALS * interval, (alert.event.end - alert.event.start) // 2)
    parts = [one for one in events if (one.major or one.start <= early) and _covers(alert, one, interval)]
    if parts:
        # The latest part says whether it has ended, unless that is a mere remnant of the gravest.
        event = max(parts, key=lambda part: (part.end if part.major else parts[0].end, part.severity))
        # The window has slid past the start of an event that is over a week old.
        start = alert.event.start if end - alert.event.start > WEEK else event.start
        alert.event = replace(event, id=alert.event.id, start=start)
        alert.worst, alert.seen = max(alert.worst, event.severity), end
    length = alert.event.end - alert.event.start
    calm = max(np.timedelta64(CALM_SECONDS, "s"), interval)
    if alert.event.kind != "outage":
        calm = max(calm, min(CALM_SHARE * length, np.timedelta64(LONGEST_CALM_SECONDS, "s")))
    over = bool(parts) and end - alert.event.end >= calm
    if not over and end - alert.seen < max(UNSEEN_INTERVALS * interval, UNSEEN_SHARE * length):
        return []
    faded = not parts and alert.event.ongoing
    alert.state, alert.event = "resolved", replace(alert.event, ongoing=False)
    return [Change("resolved", alert.event, "lasting" if faded else "recovered")]


def _covers(alert: Alert, event: Event, interval: np.timedelta64) -> bool:
    """Whether the event is the alert's own, grown or in part. What was last seen may be a part itself."""
    forms = alert.event, replace(alert.told, end=max(alert.told.end, alert.event.end))
    return any(_is_form_of(known, alert, event, ID_SLACK_INTERVALS * interval) for known in forms)


def _is_form_of(known: Event, alert: Alert, event: Event, slack: np.timedelta64) -> bool:
    shared = len(set(event.flows).intersection(known.flows))
    if not shared or event.end <= known.start or event.start > known.end:
        return False
    if event.direction != known.direction and not (_moved(event) or _moved(known)):
        return False
    graver = event.severity > GRAVER_MULTIPLE * alert.worst
    if alert.state == "resolved":
        # Two outages with a short calm between them are found as one, but the second must be told.
        returned = event.end > known.end + slack and (graver or event.kind == "outage")
        return not returned and 2 * shared >= min(len(event.flows), len(known.flows))
    if event.start <= known.start + slack:
        same_leader = known.flows[0] in event.flows or event.flows[0] in known.flows
        return same_leader or 2 * shared >= max(len(event.flows), len(known.flows))
    worse = graver or (event.kind == "outage" and known.kind != "outage")
    return 2 * shared >= len(event.flows) and not worse


def _is_burst(event: Event) -> bool:
    return bool(
        event.kind != "error"
        and event.direction == "surge"
        and event.end - event.start <= np.timedelta64(BRIEF_SECONDS, "s")
    )


def _moved(event: Event) -> bool:
    return event.rose > 0 and event.fell > 0
