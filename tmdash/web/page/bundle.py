"""What the views would show of a week, as files: every table as CSV and every figure as PNG."""

import base64
import html
import io
import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PIL import Image

from tmdash.errors import TmdashError
from tmdash.figures.base import Figure
from tmdash.web.config import Config
from tmdash.web.page.render import graphs_in
from tmdash.web.page.state import State
from tmdash.web.page.terms import Page
from tmdash.web.views import VIEWS
from tmdash.workspace.storage.catalogue import Entry, Listing
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace

TITLE_HEIGHT = 30
SHARP_PIXELS = 2000


def page_of(workspace: Workspace, entry: Entry, settings: Settings) -> Page:
    """A page that waits for nothing, and knows of no other week."""
    workspace.pca(entry).get()
    workspace.findings(entry, settings).get()
    workspace.summary(entry, settings).get()
    state = State(week=entry.id).but(solver=settings.solver, lam=settings.lam, mu=settings.mu)
    return Page(Config(workspace.folder), workspace, Listing([entry], []), entry, state)


def tables(page: Page) -> dict[str, bytes]:
    files = {}
    for name, table in (item for view in VIEWS for item in view.tables.items()):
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
        f"{view.name} {graph.figure['layout']['meta']['title']}": _for_print(graph.figure)
        for view in VIEWS
        if view.needs_study
        for panel in view.panels(page)
        for graph in graphs_in(panel.build(replace(page, columns=panel.columns)))
    }
    with tempfile.TemporaryDirectory() as scratch:
        paths = [
            Path(scratch, re.sub(r"\W+", "-", title.lower())[:60].strip("-") + ".png") for title in figures
        ]
        orders = [
            {
                "fig": figure,
                "path": path,
                "opts": {"scale": 2} | {side: figure["layout"][side] for side in ("width", "height")},
            }
            for figure, path in zip(figures.values(), paths, strict=True)
        ]
        try:
            # MathJax would come from the internet.
            kaleido.write_fig_from_object_sync(orders, kopts={"mathjax": False}, cancel_on_error=True)
            return {path.name: path.read_bytes() for path in paths}
        except Exception as error:
            raise TmdashError(f"The figures need Chrome or Chromium, which failed: {error}") from error


def _for_print(figure: Figure) -> Figure:
    """As `savePng` in assets/charts.js does it."""
    layout = figure["layout"]
    text = html.escape("{title} · {week}".format(**layout["meta"]), quote=False)
    changes = {
        "height": layout["height"] + TITLE_HEIGHT,
        "margin": layout["margin"] | {"t": layout["margin"]["t"] + TITLE_HEIGHT},
        "title": {"text": text, "font": {"size": 13}, "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 8}},
        "images": [image | {"source": _enlarged(image["source"])} for image in layout.get("images", [])],
    }
    return figure | {"layout": layout | changes}


def _enlarged(source: str) -> str:
    kind, _, data = source.partition(",")
    cells, buffer = Image.open(io.BytesIO(base64.b64decode(data))), io.BytesIO()
    width, height = (side * -(-SHARP_PIXELS // side) for side in cells.size)
    cells.resize((width, height), Image.Resampling.NEAREST).save(buffer, "PNG", compress_level=1)
    return f"{kind},{base64.b64encode(buffer.getvalue()).decode()}"
