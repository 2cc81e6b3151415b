"""What `watch` must know after a restart: its alerts, and the notices that are still to be delivered."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from tmdash.errors import TmdashError
from tmdash.watch.alerts import Alert, Tracker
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
            return cls() if fields is None else cls._from(fields)
        except TmdashError:
            raise
        except (OSError, KeyError, TypeError, ValueError, AttributeError) as error:
            raise TmdashError(
                f"The alerts of {name} cannot be read. Delete sources/{name}/alerts.json in the data folder, "
                "and what is ongoing will be announced again."
            ) from error

    @classmethod
    def _from(cls, fields: dict[str, Any]) -> "Ledger":
        alerts = [
            Alert(
                from_record(alert["told"]),
                from_record(alert["event"]),
                alert["state"],
                alert["worst"],
                np.datetime64(alert["seen"]),
            )
            for alert in fields["alerts"]
        ]
        judged_until = np.datetime64(fields["judged_until"]) if fields["judged_until"] else None
        return cls(Tracker(alerts, judged_until), [Parcel(**parcel) for parcel in fields["parcels"]])

    def as_fields(self) -> dict[str, Any]:
        judged_until = self.tracker.judged_until
        return {
            "judged_until": None if judged_until is None else str(judged_until),
            "alerts": [
                vars(alert)
                | {"told": as_record(alert.told), "event": as_record(alert.event), "seen": str(alert.seen)}
                for alert in self.tracker.alerts
            ],
            "parcels": [asdict(parcel) for parcel in self.parcels],
        }
