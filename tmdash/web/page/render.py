"""From a URL to the contents of the page's slots. Only the slots that changed are built and sent."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from dash import dcc
from dash.development.base_component import Component

from tmdash.errors import TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.ahead import Plan, plan_around
from tmdash.web.live.following import Following, awaited_set, is_still_waiting, revision_of
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page import frame
from tmdash.web.page.link_check import BY_NAME, checked_state, problems_still_standing, week_holding
from tmdash.web.page.state import SEEN_BY_EVERY_PANEL, SETTINGS, State
from tmdash.web.page.terms import Children, Page, Panel, PendingError, Screen, View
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
    state, of_link = State.from_query(request["query"])
    standing = problems_still_standing(before or {}, request)
    of_link += standing
    view = _view_at(request["path"], of_link)
    # Before the listing, so that a sync that ends between the two has the tab ask again.
    sources = sources_revision(workspace.catalogue)
    listing = workspace.catalogue.listing()
    if is_still_waiting(before or {}, state):
        state = state.but(week=None)
    entry = _entry(workspace, listing, state.week, of_link)
    waiting = None if state.week else awaited_set(workspace.catalogue, listing)
    if (holder := week_holding(listing, entry, state.event)) != entry:
        entry, state = holder, state.but(start=None, end=None)
    following = Following(
        before or {}, view.path, state.but(week=entry.id), revision_of(workspace.catalogue, entry)
    )
    state = following.same_flow()
    if state.versus:
        state = state.but(versus=_entry(workspace, listing, state.versus, of_link).id)
    screen = Screen.of_browser(request["theme"], request["width"], request["height"])
    page = Page(config, workspace, listing, entry, state, screen)

    job, panels, flow, ahead, misfit = None, None, None, None, None
    of_data = [waiting] if waiting else []
    try:
        if view.needs_study:
            page = replace(page, state=checked_state(page, of_link))
            flow = None if page.flow is None else BY_NAME + page.matrix.flows[page.flow]
            study = page.study if view.shows_decomposition else page.steady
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

    live = following.for_browser(job)
    # A refused value must not stay in its box.
    refusal = request["serial"] if of_link and not standing else None
    wanted = {} if live["updating"] else _frame_panels(page, view, problems, misfit, refusal)
    # While a job runs the old panels stay, hidden: redrawing a chart is quicker than making one.
    if panels is not None and not live["updating"]:
        wanted |= _in_slots(panels, view)

    rendering, keys = Rendering(ahead=ahead), dict(shown)
    for slot, panel in wanted.items():
        keys[slot] = ""
        if panel:
            declared = (*SEEN_BY_EVERY_PANEL, *panel.uses) if panel.of_study else panel.uses
            panel_page = replace(page, state=page.state.only(declared), columns=panel.columns)
            keys[slot] = _key(panel, panel_page, view)
        if keys[slot] != shown.get(slot, ""):
            rendering.slots[slot] = _build(panel, panel_page, keys[slot], view) if panel else None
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


def _frame_panels(
    page: Page, view: View, problems: list[str], misfit: str | None, refusal: int | None
) -> dict[str, Panel | None]:
    weeks = frame.week_labels(page, page.listing.choices)
    offer = view.needs_study and frame.offers_real_sets(page)
    framing = partial(Panel, of_study=False)
    return {
        "picker": framing(frame.picker, uses=["week"], revision=weeks),
        "views": framing(lambda _: frame.view_links(VIEWS, view), revision=view.path),
        "zone": framing(frame.zone_menu, uses=["tz"], revision=page.zone_name),
        "exports": framing(frame.exports) if view.needs_study and view.shows_decomposition else None,
        "settings": framing(frame.settings, uses=SETTINGS, revision=refusal),
        "notices": framing(
            lambda _: frame.notices(problems, misfit, offer), revision=(problems, misfit, offer)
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
        recipe += [view.path, page.entry.digest, page.theme.name, page.screen.width]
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


def _build(panel: Panel, page: Page, key: str, view: View) -> Children:
    """One panel's failure shows in its place, and spares the others."""
    try:
        children = panel.build(page)
    except TmdashError as error:
        return notice(str(error), "problem")
    except Exception as error:
        log.exception("A panel of %s failed", page.entry.id)
        return notice(f"This panel failed: {error!r}. The server's log has the details.", "problem")
    for graph in graphs_in(children):
        graph.figure["layout"]["meta"]["key"] = key
        if page.entry.connected:
            # New readings leave the lines hidden through the legend. assets/live_zoom.js also goes by this.
            any_readings = replace(page, entry=replace(page.entry, digest=""))
            graph.figure["layout"]["uirevision"] = _key(replace(panel, revision=None), any_readings, view)
    return children


def graphs_in(children: Children) -> Iterator[Any]:
    if isinstance(children, dcc.Graph):
        yield children
    elif isinstance(children, Component):
        yield from graphs_in(getattr(children, "children", None))
    elif isinstance(children, list):
        for child in children:
            yield from graphs_in(child)
