"""The small set of parts that views are assembled from."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from dash import dcc, html

from tmdash.clock import Instant
from tmdash.figures.base import Figure
from tmdash.figures.notes import with_notes
from tmdash.figures.printing import settings_note
from tmdash.traffic.matrix import ARROW
from tmdash.web.page.state import State, as_query
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.glossary import explained
from tmdash.web.ui.margins import moved_to_margins

LONGEST_UNBROKEN_PAIR, LONGEST_UNBROKEN_NAME = 16, 24
GRAPH_CONFIG: Any = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "showTips": False,
    "doubleClick": False,
    "showAxisDragHandles": False,
    "showAxisRangeEntryBoxes": False,
}


def attributes(**named: object) -> dict[str, Any]:
    """data-* and aria-* attributes from keywords, leaving out those that are None."""
    return {name.replace("_", "-"): value for name, value in named.items() if value is not None}


def target(view: str | None = None, **changes: object) -> str:
    """A change to the URL: another view, other parameters, or both. The browser keeps the rest."""
    return ("" if view is None else f".{view}") + (f"?{as_query(**changes)}" if changes else "")


def link(
    children: Children, to: str, kind: str | None = None, current: bool = False, label: str | None = None
) -> Children:
    named = attributes(data_to=to, aria_current="true" if current else None, aria_label=label, title=label)
    return html.A(children, href=to, className=kind, **named)


def step_links(noun: str, name: str, among: Sequence[str] | int, current: str | int | None) -> list[Children]:
    """‹ and › for a parameter that takes these values, or the numbers up to this one."""
    values: Sequence[str | int] = range(1, among + 1) if isinstance(among, int) else among
    place = values.index(current) if current in values else -1

    def step(sign: str, label: str, by: int) -> Children:
        if not 0 <= place + by < len(values):
            return html.Span(sign, className="icon disabled", **attributes(aria_hidden="true"))
        to, rule = target(None, **{name: values[place + by]}), {"name": name, "among": among, "by": by}
        named = attributes(data_to=to, data_step=json.dumps(rule), aria_label=label, title=label)
        return html.A(sign, href=to, className="icon", **named)

    return [step("‹", f"Previous {noun}", -1), step("›", f"Next {noun}", +1)]


def breakable(name: str) -> Children:
    """A pair too long for its line is broken at the arrow, but rather before an "and 3 more"."""
    if more := re.search(r" (and [\d,]+ more)$", name):
        return [html.Span(breakable(name[: more.start()])), " ", html.Span(more[1], className="end")]
    origin, arrow, destination = name.partition(ARROW)
    if len(name) <= (LONGEST_UNBROKEN_PAIR if arrow else LONGEST_UNBROKEN_NAME):
        return name
    return [html.Span(end, className="end") for end in (origin, arrow + destination) if end]


def download_link(text: str, route: str, kind: str = "button", label: str | None = None) -> Children:
    """A file made from what the page shows. The browser adds the state to its address."""
    return html.A(text, href=route, className=kind, **attributes(data_file=route, aria_label=label))


def job_button(text: str, primary: bool = False, **job: object) -> Children:
    kind = "button primary" if primary else "button"
    return html.Button(text, className=kind, **attributes(data_job=json.dumps(job)))


def labelled(label: str, control: Children, kind: str = "") -> Children:
    group = attributes(aria_label=label)
    return html.Div(
        [html.Span(explained(label), className="label"), control],
        className=f"control {kind}",
        role="group",
        **group,
    )


def choice(
    page: Page, label: str, name: str, options: Mapping[Any, str], current: object = None, **also: object
) -> Children:
    """A few alternatives side by side, each a link. `current` is by default the state's own value."""
    current = getattr(page.state, name) if current is None else current
    links = [
        link(text, target(None, **{name: value}, **also), current=value == current)
        for value, text in options.items()
    ]
    return labelled(label, html.Div(links, className="segments"))


def model_choice(page: Page) -> Children:
    return choice(
        page, "Model", "model", {name: model.title for name, model in page.workspace.models.items()}
    )


def control_id(page: Page, name: str, value: object) -> dict[str, str]:
    page.controls[name] = value
    return {"parameter": name}


def dropdown(
    page: Page,
    label: str,
    name: str,
    options: Mapping[Any, str],
    value: Any,
    placeholder: str | None = None,
    full_names: Mapping[Any, str] | None = None,
) -> Children:
    """It can be cleared if it has a placeholder. assets/pickers.js searches the full names, or the texts."""
    listed: list[Any] = [
        {"value": key, "label": text} | ({"title": full_names[key]} if full_names else {})
        for key, text in options.items()
    ]
    picker = dcc.Dropdown(
        id=control_id(page, name, value),
        options=listed,
        value=value,
        clearable=placeholder is not None,
        placeholder=placeholder,
        searchable=len(options) > 8,
        search_order="original",
        maxHeight=420,
    )
    return html.Label([html.Span(label, className="label"), picker], className=f"control pick-{name}")


