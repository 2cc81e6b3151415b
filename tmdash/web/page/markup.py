"""Components as the browser gets them.

Every Dash component listens to every change of the page, so a table of a hundred cells slows each click.
HTML that no callback touches therefore travels as a single component, `Markup` in assets/markup.js.
"""

from typing import Any

import orjson
from dash.development.base_component import Component

from tmdash.web.page.terms import Children


def for_browser(children: Children) -> Any:
    """Plain data. Dash would convert it in Python, which takes longer than building it."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return orjson.loads(orjson.dumps(_folded(children), lambda array: array.tolist(), options))


def _folded(children: Children) -> Any:
    if isinstance(children, list | tuple):
        return [_folded(child) for child in children]
    if not isinstance(children, Component):
        return children
    component = children.to_plotly_json()  # type: ignore[no-untyped-call]
    props = component["props"]
    inner = _folded(props.pop("children", None))
    parts = inner if isinstance(inner, list) else [inner]
    if component["namespace"] != "dash_html_components" or "id" in props or any(map(_is_live, parts)):
        return component if inner is None else component | {"props": props | {"children": inner}}
    elements = [part["props"]["element"] if isinstance(part, dict) else part for part in parts]
    element = [component["type"].lower(), props, *elements]
    return {"namespace": "tmdash", "type": "Markup", "props": {"element": element}}


def _is_live(part: object) -> bool:
    return isinstance(part, list) or (isinstance(part, dict) and part["type"] != "Markup")
