"""Components as one HTML file, which holds all that it needs and may ask for nothing."""

import base64
import hashlib
from html import escape
from importlib.resources import files

from dash import dcc
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from tmdash.web.page.terms import Children

# Nothing that leads elsewhere is among them.
ATTRIBUTES = {"className": "class", "role": "role", "scope": "scope", "aria-label": "aria-label"}
POLICY = "default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'; script-src"


def document(title: str, body: Children) -> str:
    style, drawing = (
        files(__package__).joinpath(name).read_text("utf-8") for name in ("report.css", "report.js")
    )
    scripts = [get_plotlyjs(), drawing]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY} {" ".join(map(_hash, scripts))}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title>\n<style>{style}</style>\n</head>\n<body>",
            '<noscript><p class="notice">For the charts, open this file in a browser.</p></noscript>',
            f"<main>{_as_html(body)}</main>",
            *(f"<script>{script}</script>" for script in scripts),
            "</body>\n</html>\n",
        ]
    )


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _as_html(children: Children) -> str:
    """All text is escaped, and a figure travels in an attribute, so nothing of a user's is in a script."""
    if isinstance(children, list | tuple):
        return "".join(map(_as_html, children))
    if not isinstance(children, Component):
        return "" if children is None else escape(str(children))
    given = vars(children)
    named = {name: given[prop] for prop, name in ATTRIBUTES.items() if given.get(prop)}
    tag = type(children).__name__.lower()
    if isinstance(children, dcc.Graph):
        tag, named["data-figure"] = "div", to_json_plotly(given["figure"])
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in named.items())
    return f"<{tag}{attributes}>{_as_html(given.get('children'))}</{tag}>"