def text_box(page: Page, label: str, name: str, text: str | None, kind: str = "text") -> Children:
    box = dcc.Input(id=control_id(page, name, text or ""), value=text or "", type="text", debounce=True)
    return html.Label([html.Span(explained(label), className="label"), box], className=f"control {kind}")


def number_box(page: Page, label: str, name: str, value: float | None) -> Children:
    """Takes any text: the state's own validation explains a bad value."""
    return text_box(page, label, name, None if value is None else f"{value:g}", "number")


def time_box(page: Page, label: str, name: str, time: Instant) -> Children:
    text = page.clock.local(time).replace(tzinfo=None).isoformat(" ", "minutes")
    return text_box(page, f"{label} ({page.clock.name(time)})", name, text, "time")


def toolbar(*controls: Children) -> Children:
    return html.Div([control for control in controls if control is not None], className="toolbar")


def folded(page: Page, parameters: Sequence[str], *controls: Children, label: str = "Options") -> Children:
    """A toolbar's rarely needed controls, behind a button that counts the changed among their `parameters`.

    assets/folds.js keeps it open through redraws."""
    shown = [control for control in controls if control is not None]
    if not shown:
        return None
    changed = sum(getattr(page.state, name) != State.model_fields[name].default for name in parameters)
    button = html.Button(
        [label, html.B(f" · {changed} changed") if changed else None],
        className="button",
        **attributes(data_fold=" ".join([label, *parameters]), aria_expanded="false"),
    )
    return html.Div([button, toolbar(*shown)], className="fold")


def intro(
    page: Page,
    question: str,
    finding: Children,
    of_week: bool = True,
    of_settings: bool = True,
    subject: str = "",
) -> Children:
    heading: list[Children] = [html.H1(question)]
    if of_week:
        heading.append(html.Span(subject or page.entry.id, className="badge", id="shown-week"))
        if not subject and page.entry.paper_name not in (None, page.entry.name):
            heading.append(html.Span(f"{page.entry.paper_name} in the paper", className="badge"))
        if page.entry.synthetic:
            heading.append(html.Span("synthetic", className="badge synthetic"))
        if of_settings and (settings := settings_note(page.state.settings)):
            heading.append(html.Span(settings, className="badge"))
    return html.Div([*heading, html.P(finding, id="finding")], className="intro")


def card(
    title: str,
    body: Children,
    note: Children = None,
    part: str | None = None,
    action: Children = None,
    kind: str = "",
) -> Children:
    head = [
        html.H2(explained(title), className=f"part-{part}" if part else None),
        html.Span(note, className="note"),
        *_as_list(action),
    ]
    return html.Section([html.Div(head, className="card-head"), *_as_list(body)], className=f"card {kind}")


def chart(
    page: Page,
    title: str,
    figure: Figure,
    note: Children = None,
    part: str | None = None,
    below: Children = None,
    scale: str = "",
    subject: str = "",
    flows: Collection[str] = (),
    action: Children = None,
) -> Children:
    """A saved picture also tells the `scale` of a colour bar, and the `subject`: by default the week.

    A chart against time shows users' notes: all of them, or those on any of its `flows`."""
    if notes := page.notes.all:
        on_flows = [one for one in notes if not flows or not page.notes.flows_of(one).isdisjoint(flows)]
        figure = with_notes(figure, on_flows, page.canvas(figure["layout"]["height"]))
    week = (subject or page.entry.id) + (" (synthetic)" if page.entry.synthetic else "")
    figure["layout"]["meta"] |= {"title": title, "week": week, "scale": scale}
    margins = moved_to_margins(figure) if page.screen.in_browser else []
    size = {"height": figure["layout"]["height"]}
    graph = dcc.Graph(figure=figure, config=GRAPH_CONFIG, responsive=False, style=size)
    save = html.Button("Save", className="save", **attributes(data_save="", aria_label=f"Save {title}"))
    drawing = html.Div(
        [graph, *margins], className="chart", role="img", **attributes(aria_label=f"{title}, {week}")
    )
    return card(title, [drawing, *_as_list(below)], note, part, [action, save])


def chosen(children: Children, parameter: str = "flow") -> Children:
    """Marks what a choice elsewhere on the page shows, so that it is scrolled into view."""
    return html.Div(children, className="chosen", **attributes(data_chosen=parameter))


def facts(rows: Sequence[tuple[str, Children]], kind: str = "") -> Children:
    return html.Dl(
        [html.Div([html.Dt(explained(name)), html.Dd(value)]) for name, value in rows],
        className=f"facts {kind}",
    )


def notice(children: Children, kind: str = "") -> Children:
    return html.Div(children, className=f"notice {kind}", role="alert" if kind == "problem" else None)


def _as_list(children: Children) -> list[Children]:
    return children if isinstance(children, list) else [children]
