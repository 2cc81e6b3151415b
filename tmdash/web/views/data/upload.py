"""Adding the user's own files: the drop zone, what was understood, and the corrections."""

from functools import lru_cache, partial

from dash import html

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS
from tmdash.traffic.network.reading import are_network_files
from tmdash.web.page.advice import COLUMN_OPTIONS, option_label, without_flags
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.page.upload_state import CORRECTIONS
from tmdash.web.ui.components import (
    attributes,
    card,
    dropdown,
    facts,
    link,
    notice,
    target,
    text_box,
    toolbar,
)
from tmdash.web.views.data import network, roles, saving
from tmdash.web.views.data.choosing import drop_zone
from tmdash.web.views.data.flow_table import flow_table, wrapping
from tmdash.web.views.data.sets import own_sets
from tmdash.wording import listed, rate
from tmdash.workspace.importing import dataset_for
from tmdash.workspace.reports.reading import PREVIEW_FLOWS, Report
from tmdash.workspace.storage.uploads import BETWEEN_VALUES, MOST_BYTES, Preview

USUAL_CORRECTIONS = ("interval", "unit", "timezone", "start", "stamps", "layout", "dates")
# An upload's files never change, and the page asks at each click.
_is_network = lru_cache(maxsize=8)(are_network_files)


def panels(page: Page) -> list[Panel]:
    state = page.state
    if not state.upload:
        return [Panel(_invitation)]
    try:
        paths = page.workspace.uploads.files(state.upload)
    except TmdashError as error:
        return [Panel(partial(_invitation, problem=str(error)), revision=state.upload)]
    if not state.corrections and _is_network(tuple(paths)):
        return network.panels(page, paths, Panel(_other_files, 5, ["add_to"]))
    files = [path.name for path in paths]
    name = state.dataset_name(files[0])
    preview = _preview(page, state.upload, name)
    if preview and preview.report and preview.report.public_set:
        preview = _preview(page, state.upload, preview.report.public_set)
    option, addition = (preview.option, preview.addition) if preview else (None, None)
    obstacle = _obstacle(page, name, preview)
    return [
        Panel(partial(saving.destination, name), 7, ["add_to"], (name, own_sets(page))),
        Panel(_other_files, 5, ["add_to"]),
        Panel(partial(_understood, files, preview), 7, revision=(files, preview)),
        Panel(partial(_corrections, option), 5, ("upload", *CORRECTIONS), revision=option),
        Panel(partial(roles.first_rows, preview), uses=("upload", *CORRECTIONS), revision=preview),
        Panel(partial(_outcome, name, preview, obstacle), uses=["whole"], revision=(name, preview, obstacle)),
        # Apart from what shows the name, so that leaving its box for a button does not replace the button.
        Panel(partial(saving.buttons, not obstacle, addition), revision=(not obstacle, addition)),
    ]


def _preview(page: Page, token: str, name: str) -> Preview | None:
    """None until its job has run."""
    corrections, whole = page.state.corrections, page.state.whole
    result = page.workspace.preview(token, corrections, name, whole)
    if (preview := result.cached()) is None:
        asked = {"upload": token, "corrections": corrections, "name": name, "whole": whole}
        # The key tells this job from an earlier one, whose data set has changed since.
        page.wanted_jobs.append({"kind": "preview", "key": result.key, **asked})
    return preview


def _obstacle(page: Page, name: str, preview: Preview | None) -> str | None:
    """Why the upload cannot be saved as it stands."""
    if preview is None or preview.report is None:
        return "It can be saved once it is understood."
    try:
        page.workspace.dataset(dataset_for(preview.report.public_set, name)).check_takes(synced=False)
    except TmdashError as error:
        return str(error)
    return without_flags(preview.problem) or None


def _outcome(name: str, preview: Preview | None, obstacle: str | None, page: Page) -> Children:
    if preview is None or preview.report is None:
        return html.P(obstacle, className="small")
    if obstacle:
        return notice(f"It cannot be saved. {obstacle}", "problem")
    return saving.outcome(name, preview.report, preview.addition, page)


def _other_files(page: Page) -> Children:
    return drop_zone("Choose other files", "button", page.state.add_to)


