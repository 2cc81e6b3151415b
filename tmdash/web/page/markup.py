"""Components as the browser gets them.

Every Dash component listens to every change of the page, so a table of a hundred cells slows each click.
HTML that no callback touches therefore travels as a single component, `Markup` in assets/markup.js.
"""

from itertools import groupby
from typing import Any

import orjson
from dash.development.base_component import Component

from tmdash.web.page.terms import Children


def for_browser(children: Children) -> Any:
    """Plain data. Dash would convert it in Python, which takes longer than building it."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    return orjson.loads(orjson.dumps(_joined(_folded(children)), lambda array: array.tolist(), options))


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
        return component if inner is None else component | {"props": props | {"children": _joined(inner)}}
    return _markup(component["type"].lower(), props, parts)


def _joined(parts: Any) -> Any:
    """In a list, neighbours that are not live become one."""
    if not isinstance(parts, list):
        return parts
    joined: list[Any] = []
    for is_live, run in groupby(parts, _is_live):
        neighbours = list(run)
        joined += neighbours if is_live or len(neighbours) == 1 else [_markup(None, {}, neighbours)]
    return joined


def _markup(tag: str | None, props: dict[str, Any], parts: list[Any]) -> dict[str, Any]:
    """Without a tag, it is just its parts."""
    elements = [part["props"]["element"] if isinstance(part, dict) else part for part in parts]
    return {"namespace": "tmdash", "type": "Markup", "props": {"element": [tag, props, *elements]}}


def _is_live(part: object) -> bool:
    return isinstance(part, list) or (isinstance(part, dict) and part["type"] != "Markup")
