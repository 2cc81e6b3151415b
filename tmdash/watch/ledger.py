"""What `watch` must know after a restart: its alerts, and the notices that are still to be delivered."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.watch.alerts import Tracker
from tmdash.watch.following import Alert, Ending
from tmdash.watch.notices import Notice
from tmdash.workspace.reports.events import as_record, from_record
from tmdash.workspace.storage.connections import Connections


@dataclass
class Parcel:
    notice: Notice
    owed: list[str]
    """The outputs that are still to get it, by name."""
    made: float
    """By the clock, in seconds."""
    labels: dict[str, str] = field(default_factory=dict)
    """Those that Alertmanager gets until the alert ends, beside the four that every alert has."""
    receipts: dict[str, dict[str, Any]] = field(default_factory=dict)
    """How it fared at each output, by name."""


@dataclass
class Ledger:
    tracker: Tracker = field(default_factory=Tracker)
    parcels: list[Parcel] = field(default_factory=list)

    @classmethod
    def of(cls, connections: Connections, name: str) -> "Ledger":
        try:
            fields = connections.alerts(name)
            return cls() if fields is None else cls.from_fields(fields)
        except TmdashError:
            raise
        except (OSError, KeyError, TypeError, ValueError, AttributeError) as error:
            raise TmdashError(
                f"The alerts of {name} cannot be read. Delete sources/{name}/alerts.json in the data folder, "
                "and what is ongoing will be announced again."
            ) from error

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Ledger":
        until = np.datetime64(fields["judged_until"]) if fields["judged_until"] else None
        tracker = Tracker(list(map(_alert, fields["alerts"])), until, list(fields.get("checksums", ())))
        return cls(tracker, [Parcel(**parcel) for parcel in fields["parcels"]])

    def as_fields(self) -> dict[str, Any]:
        judged_until = self.tracker.judged_until
        return {
            "judged_until": None if judged_until is None else str(judged_until),
            "checksums": self.tracker.checksums,
            "alerts": [vars(alert) | {"event": as_record(alert.event)} for alert in self.tracker.alerts],
            "parcels": [asdict(parcel) for parcel in self.parcels],
        }


def _alert(fields: dict[str, Any]) -> Alert:
    event = from_record(fields["event"])
    if "told" not in fields:
        return Alert(event, fields["levels"], fields["ending"])
    # In format 1, `event` was whatever the search had matched last, which may be another incident.
    if fields["state"] == "firing" and event.direction:
        event = from_record(fields["told"])
    ending: Ending | None = None if fields["state"] == "firing" else "recovered"
    return Alert(replace(event, severity=fields["worst"]), ending=ending)
