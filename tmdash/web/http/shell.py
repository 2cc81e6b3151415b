"""The HTML page that the dashboard loads into: Dash's `index_string` and `renderer`."""

import html
import json
import mimetypes
from pathlib import Path
from string import Template
from urllib.parse import quote

from tmdash.web.config import Config
from tmdash.web.page import note_form
from tmdash.web.page.state import LINK_RULES

# The message is plain HTML, as it must show when no script runs. assets/style.css says when it does.
INDEX = Template("""<!DOCTYPE html>
<html lang="en" data-prefix="$prefix" data-link-rules="$link_rules">
<head>
{%metas%}<title>{%title%}</title><link rel="icon" href="$icon">{%css%}
</head>
<body>
<p id="unloaded" class="notice problem" role="alert">Some of this page's scripts have not loaded.
If this message stays, reload the page. Check that tmdash is still running, and that no proxy or browser
extension blocks its JavaScript.</p>
{%app_entry%}$note_form<footer>{%config%}{%scripts%}{%renderer%}</footer>
</body>
</html>""")

# The hooks are in assets/navigation.js and assets/jobs.js.
RENDERER = """var renderer = new DashRenderer({
    request_pre: () => tmdash.asked(),
    request_post: (_, outputs) => tmdash.answered(outputs),
    callback_resolved: (callback, { error }) => error && tmdash.requestFailed(callback, error),
});"""


def index_string(assets: Path, config: Config) -> str:
    return INDEX.substitute(
        prefix=html.escape(config.prefix),
        note_form="" if config.read_only else note_form.HTML,
        link_rules=html.escape(json.dumps(LINK_RULES)),
        # An icon with an address would be asked for again at each change of the URL.
        icon=f"data:image/svg+xml,{quote((assets / 'favicon.svg').read_bytes())}",
    )


def register_media_types() -> None:
    """Windows' registry can map these to text/plain, which a browser refuses as a script or a style."""
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