def _invitation(page: Page, problem: str | None = None) -> Children:
    text = (
        "Tables and flow records (CSV, xlsx, JSON, Parquet), as from Grafana, Prometheus, InfluxDB, nfdump, "
        "pmacct, rrdtool, Cacti or MRTG; bare matrices (text, .npy, .npz, .mat); "
        f"Abilene, TOTEM, SNDlib or .dat files; and archives of them, up to {MOST_BYTES / 1e6:g} MB. "
        "Or a data set's network, such as a CSV of source,target,capacity,metric or GraphML. "
        "You see what was understood before anything is saved."
    )
    body = [
        problem and notice(problem, "problem"),
        drop_zone("Choose files", "button primary", None),
        html.P(text, className="small"),
    ]
    return card("Add your own traffic", body)


def _understood(files: list[str], preview: Preview | None, page: Page) -> Children:
    if preview is None:
        return card("What was understood", html.P("Reading…"), listed(files))
    body = _problem(preview) if preview.problem else []
    if report := preview.report:
        body += [
            *(notice(without_flags(doubt), "problem") for doubt in report.doubts),
            facts([(name.capitalize(), text) for name, text in report.facts.items()], "left plain"),
            _outline(report),
            _first_readings(report),
            html.Ul([html.Li(without_flags(note)) for note in report.notes], className="notes"),
        ]
    return card("What was understood", body, listed(files))


def _problem(preview: Preview) -> list[Children]:
    answers = [
        link(
            answer.replace(BETWEEN_VALUES, " and "),
            target(**{f"read_{preview.option}": answer}),
            "button answer",
        )
        for answer in preview.answers
    ]
    label = html.B(f"{option_label(preview.option)}:") if answers and preview.option else None
    return [notice(without_flags(preview.problem), "problem"), toolbar(label, *answers) if answers else None]


def _first_readings(report: Report) -> Children:
    """A row for each flow, where a long name has room to show whole."""
    (zone, *times), *flows = zip(*report.preview, strict=True)
    which = f"The first {len(flows)} flows" if len(flows) == PREVIEW_FLOWS else "Flows"
    rows = [(wrapping(flow), *rates) for flow, *rates in flows]
    return flow_table([f"{which}, at times in {zone}", *times], rows, "first-readings")


def _outline(report: Report) -> Children:
    """The total over time, so that a wrong unit or a false gap is seen before it is saved."""
    top = max((peak for peak in report.outline if peak is not None), default=0)
    if top <= 0:
        return None
    bars = [
        html.Span(className="gap")
        if peak is None
        else html.Span(style={"height": f"{max(peak, 0) / top:.1%}"})
        for peak in report.outline
    ]
    caption = f"All flows together, with a peak of {rate(top, report.facts['unit'])}"
    first, _, last = report.facts["span"].partition(" to ")
    return html.Figure(
        [
            html.Figcaption(caption),
            html.Div(bars, className="bars", role="img", **attributes(aria_label=caption)),
            html.Div([html.Span(first), html.Span(last)], className="ends"),
        ],
        className="upload-outline",
    )


def _corrections(needed: str | None, page: Page) -> Children:
    def control(option: str) -> Children:
        name, label, about = f"read_{option}", option_label(option), OPTIONS[option]
        value = getattr(page.state, name)
        box = (
            dropdown(page, label, name, {choice: choice for choice in about["choices"]}, value, "As detected")
            if about["choices"]
            else text_box(page, label, name, value)
        )
        kind = "needed" if option == needed else "" if value or option in USUAL_CORRECTIONS else "rare"
        return html.Div([box, html.Span(about["help"], className="small")], className=f"correction {kind}")

    # Columns get their roles in the table of the file's first rows.
    rare = [option for option in OPTIONS if option not in (*USUAL_CORRECTIONS, *COLUMN_OPTIONS)]
    # A box that moved would lose what is being typed into it. So each keeps its place, and a style folds it.
    more = html.Details(html.Summary("More corrections"), className="more-corrections")
    return card("Corrections", [*map(control, USUAL_CORRECTIONS), more, *map(control, rare)])
