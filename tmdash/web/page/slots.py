"""Building the panels whose slots do not show them yet. A key tells what a slot shows."""

import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from dash import dcc, no_update
from dash.development.base_component import Component

from tmdash.errors import TmdashError
from tmdash.web.page.state import SEEN_BY_EVERY_PANEL
from tmdash.web.page.terms import Children, Page, Panel, PendingError, View
from tmdash.web.ui.components import notice

log = logging.getLogger(__name__)


def changed_slots(
    wanted: dict[str, Panel | None], page: Page, view: View, shown: dict[str, str]
) -> tuple[dict[str, Children], dict[str, str]]:
    """Their contents, and the keys of all slots. A panel that gives `no_update` stays as it was drawn."""
    slots, keys, basis = {}, dict(shown), _basis(page)
    for slot, panel in wanted.items():
        key, children = "", None
        if panel:
            key = _key(panel, page, view, basis)
            if key == shown.get(slot):
                continue
            panel_page = replace(page, state=page.state.only(_declared(panel)), columns=panel.columns)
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


def _declared(panel: Panel) -> Sequence[str]:
    return (*SEEN_BY_EVERY_PANEL, *panel.uses) if panel.of_study else panel.uses


def _basis(page: Page) -> str:
    """What a week's panels are made from: its readings, the weeks before, the network and the notes."""
    notes = page.workspace.dataset(page.entry.dataset).readable_notes()
    return page.workspace.key_with_context("panels", page.entry, notes)


def _key(panel: Panel, page: Page, view: View, basis: str) -> str:
    """The panel's width in columns, and a digest of all that decides its content."""
    builder = panel.build.func if isinstance(panel.build, partial) else panel.build
    parameters = {name: getattr(page.state, name) for name in _declared(panel)}
    recipe = [builder.__qualname__, parameters, panel.revision]
    if panel.of_study:
        recipe += [view.path, basis, page.theme.name, page.screen.width, page.workspace.versions]
    return f"{panel.columns}:{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}"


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
            graph.figure["layout"]["uirevision"] = _key(replace(panel, revision=None), page, view, basis="")


def graphs_in(children: Children) -> Iterator[Any]:
    if isinstance(children, dcc.Graph):
        yield children
    elif isinstance(children, Component):
        yield from graphs_in(getattr(children, "children", None))
    elif isinstance(children, list):
        for child in children:
            yield from graphs_in(child)
