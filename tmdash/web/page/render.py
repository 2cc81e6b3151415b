"""From a URL to the contents of the page's slots. Only the slots that changed are built and sent."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from tmdash.errors import MethodError, TmdashError
from tmdash.web.config import Config
from tmdash.web.jobs.ahead import Plan, plan_around
from tmdash.web.live.following import LOST_EVENT, Following, awaited_set, is_still_waiting, revision_of
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page import frame
from tmdash.web.page.link_check import (
    BY_NAME,
    checked_models,
    checked_state,
    problems_still_standing,
    week_holding,
)
from tmdash.web.page.slots import changed_slots
from tmdash.web.page.state import SETTINGS, State
from tmdash.web.page.terms import Children, Page, Panel, PendingError, Screen, View
from tmdash.web.page.typed import refused_values, with_last_good_values, with_times_in_utc
from tmdash.web.ui.components import model_choice, toolbar
from tmdash.web.views import VIEWS
from tmdash.workspace.reports.exports import left_out_note
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.storage.snapshot import snapshot
from tmdash.workspace.studies.models import BUILT_IN
from tmdash.workspace.studies.study import Settings, Study
from tmdash.workspace.workspace import Workspace

MODEL_CHOICE = Panel(lambda page: toolbar(model_choice(page)))


@dataclass
class Rendering:
    slots: dict[str, Children] = field(default_factory=dict)
    """Those that changed."""
    page: dict[str, Any] = field(default_factory=dict)
    """What assets/navigation.js needs to know, and hands back with the next request."""
    ahead: Plan | None = None
    """What the user may well ask for next."""


@snapshot()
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

    job, panels, flow, ahead, study = None, None, None, None, None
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
                ahead = plan_around(page, study)
        else:
            page = replace(page, state=checked_models(page, of_link))
        panels = view.panels(page)
        job = page.wanted_jobs[0] if page.wanted_jobs else None
    except PendingError as pending:
        job = pending.job
        # A user's method may never give a result, so the choice of another must not wait for it.
        if page.state.model not in BUILT_IN and view.needs_study and view.shows_decomposition:
            panels = [MODEL_CHOICE]
    except MethodError as error:
        of_data.append(f"{error} It runs again when its source changes, or the server restarts.")
        panels = [MODEL_CHOICE]
    except TmdashError as error:
        of_data.append(str(error))
        panels = []
    dataset = workspace.dataset(entry.dataset)
    problems = [*of_link, *of_data, *filter(None, [dataset.notes_problem()])]
    problems += [f"Skipped: {why}" for why in listing.problems if not any(why in known for known in problems)]

    slots: dict[str, Children] = {}
    keys = dict(shown)
    if not (job and following.outdates_the_panels):
        wanted = _frame_panels(page, view, study, problems, remarks)
        # While a job runs the old panels stay, hidden: redrawing a chart is quicker than making one.
        if panels is not None:
            wanted |= _in_slots(panels, view)
        slots, keys = changed_slots(wanted, page, view, shown)
        job = job or next(iter(page.wanted_jobs), None)
    if job and (quiet := [note for note in dataset.readable_notes() if note.quiet]):
        # The same work under other quiet notes is another job.
        job = job | {"quiet": hashlib.sha256(repr(quiet).encode()).hexdigest()[:12]}
    live = following.for_browser(job)
    if live["updating"]:
        slots, keys = {}, dict(shown)

    follows_sources = waiting or not view.needs_study or (view.follows_sources and entry.connected)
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
        "sources": sources if follows_sources else None,
        "waiting": bool(waiting),
        **live,
    }
    return rendering


def _frame_panels(
    page: Page, view: View, study: Study | None, problems: list[str], remarks: list[str]
) -> dict[str, Panel | None]:
    weeks = frame.week_labels(page, page.listing.choices)
    offer = view.needs_study and frame.offers_real_sets(page)
    misfit, left_out = (study.misfit, left_out_note(study)) if study else (None, None)
    # The steady model is no change where the data chose it.
    changed = page.state.settings != Settings() and (
        page.state.chose_model or page.state.model == State().model
    )
    framing = partial(Panel, of_study=False)
    return {
        "picker": framing(frame.picker, uses=["week"], revision=weeks),
        "views": framing(lambda _: frame.view_links(VIEWS, view), revision=view.path),
        "zone": framing(frame.zone_menu, uses=["tz"], revision=page.zone_name),
        "exports": framing(lambda _: frame.exports(left_out), revision=left_out)
        if view.needs_study and view.shows_decomposition
        else None,
        "settings": framing(
            partial(frame.settings, changed), uses=SETTINGS, revision=(changed, *page.workspace.models)
        ),
        "notices": framing(
            partial(frame.notices, problems, remarks, misfit, offer),
            uses=SETTINGS if misfit else (),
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
