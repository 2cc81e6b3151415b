"""From a URL to the contents of the page's slots. Only the slots that changed are built and sent."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from dash import dcc, no_update
from dash.development.base_component import Component

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.ahead import Plan, plan_around
from tmdash.web.live.following import LOST_EVENT, Following, awaited_set, is_still_waiting, revision_of
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page import frame
from tmdash.web.page.link_check import BY_NAME, checked_state, problems_still_standing, week_holding
from tmdash.web.page.state import SEEN_BY_EVERY_PANEL, SETTINGS, State
from tmdash.web.page.terms import Children, Page, Panel, PendingError, Screen, View
from tmdash.web.page.typed import refused_values, with_last_good_values, with_times_in_utc
from tmdash.web.ui.components import notice
from tmdash.web.views import VIEWS
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.workspace import Workspace

log = logging.getLogger(__name__)


@dataclass
class Rendering:
    slots: dict[str, Children] = field(default_factory=dict)
    """Those that changed."""
    page: dict[str, Any] = field(default_factory=dict)
    """What assets/navigation.js needs to know, and hands back with the next request."""
    ahead: Plan | None = None
    """What the user may well ask for next."""


def render(
    config: Config,
    workspace: Workspace,
    request: dict[str, Any],
    shown: dict[str, str],
    before: dict[str, Any] | None = None,
) -> Rendering:
    """Answer a request of the browser. `shown` has the key of what each slot holds now, and `before` is
    the whole of the last answer's `page`."""
    rendering = _answer(config, workspace, with_times_in_utc(request), shown, before or {})
    if before and (refused := refused_values(request, rendering.page)):
        query = with_last_good_values(request, rendering.page, before)
        rendering = _answer(config, workspace, request | {"query": query}, shown, before)
        rendering.page["refused"] = refused
    return rendering


def _answer(
    config: Config,
    workspace: Workspace,
    request: dict[str, Any],
    shown: dict[str, str],
    before: dict[str, Any],
) -> Rendering:
    state, of_link = State.from_query(request["query"])
    of_link += problems_still_standing(before, request)
    view = _view_at(request["path"], of_link)
    # Before the listing, so that a sync that ends between the two has the tab ask again.
    sources = sources_revision(workspace.catalogue)
    listing = workspace.catalogue.listing()
    if is_still_waiting(before, state):
        state = state.but(week=None)
    entry = _entry(workspace, listing, state.week, of_link)
    waiting = None if state.week else awaited_set(workspace.catalogue, listing)
    if (holder := week_holding(listing, entry, state.event)) != entry:
        entry, state = holder, state.but(start=None, end=None)
    following = Following(
        before, view.path, state.but(week=entry.id), revision_of(workspace.catalogue, entry)
    )
    state = following.same_flow()
    if state.versus:
        state = state.but(versus=_entry(workspace, listing, state.versus, of_link).id)
    screen = Screen.of_browser(request["theme"], request["width"], request["height"])
    page = Page(config, workspace, listing, entry, state, screen)

    job, panels, flow, ahead, misfit = None, None, None, None, None
    of_data, remarks = [waiting] if waiting else [], []
    try:
        if view.needs_study:
            if following.has_lost_its_event(page):
                checked = checked_state(replace(page, state=state.but(event=None)), of_link)
                page = replace(page, state=checked.but(event=state.event))
                remarks.append(LOST_EVENT)
            else:
                page = replace(page, state=checked_state(page, of_link))
            flow = None if page.flow is None else BY_NAME + page.matrix.flows[page.flow]
            if study := view.study(page):
                ahead, misfit = plan_around(page, study), study.misfit
        panels = view.panels(page)
        job = page.wanted_jobs[0] if page.wanted_jobs else None
    except PendingError as pending:
        job = pending.job
    except TmdashError as error:
        of_data.append(str(error))
        panels = []
    problems = [*of_link, *of_data]
    problems += [f"Skipped: {why}" for why in listing.problems if not any(why in known for known in problems)]

    slots: dict[str, Children] = {}
    keys = dict(shown)
    if not (job and following.outdates_the_panels):
        wanted = _frame_panels(page, view, problems, remarks, misfit)
        # While a job runs the old panels stay, hidden: redrawing a chart is quicker than making one.
        if panels is not None:
            wanted |= _in_slots(panels, view)
        slots, keys = _changed_slots(wanted, page, view, shown)
        job = job or next(iter(page.wanted_jobs), None)
    live = following.for_browser(job)
    if live["updating"]:
        slots, keys = {}, dict(shown)

    rendering = Rendering(slots, ahead=ahead)
    rendering.page = {
        "serial": request["serial"],
        "path": view.path,
        "query": page.state.to_query(),
        "title": f"{view.name} · {entry.id} · tmdash",
        "problems": of_link,
        "keys": keys,
        "controls": page.controls,
        "flow": flow,
        "blank": panels is None and not live["updating"],
        "sources": None if view.needs_study and not waiting else sources,
        "waiting": bool(waiting),
        **live,
    }
    return rendering


