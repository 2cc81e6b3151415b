"""What surrounds every view: the header, the settings, the jobs' status and the empty slots."""

from collections.abc import Sequence
from functools import lru_cache

from dash import dcc, html

from tmdash.clock import Clock, zone_names
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.page.markup import for_browser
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
from tmdash.workspace.studies.models import STEADY_MODEL
from tmdash.workspace.studies.study import MULTIPLE_RANGE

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
    return html.Div(for_browser(parts), id=f"{lane}-status", className="status")


def week_labels(page: Page, entries: Sequence[Entry]) -> dict[str, str]:
    clocks = {dataset: page.clock_of(dataset) for dataset in {entry.dataset for entry in entries}}
    return {entry.id: _week_label(entry, clocks[entry.dataset]) for entry in entries}


@lru_cache(maxsize=4096)
def _week_label(entry: Entry, clock: Clock) -> str:
    name, notes = entry.paper_name or entry.name, []
    if entry.synthetic:
        notes.append("synthetic")
    elif entry.sliding:
        notes.append("last 7 days")
    elif not name.startswith(str(clock.local(entry.start).date())):
        _weekday, _, date = clock.day(entry.start).partition(" ")
        notes.append(date)
    if entry.missing_intervals:
        notes.append("has gaps")
    return " · ".join([f"{entry.dataset}/{name}", *notes])


def picker(page: Page) -> Children:
    labels = week_labels(page, [*page.listing.choices, page.entry])
    back, forth = step_links("week", "week", list(labels), page.entry.id)
    return [back, dropdown(page, "Week", "week", labels, page.entry.id), forth]


def view_links(views: Sequence[View], current: View) -> Children:
    return [link(view.name, target(view.path), current=view is current) for view in views]


def settings(changed: bool, page: Page) -> Children:
    state = page.state
    limits = "1 is the paper's value, and it takes {:g} to {:g}".format(*MULTIPLE_RANGE)
    penalties = [
        number_box(page, "Anomaly penalty λ ×", "lam", state.lam),
        html.P(f"Raise it, and fewer readings count as anomalies. {limits}."),
        number_box(page, "Noise allowance μ ×", "mu", state.mu),
        html.P(f"Raise it, and more counts as noise, which leaves a plainer baseline. {limits}."),
        choice(page, "Solver", "solver", {"fast": "Fast", "apg": "As in the paper"}),
        html.P("Fast finds the best split and proves it. The other repeats the paper's steps (APG)."),
    ]
    return [
        model_choice(page),
        html.P(
            "How traffic is split into baseline, anomalies and noise. Relaxed PCP is the paper's model: its "
            "baseline holds whatever many flows share, even an outage. The steady model's baseline is smooth "
            "in time, and its anomalies are just the events."
        ),
        *(penalties if page.model.has_penalties else []),
        _reset("button changed" if changed else "button"),
    ]


def _reset(kind: str) -> Children:
    return link("Reset to the defaults", target(None, **dict.fromkeys(SETTINGS)), kind)


def zone_menu(page: Page) -> Children:
    zones = ["UTC", page.state.tz, *(name for name in zone_names().values() if name.startswith(REGIONS))]
    # assets/zone.js knows the browser's zone.
    own = html.Button("This device's zone", className="button", **attributes(data_own_zone=""))
    body = [
        dropdown(page, "Time zone", "tz", {zone: zone.replace("_", " ") for zone in zones}, page.state.tz),
        html.Div([own, link("UTC", target(tz=None), "button")], className="buttons"),
        html.P("Every time on the page is shown in this zone. Links and exported files stay in UTC."),
    ]
    named = f"Time zone: {page.zone_name}"
    summary = html.Summary(page.zone_name, title=named, **attributes(aria_label=named))
    return html.Details([summary, html.Div(body, className="popover")], className="menu")


def _use_steady_model() -> Children:
    return link(f"Use {STEADY_MODEL.phrase}", target(model=STEADY_MODEL.name), "button")


def exports(left_out: str | None) -> Children:
    def file(text: str, name: str) -> Children:
        return download_link(text, f"_export/{name}")

    parts = {"X": "Traffic", "A": "Baseline", "E": "Anomalies", "N": "Noise"}
    body = [
        job_button("Weekly report", kind="report"),
        html.P("The week in brief, as one HTML file to send on or to print."),
        html.Div([file(title, f"{part}.csv") for part, title in parts.items()], className="buttons"),
        html.P("Each is a CSV file of the whole week, with a row for each time and a column for each flow."),
        file("Cleaned traffic", "cleaned.csv"),
        html.P("A CSV file of the traffic without its anomalies. Gaps are filled, and marked as such."),
        file("Everything, for NumPy", "decomposition.npz"),
        html.P("All of these in one .npz file. For a table or a chart, use the CSV or Save at its corner."),
    ]
    if left_out:
        body += [html.P(f"{left_out} The steady model keeps every flow."), _use_steady_model()]
    return html.Details([html.Summary("Export"), html.Div(body, className="popover")], className="menu")


def offers_real_sets(page: Page) -> bool:
    return (
        not page.config.read_only
        and page.entry.synthetic
        and all(entry.synthetic for entry in page.listing.entries)
    )


def notices(
    problems: Sequence[str], remarks: Sequence[str], misfit: str | None, offer_real_sets: bool, page: Page
) -> Children:
    shown = [*(notice(problem, "problem") for problem in problems), *map(notice, remarks)]
    if misfit:
        remedy = _use_steady_model() if page.state.lam == page.state.mu == 1 else _reset("button")
        shown.append(notice([html.Span(misfit), remedy]))
    if offer_real_sets:
        buttons = [
            job_button(f"Download {public.title}", kind="fetch", dataset=public.name)
            for public in PUBLIC_SETS.values()
        ]
        shown.append(
            notice([html.Span("This network is invented. You can also look at measured traffic:"), *buttons])
        )
    return shown
