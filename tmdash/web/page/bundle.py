"""What the views would show of a week, as files: every table as CSV and every figure as PNG."""

import re
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from tmdash.errors import TmdashError
from tmdash.figures.printing import png_options
from tmdash.web.config import Config
from tmdash.web.page.pictures import printed_charts
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page
from tmdash.web.views import VIEWS
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace


def page_of(workspace: Workspace, entry: Entry, settings: Settings) -> Page:
    """A page that waits for nothing, and knows of no other week."""
    workspace.pca(entry, settings.model).get()
    workspace.steady(entry).get()
    if entry.generated:  # its table against the truth shows both models
        workspace.study(entry, replace(settings, model="paper")).get()
        workspace.pca(entry).get()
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


def pictures(page: Page) -> dict[str, bytes]:
    """Raises TmdashError where the optional renderer, or a Chrome for it, is absent."""
    try:
        import kaleido
    except ImportError as error:
        raise TmdashError(
            "The figures need the extra `png`: pip install '.[png]'. The page saves them without it."
        ) from error
    figures = {
        _file_name(view.name, title): figure
        for view in VIEWS
        if view.needs_study
        for panel in view.panels(page)
        for title, figure in printed_charts(page, panel)
    }
    with tempfile.TemporaryDirectory() as scratch:
        orders = [
            {"fig": figure, "path": Path(scratch, name), "opts": png_options(figure)}
            for name, figure in figures.items()
        ]
        try:
            # MathJax would come from the internet.
            kaleido.write_fig_from_object_sync(orders, kopts={"mathjax": False}, cancel_on_error=True)
            return {name: Path(scratch, name).read_bytes() for name in figures}
        except Exception as error:
            raise TmdashError(f"The figures need Chrome or Chromium, which failed: {error}") from error


def _file_name(view: str, title: str) -> str:
    words = re.sub(r"\W+", "-", f"{view} {title}".lower())
    return words[:60].strip("-") + ".png"
