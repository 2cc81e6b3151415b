"""Which events the page lists, and which one it shows."""

from collections.abc import Collection

from tmdash.web.page.state import TIME_ZOOM
from tmdash.web.page.terms import Page
from tmdash.web.ui.events import expected_last
from tmdash.workspace.history.search import Search, sought_by
from tmdash.workspace.studies.events import Event, event_with_id

FILTERS = ("weeks", "show", "rank", "kind", "direction", "find", *TIME_ZOOM)


def only_major(page: Page) -> bool:
    """Whoever asks for a flow or a kind wants all of its events."""
    state = page.state
    return state.show == "major" if state.show else not (state.kind or state.find)


def is_narrowed(page: Page) -> bool:
    return bool(page.span.zoomed or page.state.kind or page.state.direction or page.state.find)


def search_in(page: Page, flows: Collection[str]) -> Search:
    state = page.state
    sought = sought_by(state.find, flows, page.network) if state.find else ()
    return Search(state.kind, state.direction, sought)


def matching(page: Page) -> list[Event]:
    """Major or not, in the chosen order, with the expected ones after the others."""
    search, steady, zoomed = search_in(page, page.matrix.flows), page.steady, page.span.zoomed
    if not is_narrowed(page):
        return expected_last(steady.events_by(page.state.rank))
    found = {
        event.id
        for event, finding in zip(steady.events, steady.findings, strict=True)
        if search.finds(event, finding)
        and (not zoomed or any(page.span.overlaps(*span) for span in event.spans))
    }
    return expected_last(event for event in steady.events_by(page.state.rank) if event.id in found)


def listed(page: Page) -> list[Event]:
    events = matching(page)
    return [event for event in events if event.major or event.kind == "gap"] if only_major(page) else events


def current_event(page: Page) -> Event | None:
    if isinstance(page.state.event, str):
        return event_with_id(page.steady.events, page.state.event, page.matrix.interval_seconds)
    return next(iter(listed(page)), None)
