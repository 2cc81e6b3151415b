"""A view's charts as figures for print: for the page's Save buttons and for `decompose --out`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from tmdash.figures.base import Figure
from tmdash.figures.printing import Caption, for_print, settings_note
from tmdash.web.page.slots import graphs_in
from tmdash.web.page.terms import Children, Page, Panel, View

# What a note says to a reader with a mouse.
_HINT = re.compile(r"(^|[;·,] )(click|drag|hover)\b[^;·]*")


def printed_charts(page: Page, view: View, panel: Panel) -> Iterator[tuple[str, Figure]]:
    """The title of each chart in the panel, with its figure."""
    of_one_model = view.shows_decomposition and not view.picks_models
    settings = settings_note(page.state.settings) if of_one_model else ""
    for card in _of_class(panel.build(replace(page, columns=panel.columns)), "card"):
        for graph in graphs_in(card):
            meta, note = graph.figure["layout"]["meta"], next(_of_class(card, "note"))
            remarks = _HINT.sub("", _text(note)).removeprefix(meta["scale"]).strip(" ;·")
            notes = [meta["week"], settings, remarks]
            caption = Caption(meta["title"], notes, meta["scale"], bool(list(_of_class(note, "gap-key"))))
            yield meta["title"], for_print(graph.figure, caption)


def _of_class(children: Children, name: str) -> Iterator[Any]:
    if isinstance(children, list):
        for child in children:
            yield from _of_class(child, name)
    elif name in (getattr(children, "className", None) or "").split():
        yield children
    elif isinstance(children, Component):
        yield from _of_class(getattr(children, "children", None), name)


def _text(children: Children) -> str:
    """Without links, buttons and keys, which mean nothing on paper."""
    if isinstance(children, list):
        return "".join(map(_text, children))
    if isinstance(children, html.Span | html.B) and getattr(children, "className", None) != "gap-key":
        return _text(getattr(children, "children", None))
    return children if isinstance(children, str) else ""
