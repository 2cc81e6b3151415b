"""What the views would show of a week, as files: every table as CSV and every chart as a picture."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count

from tmdash.errors import TmdashError
from tmdash.figures.base import Figure
from tmdash.figures.printing import Size
from tmdash.figures.rendering import Format, rendered
from tmdash.web.config import Config
from tmdash.web.page.pictures import printed_charts
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page, Screen
from tmdash.web.views import VIEWS
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace


def page_of(workspace: Workspace, entry: Entry, settings: Settings) -> Page:
    """A page that waits for nothing, and knows of no other week."""
    workspace.pca(entry, settings.model).get()
    workspace.steady(entry).get()
    workspace.summary(entry, settings).get()
    state = State(week=entry.id).but(**asdict(settings))
    return Page(Config(workspace.folder), workspace, Listing([entry], []), entry, state)


def tables(page: Page) -> dict[str, bytes]:
    files = {}
    for view in VIEWS:
        for name, table in view.tables.items():
            with suppress(TmdashError):  # it needs a second week
                files[f"{name}.csv"] = table(page).as_csv()
    return files


def pictures(page: Page, formats: Sequence[Format], size: Size | None) -> dict[str, bytes]:
    """Without a `size`, each chart has that of the page. Raises TmdashError if they cannot be drawn."""
    page = replace(page, screen=Screen(paper=size))
    figures: dict[str, Figure] = {}
    for view in VIEWS:
        for panel in view.panels(page) if view.needs_study else []:
            for title, figure in printed_charts(page, view, panel):
                figures[_free_name(f"{view.name} {title}", figures)] = figure
    return rendered({f"{name}.{kind}": figure for name, figure in figures.items() for kind in formats})


def _free_name(title: str, taken: Collection[str]) -> str:
    stem = re.sub(r"\W+", "-", title.lower())[:60].strip("-")
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken)
