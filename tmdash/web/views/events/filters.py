"""Which events the page lists, and which one it shows."""

from tmdash.traffic.matrix import ARROW
from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Page
from tmdash.workspace.studies.events import Event, event_with_id

FILTERS = ("show", "rank", "kind", "direction", "find", *TIME_ZOOM)


def only_major(page: Page) -> bool:
    """Whoever asks for a flow or a shape wants all of its events."""
    state = page.state
    return state.show == "major" if state.show else not (state.kind or state.find)


def is_narrowed(page: Page) -> bool:
    return bool(page.span.zoomed or page.state.kind or page.state.direction or page.state.find)


def matching(page: Page) -> list[Event]:
    """Major or not, in the chosen order."""
    state, span = page.state, page.span
    words = (state.find or "").replace("->", ARROW).casefold().split()

    def matches(event: Event) -> bool:
        names = " ".join(event.flows).casefold() if words else ""
        return bool(
            state.kind in (None, event.kind)
            and state.direction in (None, event.direction)
            and span.overlaps(event.start, event.end)
            and all(word in names for word in words)
        )

    return [event for event in page.steady.events_by(state.rank) if matches(event)]


def listed(page: Page) -> list[Event]:
    events = matching(page)
    return [event for event in events if event.major or event.kind == "gap"] if only_major(page) else events


def current_event(page: Page) -> Event | None:
    if isinstance(page.state.event, str):
        return event_with_id(page.steady.events, page.state.event, page.matrix.interval_seconds)
    return next(iter(listed(page)), None)
