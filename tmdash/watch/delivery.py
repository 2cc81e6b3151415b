"""Getting every notice to every output, in order, however long an output is away."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread

from tmdash.errors import TmdashError
from tmdash.watch.alertmanager import Alertmanager, as_alerts, labels_of
from tmdash.watch.announcements import LONGEST_TEXT, Announcement, AnnouncementLog, Receipt
from tmdash.watch.ledger import Parcel
from tmdash.watch.notices import Notice
from tmdash.watch.outputs import Output, RefusedError, StandardOutput

# Alertmanager's contract asks for this, in case it was restarting.
RESEND_RESOLVED_SECONDS = 300
KEPT_SECONDS = 7 * 86400


@dataclass
class Post:
    output: str
    parcels: list[Parcel]
    """Those that it delivers."""
    send: Callable[[], None]
    error: TmdashError | None = None
    ended: int = 0
    """By the clock, in seconds."""


class Outputs:
    """Each output has one post under way at most, in a thread, so that a slow one holds up no other.

    The threads only send. Parcels are changed and saved by the caller, before the output's next post.
    A round waits `patience_seconds`, by default for ever, and the next takes up what is under way.
    """

    def __init__(
        self,
        show: Callable[[Notice], None],
        receivers: Sequence[Output] = (),
        log: AnnouncementLog | None = None,
        patience_seconds: float | None = None,
    ) -> None:
        self._outputs: dict[str, Output] = {}
        kinds = Counter[str]()
        for output in (StandardOutput(show), *receivers):
            kinds[output.kind] += 1
            self._outputs[output.kind + f" {kinds[output.kind]}" * (kinds[output.kind] > 1)] = output
        self._log, self._patience_seconds = log, patience_seconds
        self._busy: set[str] = set()
        self._ended = SimpleQueue[Post]()
        self._failures: dict[str, str] = {}

    def parcel(self, notice: Notice) -> Parcel:
        labels = labels_of(notice["event"]) if notice["state"] == "firing" else {}
        return Parcel(notice, list(self._outputs), time.time(), labels)

    def deliver(
        self, parcels: list[Parcel], firing: Sequence[Notice], interval_seconds: int, save: Callable[[], None]
    ) -> list[str]:
        """Gives the failures, and leaves in `parcels` what a later call needs."""
        began = time.monotonic()
        queues = {name: self._posts(name, parcels, firing, interval_seconds) for name in self._outputs}
        for name in [name for name in queues if name not in self._busy]:
            self._start(next(queues[name], None))
        self._record(parcels)
        while self._busy and (post := self._next_to_end(began)):
            self._busy.remove(post.output)
            self._note(post, parcels)
            save()
            if post.error is None or isinstance(post.error, RefusedError):
                self._start(next(queues[post.output], None))
        failures = [*self._failures.values(), *self._give_up(parcels), *self._record(parcels)]
        # An alert's first parcel holds its labels, so all stay while any is needed.
        needed = {notice["event"]["id"] for notice in firing} | {
            _alert(parcel) for parcel in parcels if parcel.owed or _age(parcel) <= RESEND_RESOLVED_SECONDS
        }
        parcels[:] = [parcel for parcel in parcels if _alert(parcel) in needed]
        save()
        return list(dict.fromkeys(failures))

    def _posts(
        self, name: str, parcels: list[Parcel], firing: Sequence[Notice], interval_seconds: int
    ) -> Iterator[Post]:
        """Each is made once the outcome of the one before is known."""
        output = self._outputs[name]
        owed = _owed(parcels, name)
        if isinstance(output, Alertmanager):
            resolved = [
                parcel.notice
                for parcel in parcels
                if parcel.notice["state"] == "resolved"
                and (name in parcel.owed or _age(parcel) <= RESEND_RESOLVED_SECONDS)
            ]
            labels = {_alert(parcel): parcel.labels for parcel in parcels if parcel.labels}
            if alerts := as_alerts([*resolved, *firing], labels, interval_seconds):
                yield Post(name, owed, partial(output.tell, alerts))
            return
        refused = set()
        for parcel in owed:
            if _alert(parcel) not in refused:  # its end must not overtake its start
                yield Post(name, [parcel], partial(output.send, parcel.notice))
                if name in parcel.owed:
                    refused.add(_alert(parcel))

    def _start(self, post: Post | None) -> None:
        def send(post: Post) -> None:
            try:
                post.send()
            except TmdashError as error:
                post.error = error
            except Exception as error:  # its own words may hold the address
                post.error = RefusedError(f"sending failed with {type(error).__name__}")
            post.ended = int(time.time())
            self._ended.put(post)

        if post:
            self._busy.add(post.output)
            Thread(target=send, args=(post,), daemon=True).start()

    def _next_to_end(self, began: float) -> Post | None:
        patience = self._patience_seconds
        left = None if patience is None else max(began + patience - time.monotonic(), 0)
        try:
            return self._ended.get(timeout=left)
        except Empty:
            return None

    def _note(self, post: Post, parcels: list[Parcel]) -> None:
        name, title, error = post.output, self._title(post.output), post.error
        if error is None:
            for parcel in _owed(post.parcels, name):
                parcel.owed.remove(name)
                parcel.receipts[name] = asdict(Receipt(title, "delivered", post.ended))
            if not _owed(parcels, name):
                self._failures.pop(name, None)
            return
        self._failures[name] = f"Could not deliver to {title}: {error}."
        for parcel in _owed(post.parcels if isinstance(error, RefusedError) else parcels, name):
            parcel.receipts[name] = asdict(Receipt(title, "failing", reason=str(error)))

    def _give_up(self, parcels: list[Parcel]) -> list[str]:
        overdue = [parcel for parcel in parcels if parcel.owed and _age(parcel) > KEPT_SECONDS]
        for parcel in overdue:
            for name in parcel.owed:
                parcel.receipts[name] = asdict(self._receipt(parcel, name)) | {"state": "given up"}
            parcel.owed.clear()
        return [f"Gave up after a week on delivering this: {parcel.notice['text']}" for parcel in overdue]

    def _record(self, parcels: list[Parcel]) -> list[str]:
        try:
            if self._log:
                self._log.record(map(self._announcement, parcels))
        except TmdashError as error:
            return [str(error)]
        return []

    def _announcement(self, parcel: Parcel) -> Announcement:
        notice, names = parcel.notice, sorted({*parcel.receipts, *parcel.owed}, key=str.lower)
        return Announcement(
            time=parcel.made,
            alert=_alert(parcel),
            state=notice["state"],
            text=notice["text"][:LONGEST_TEXT],
            of_event=bool(notice["event"]["direction"]),
            receipts=tuple(self._receipt(parcel, name) for name in names),
        )

    def _receipt(self, parcel: Parcel, name: str) -> Receipt:
        fields = parcel.receipts.get(name)
        receipt = Receipt(**fields) if fields else Receipt(self._title(name), "waiting")
        if name in parcel.owed and name not in self._outputs:
            reasons = filter(None, (receipt.reason, "watch now runs without this output"))
            return replace(receipt, reason="; ".join(reasons))
        return receipt

    def _title(self, name: str) -> str:
        if name == StandardOutput.kind:
            return "Standard output"
        host = self._outputs[name].host if name in self._outputs else ""
        title = name[0].upper() + name[1:]
        return f"{title.split()[0]} at {host}" if host else title


def _owed(parcels: list[Parcel], output: str) -> list[Parcel]:
    return [parcel for parcel in parcels if output in parcel.owed]


def _alert(parcel: Parcel) -> str:
    return str(parcel.notice["event"]["id"])


def _age(parcel: Parcel) -> float:
    return time.time() - parcel.made
