"""An uploaded table's first rows, where the user gives each column its role."""

from dash import html

from tmdash.traffic.files.context import Glimpse
from tmdash.traffic.files.options import NO_COLUMN, OPTIONS
from tmdash.web.page.advice import COLUMN_OPTIONS, ROLES
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import attributes, card, link, target
from tmdash.web.views.data.flow_table import wrapping
from tmdash.workspace.storage.uploads import BETWEEN_VALUES, Preview

LONGEST_UNBROKEN_CELL = 30


def first_rows(preview: Preview | None, page: Page) -> Children:
    stated = [option for option in COLUMN_OPTIONS if option in page.state.corrections]
    undo = target(**dict.fromkeys(f"read_{option}" for option in stated))
    action = link("Guess the roles again", undo, "save") if stated else None
    if preview is None or preview.glimpse is None:
        return card("Columns", [], action=action) if stated and preview else None
    glimpse = preview.glimpse
    columns = range(len(glimpse.header))
    head = [html.Tr([html.Th(wrapping(_title(glimpse, column)), scope="col") for column in columns])]
    if glimpse.roles:
        head.append(html.Tr([html.Td(_picker(glimpse, column)) for column in columns]))
    kinds = ["" if role else "unused" for role in glimpse.roles] or [""] * len(columns)
    body = [
        html.Tr([_cell(cell, kind) for cell, kind in zip(row, kinds, strict=True)]) for row in glimpse.rows
    ]
    table = html.Div(
        html.Table([html.Thead(head), html.Tbody(body)]), className="table first-rows", tabIndex=0
    )
    hint = " Open a role to change it." if glimpse.roles else ""
    return card("Columns", table, f"The first rows of {glimpse.name}.{hint}", action=action)


def changes(glimpse: Glimpse, column: int, role: str) -> dict[str, str | None]:
    """The parameters that give a column this role, and take its old one away."""
    old, roles = glimpse.roles[column], list(glimpse.roles)
    if role and not OPTIONS[f"{role}_column"]["repeatable"]:
        roles = ["" if held == role else held for held in roles]
    roles[column] = role
    touched = {old, role} & ROLES.keys() - {""}
    # What names a flow is stated as a whole, or the guess would put the column back.
    if touched & {"origin", "destination", "flow"}:
        touched |= {"origin", "destination", "flow"}
        if old in ("origin", "destination") and role not in ("origin", "destination"):
            roles = ["flow" if held in ("origin", "destination") else held for held in roles]
    if not any(glimpse.header) and "time" in roles:
        touched.add("time")
    parameters: dict[str, str | None] = {}
    for changed in sorted(touched):
        names = [_name(glimpse, index) for index, held in enumerate(roles) if held == changed]
        nothing = NO_COLUMN if changed in ("flow", "end", "sampling") else None
        parameters[f"read_{changed}_column"] = BETWEEN_VALUES.join(names) or nothing
    return parameters


def _cell(text: str, kind: str) -> Children:
    return html.Td(text, className=f"{kind} long" if len(text) > LONGEST_UNBROKEN_CELL else kind)


def _picker(glimpse: Glimpse, column: int) -> Children:
    current = glimpse.roles[column]
    title = _title(glimpse, column)
    choices = [
        link(text, target(**changes(glimpse, column, role)), label=f"{title}: {text}")
        for role, text in ROLES.items()
        if role != current
    ]
    shown = ROLES.get(current, current.capitalize())
    summary = html.Summary(shown, **attributes(aria_label=f"Role of {title}: {shown}"))
    return html.Details([summary, *choices], className="role" if current else "role unused", key=current)


def _title(glimpse: Glimpse, column: int) -> str:
    return glimpse.header[column] or f"Column {column + 1}"


def _name(glimpse: Glimpse, column: int) -> str:
    """Its heading if that is unmistakable, and else its number."""
    heading = glimpse.header[column]
    usable = heading and glimpse.header.count(heading) == 1 and BETWEEN_VALUES not in heading
    return heading if usable else str(column + 1)
