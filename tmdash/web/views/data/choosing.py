"""Where the user hands over files. assets/upload.js sends them."""

from dash import html

from tmdash.web.page.terms import Children
from tmdash.web.ui.components import attributes
from tmdash.workspace.storage.uploads import MOST_BYTES, MOST_FILES


def chooser(text: str, kind: str, add_to: str | None, label: str | None = None) -> Children:
    named = attributes(
        data_most_bytes=MOST_BYTES, data_most_files=MOST_FILES, data_add_to=add_to or "", aria_label=label
    )
    return html.Button(text, className=kind, **named)


def drop_zone(text: str, kind: str, add_to: str | None) -> Children:
    hint = html.Span("or drop files or a folder anywhere on this page.")
    return html.Div([chooser(text, kind, add_to), hint], className="drop")
