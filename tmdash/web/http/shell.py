"""The HTML page that the dashboard loads into, and the scripts that it loads."""

import re
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

import dash
from flask import Response, request

# Dash's polyfill for old browsers slows plotly.js down. In these versions assets/generators.js can stand in.
VERSIONS_WITHOUT_POLYFILL = ("4.5.",)
POLYFILL = re.compile(r'<script src="[^"]*/deps/polyfill@[^"]*"></script>')
# Compiling it takes longer than all else, and Dash would ask for it only once the page stands.
PLOTLY = "_dash-component-suites/plotly/package_data/plotly.min.js"

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}
<script id="plotly" async src="PLOTLY"></script>
</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""

# The hooks are in assets/navigation.js.
RENDERER = """var renderer = new DashRenderer({
    request_pre: () => tmdash.asked(),
    request_post: (_, outputs) => tmdash.answered(outputs),
});"""


def index_string(assets: Path, prefix: str) -> str:
    # An icon with an address would be asked for again at each change of the URL.
    icon = f"data:image/svg+xml,{quote((assets / 'favicon.svg').read_bytes())}"
    return INDEX.replace("PLOTLY", prefix + PLOTLY).replace("ICON", icon)


class LeanDash(dash.Dash):
    def interpolate_index(self, *args: Any, **parts: Any) -> Any:
        page = super().interpolate_index(*args, **parts)
        return POLYFILL.sub("", page) if dash.__version__.startswith(VERSIONS_WITHOUT_POLYFILL) else page


def hint_compilation(response: Response) -> Response:
    """Chromium then compiles plotly.js once and in the background, instead of parsing it over and over."""
    if request.path.endswith(PLOTLY) and response.status_code == HTTPStatus.OK:
        response.set_data(b"//# allFunctionsCalledOnLoad\n" + response.get_data())
    return response