def _changed_slots(
    wanted: dict[str, Panel | None], page: Page, view: View, shown: dict[str, str]
) -> tuple[dict[str, Children], dict[str, str]]:
    """Their contents, and the keys of all slots. A panel that gives `no_update` stays as it was drawn."""
    slots, keys = {}, dict(shown)
    for slot, panel in wanted.items():
        key, children = "", None
        if panel:
            declared = (*SEEN_BY_EVERY_PANEL, *panel.uses) if panel.of_study else panel.uses
            panel_page = replace(page, state=page.state.only(declared), columns=panel.columns)
            key = _key(panel, panel_page, view)
            if key == shown.get(slot):
                continue
            jobs_before = len(page.wanted_jobs)
            children = _build(panel, panel_page)
            if len(page.wanted_jobs) > jobs_before:
                key += "-pending"  # so that it is built again when the job ends
            _mark_graphs(children, key, panel, panel_page, view)
        if children is not no_update:
            keys[slot] = key
            if key != shown.get(slot, ""):
                slots[slot] = children
    return slots, keys


def _frame_panels(
    page: Page, view: View, problems: list[str], remarks: list[str], misfit: str | None
) -> dict[str, Panel | None]:
    weeks = frame.week_labels(page, page.listing.choices)
    offer = view.needs_study and frame.offers_real_sets(page)
    framing = partial(Panel, of_study=False)
    return {
        "picker": framing(frame.picker, uses=["week"], revision=weeks),
        "views": framing(lambda _: frame.view_links(VIEWS, view), revision=view.path),
        "zone": framing(frame.zone_menu, uses=["tz"], revision=page.zone_name),
        "exports": framing(frame.exports) if view.needs_study and view.shows_decomposition else None,
        "settings": framing(frame.settings, uses=SETTINGS, revision=list(page.workspace.models)),
        "notices": framing(
            lambda _: frame.notices(problems, remarks, misfit, offer),
            revision=(problems, remarks, misfit, offer),
        ),
    }


def _in_slots(panels: list[Panel], view: View) -> dict[str, Panel | None]:
    if len(panels) > len(frame.PANEL_SLOTS):
        raise ValueError(
            f"The view {view.name} has {len(panels)} panels, but there are {len(frame.PANEL_SLOTS)} slots. "
            "Join some, or add to PANEL_SLOTS."
        )
    return dict(zip_longest(frame.PANEL_SLOTS, panels))


def _key(panel: Panel, page: Page, view: View) -> str:
    """The panel's width in columns, and a digest of all that decides its content."""
    builder = panel.build.func if isinstance(panel.build, partial) else panel.build
    recipe = [builder.__qualname__, page.state, panel.revision]
    if panel.of_study:
        recipe += [view.path, page.entry.digest, page.theme.name, page.screen.width, page.workspace.versions]
    return f"{panel.columns}:{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}"


def _view_at(path: str, problems: list[str]) -> View:
    for view in VIEWS:
        if view.path == (path.rstrip("/") or "/"):
            return view
    problems.append(f"There is no view at {path[:60]}. This is the overview.")
    return VIEWS[0]


def _entry(workspace: Workspace, listing: Listing, week: str | None, problems: list[str]) -> Entry:
    if week:
        try:
            return workspace.catalogue.entry(week)
        except TmdashError as error:
            problems.append(f"{error} This is {listing.default.id}.")
    return listing.default


def _build(panel: Panel, page: Page) -> Children:
    """One panel's failure shows in its place, and spares the others."""
    try:
        return panel.build(page)
    except PendingError as pending:
        page.wanted_jobs.append(pending.job)
        return None
    except TmdashError as error:
        return notice(str(error), "problem")
    except Exception as error:
        log.exception("A panel of %s failed", page.entry.id)
        return notice(f"This panel failed: {error!r}. The server's log has the details.", "problem")


def _mark_graphs(children: Children, key: str, panel: Panel, page: Page, view: View) -> None:
    for graph in graphs_in(children):
        graph.figure["layout"]["meta"]["key"] = key
        if page.entry.connected:
            # New readings leave the lines hidden through the legend. assets/live_zoom.js also goes by this.
            any_readings = replace(page, entry=replace(page.entry, digest=""))
            graph.figure["layout"]["uirevision"] = _key(replace(panel, revision=None), any_readings, view)


def graphs_in(children: Children) -> Iterator[Any]:
    if isinstance(children, dcc.Graph):
        yield children
    elif isinstance(children, Component):
        yield from graphs_in(getattr(children, "children", None))
    elif isinstance(children, list):
        for child in children:
            yield from graphs_in(child)
