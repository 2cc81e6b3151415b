"""Getting every notice to every output, in order, however long an output is away."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tmdash.errors import TmdashError
from tmdash.watch.ledger import Parcel
from tmdash.watch.notices import Notice
from tmdash.watch.outputs import Receiver, RefusedError, as_alerts

# Alertmanager's contract asks for this, in case it was restarting.
RESEND_RESOLVED_SECONDS = 300
KEPT_SECONDS = 7 * 86400


@dataclass(frozen=True)
class Outputs:
    show: Callable[[Notice], None]
    webhook: Receiver | None = None
    alertmanager: Receiver | None = None

    def parcel(self, notice: Notice) -> Parcel:
        return Parcel(notice, [name for name, output in vars(self).items() if output], time.time())

    def deliver(
        self, parcels: list[Parcel], firing: Sequence[Notice], interval_seconds: int, save: Callable[[], None]
    ) -> list[str]:
        """Gives the failures, and leaves in `parcels` what a later call needs."""
        for parcel in _owed(parcels, "show"):
            self.show(parcel.notice)
            parcel.owed.remove("show")
            save()
        failures = _to_webhook(self.webhook, parcels, save) if self.webhook else []
        if self.alertmanager:
            failures += _to_alertmanager(self.alertmanager, parcels, firing, interval_seconds)
        overdue = [parcel for parcel in parcels if parcel.owed and _age(parcel) > KEPT_SECONDS]
        failures += [
            f"Gave up after a week on delivering this: {parcel.notice['text']}" for parcel in overdue
        ]
        parcels[:] = [
            parcel
            for parcel in parcels
            if _age(parcel) <= (KEPT_SECONDS if parcel.owed else RESEND_RESOLVED_SECONDS)
        ]
        save()
        return list(dict.fromkeys(failures))


def _to_webhook(webhook: Receiver, parcels: list[Parcel], save: Callable[[], None]) -> list[str]:
    refusals: dict[str, str] = {}
    for parcel in _owed(parcels, "webhook"):
        alert = parcel.notice["event"]["id"]
        if alert in refusals:  # its end must not overtake its start
            continue
        try:
            webhook.post(parcel.notice)
        except RefusedError as error:
            refusals[alert] = str(error)
        except TmdashError as error:
            return [*refusals.values(), str(error)]
        else:
            parcel.owed.remove("webhook")
            save()
    return list(refusals.values())


def _to_alertmanager(
    alertmanager: Receiver, parcels: list[Parcel], firing: Sequence[Notice], interval_seconds: int
) -> list[str]:
    """It is told all that holds now, each time."""
    resolved = [
        parcel.notice
        for parcel in parcels
        if parcel.notice["state"] == "resolved"
        and ("alertmanager" in parcel.owed or _age(parcel) <= RESEND_RESOLVED_SECONDS)
    ]
    try:
        if resolved or firing:
            alertmanager.post(as_alerts([*resolved, *firing], interval_seconds))
    except TmdashError as error:
        return [str(error)]
    for parcel in _owed(parcels, "alertmanager"):
        parcel.owed.remove("alertmanager")
    return []


def _owed(parcels: list[Parcel], output: str) -> list[Parcel]:
    return [parcel for parcel in parcels if output in parcel.owed]


def _age(parcel: Parcel) -> float:
    return time.time() - parcel.made
