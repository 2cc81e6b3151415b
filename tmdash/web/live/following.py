"""Taking up new readings without disturbing what the user looks at."""

from dataclasses import dataclass
from typing import Any

from tmdash.errors import TmdashError
from tmdash.watch.health import Health
from tmdash.web.page.state import WHAT_IS_STUDIED, State
from tmdash.web.page.terms import Page
from tmdash.workspace.storage.catalogue import Catalogue, Entry, Listing
from tmdash.workspace.studies.events import event_with_id

LOST_EVENT = (
    "With the newest readings, the open event no longer stands out. It is shown as it was last found."
)


def revision_of(catalogue: Catalogue, entry: Entry) -> str | None:
    """It changes with each sync that brings the entry's data set anything. None if that is not connected."""
    if not entry.connected:
        return None
    # A view of all weeks follows the newest, whichever is open.
    weeks = [entry] if entry.sliding else [entry, *catalogue.dataset(entry.dataset).weeks()[-1:]]
    return "".join(week.digest[:12] for week in weeks)


def awaited_set(catalogue: Catalogue, listing: Listing) -> str | None:
    """What a tab says that would open on a connected set, were there any readings yet."""
    if listing.live or not (names := catalogue.connections.names()):
        return None
    try:
        health = Health.of(catalogue, names[0])
        cause = f" {health.error}" if health.failing else ""
    except TmdashError as error:
        cause = f" {error}"
    return f"{names[0]} has no readings yet, and opens here once it has some.{cause}"


def is_still_waiting(before: dict[str, Any], state: State) -> bool:
    """A user who has chosen anything in the week that stood in is left there."""
    return bool(before.get("waiting")) and State.from_query(before["query"])[0] == state


@dataclass(frozen=True)
class Following:
    before: dict[str, Any]
    """The last answer to this tab."""
    path: str
    state: State
    revision: str | None

    @property
    def _subject(self) -> str:
        return repr([self.path, *(getattr(self.state, name) for name in WHAT_IS_STUDIED)])

    @property
    def outdates_the_panels(self) -> bool:
        """Whether the tab shows this very view, of older readings. Those then stay while a job runs."""
        subject, revision = self.before.get("drawn") or (None, None)
        return bool(self.revision) and subject == self._subject and revision != self.revision

    def same_flow(self) -> State:
        """A new flow renumbers the others, so the chosen one is looked up by its name."""
        if not self.revision or self.before.get("revision") == self.revision or not self.before.get("flow"):
            return self.state
        shown = State.from_query(self.before["query"])[0]
        is_unchanged = (shown.week, shown.flow) == (self.state.week, self.state.flow)
        return self.state.but(flow=self.before["flow"]) if is_unchanged else self.state

    def has_lost_its_event(self, page: Page) -> bool:
        """A minor event can come and go from one reading to the next, and must stay open meanwhile."""
        event = self.state.event
        if not self.revision or not isinstance(event, str):
            return False
        shown = State.from_query(self.before.get("query", ""))[0]
        was_open = (shown.week, shown.event) == (self.state.week, event)
        return was_open and not event_with_id(page.steady.events, event, page.entry.interval_seconds)

    def for_browser(self, job: dict[str, Any] | None) -> dict[str, Any]:
        updating = bool(job) and self.outdates_the_panels
        drawn = self.before["drawn"] if updating else None if job else [self._subject, self.revision]
        return {
            # The same work on newer readings is another job.
            "job": job | {"revision": self.revision} if job and self.revision else job,
            "revision": self.revision,
            "drawn": drawn,
            "updating": updating,
        }
