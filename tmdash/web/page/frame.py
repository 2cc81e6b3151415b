"""What surrounds every view: the header, the settings, the jobs' status and the empty slots."""

from collections.abc import Sequence

from dash import dcc, html

from tmdash.clock import Clock, zone_names
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.page.state import SETTINGS
from tmdash.web.page.terms import Children, Page, View
from tmdash.web.ui.components import (
    attributes,
    choice,
    download_link,
    dropdown,
    job_button,
    link,
    model_choice,
    notice,
    number_box,
    step_links,
    target,
)
from tmdash.workspace.storage.catalogue import Entry
from tmdash.workspace.studies.study import MULTIPLE_RANGE, Settings

PANEL_SLOTS = [f"panel-{number}" for number in range(24)]
FRAME_SLOTS = ["picker", "views", "zone", "exports", "settings", "notices"]
REGIONS = ("Africa", "America", "Antarctica", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific")
LANES = ("compute", "transfer", *PUBLIC_SETS)
"""Each has a background callback of its own, so a download holds up neither browsing nor an import."""


def layout() -> Children:
    settings = html.Details(
        [html.Summary("Settings"), html.Div(id="settings", className="popover")],
        id="settings-menu",
        className="menu",
    )
    theme = html.Button(
        "◐",
        id="theme",
        className="icon",
        title="Light or dark",
        **attributes(aria_label="Switch between light and dark"),
    )
    header = html.Header(
        [
            link("tmdash", target("/"), "brand"),
            html.Div(id="picker"),
            html.Nav(id="views", **attributes(aria_label="Views")),
            html.A(id="freshness", href="./data", hidden=True, **attributes(data_to=target("/data"))),
            html.Div([html.Div(id="zone"), html.Div(id="exports"), settings, theme], className="tools"),
        ]
    )
    main = html.Main(
        [
            html.Div(id="notices"),
            *[_status(lane) for lane in reversed(LANES)],
            html.Div([html.Div(id=slot) for slot in PANEL_SLOTS], id="panels"),
        ]
    )
    stores = [
        "request",
        "page",
        *[f"{lane}-{role}" for lane in LANES for role in ("job", "progress", "result", "cancel")],
    ]
    # Dash loads plotly.js for its first graph. This one has that happen while the first week is decomposed.
    first_graph = html.Div(dcc.Graph(responsive=False, config={"staticPlot": True}), hidden=True)
    return html.Div([header, main, first_graph, *[dcc.Store(id=store) for store in stores]])


def _status(lane: str) -> Children:
    """assets/jobs.js fills this in."""
    buttons = [
        html.Button(text, className="button", **attributes(data_act=text.lower()))
        for text in ("Cancel", "Retry", "Dismiss")
    ]
    parts = [
        html.Span(className="message", role="status"),
        html.Progress(max="1", **attributes(aria_label="Progress")),
        *buttons,
    ]
    return html.Div(parts, id=f"{lane}-status", className="status")


def week_labels(page: Page, entries: Sequence[Entry]) -> dict[str, str]:
    clocks = {dataset: page.clock_of(dataset) for dataset in {entry.dataset for entry in entries}}
    return {entry.id: _week_label(entry, clocks[entry.dataset]) for entry in entries}


def _week_label(entry: Entry, clock: Clock) -> str:
    notes = [entry.paper_name] if entry.paper_name and entry.paper_name != entry.name else []
    if entry.synthetic:
        notes.append("synthetic")
    elif entry.sliding:
        notes.append("last 7 days")
    elif not entry.name.startswith(str(clock.local(entry.start).date())):
        _weekday, _, date = clock.day(entry.start).partition(" ")
        notes.append(date)
    if entry.missing_intervals:
        notes.append("gaps")
    return " · ".join([entry.id, *notes])


def picker(page: Page) -> Children:
    labels = week_labels(page, [*page.listing.choices, page.entry])
    back, forth = step_links("week", "week", list(labels), page.entry.id)
    return [back, dropdown(page, "Week", "week", labels, page.entry.id), forth]


def view_links(views: Sequence[View], current: View) -> Children:
    return [link(view.name, target(view.path), current=view is current) for view in views]


def settings(page: Page) -> Children:
    state = page.state
    limits = "It takes {:g} to {:g} times the paper's value".format(*MULTIPLE_RANGE)
    of_paper = [
        choice(page, "Solver", "solver", {"fast": "Fast", "apg": "The paper's (APG)"}),
        html.P("Fast finds the optimum and proves it. APG repeats the paper's run, step for step."),
        number_box(page, "λ ×", "lam", state.lam),
        html.P(f"The price of an anomaly: raise it for fewer cells in E. {limits}."),
        number_box(page, "μ ×", "mu", state.mu),
        html.P(f"The allowance for noise: raise it for a plainer A, a sparser E and more in N. {limits}."),
    ]
    return [
        model_choice(page),
        html.P(
            "The paper's baseline holds whatever many flows share, even an outage. The steady one is smooth "
            "in time and keeps every flow, and its E holds just the events."
        ),
        *(of_paper if state.model == "paper" else []),
        link(
            "Reset to the defaults",
            target(None, **dict.fromkeys(SETTINGS)),
            "button" if state.settings == Settings() else "button changed",
        ),
    ]


def zone_menu(page: Page) -> Children:
    zones = ["UTC", page.state.tz, *(name for name in zone_names().values() if name.startswith(REGIONS))]
    # assets/zone.js knows the browser's zone.
    own = html.Button("This device's zone", className="button", **attributes(data_own_zone=""))
    body = [
        dropdown(page, "Time zone", "tz", {zone: zone.replace("_", " ") for zone in zones}, page.state.tz),
        html.Div([own, link("UTC", target(tz=None), "button")], className="buttons"),
        html.P("For every time on the page. Links and exported files keep theirs in UTC."),
    ]
    summary = html.Summary(page.zone_name, **attributes(aria_label=f"Time zone: {page.zone_name}"))
    return html.Details([summary, html.Div(body, className="popover")], className="menu")


def exports(page: Page) -> Children:
    def file(text: str, name: str) -> Children:
        return download_link(text, f"_export/{name}")

    body = [
        html.Div([file(f"{part}.csv", f"{part}.csv") for part in "XAEN"], className="buttons"),
        html.P("One part as a table of times × flows, with its unit and the settings."),
        file("cleaned.csv", "cleaned.csv"),
        html.P("The traffic with its anomalies removed and its gaps filled. Filled cells are marked."),
        file("decomposition.npz", "decomposition.npz"),
        html.P("All of these for NumPy. Each table has its own CSV link, and each chart a Save button."),
    ]
    return html.Details([html.Summary("Export"), html.Div(body, className="popover")], className="menu")


def offers_real_sets(page: Page) -> bool:
    return (
        not page.config.read_only
        and page.entry.synthetic
        and all(entry.synthetic for entry in page.listing.entries)
    )


def notices(problems: Sequence[str], misfit: str | None, offer_real_sets: bool) -> Children:
    shown = [notice(problem, "problem") for problem in problems]
    if misfit:
        shown.append(
            notice([html.Span(misfit), link("Use the steady model", target(model="steady"), "button")])
        )
    if offer_real_sets:
        buttons = [
            job_button(f"Download {public.title}", kind="fetch", dataset=public.name)
            for public in PUBLIC_SETS.values()
        ]
        shown.append(
            notice([html.Span("This is an invented network. The real ones are a click away:"), *buttons])
        )
    return shown
