"""Adding the user's own files: the drop zone, what was understood, and the corrections."""

from functools import partial

from dash import html

from tmdash.errors import TmdashError
from tmdash.traffic.files.options import OPTIONS
from tmdash.web.page.advice import option_label, without_flags
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.page.upload_state import CORRECTIONS
from tmdash.web.ui.components import (
    attributes,
    card,
    choice,
    dropdown,
    facts,
    job_button,
    link,
    notice,
    target,
    text_box,
    toolbar,
)
from tmdash.web.views.data import roles
from tmdash.web.views.data.flow_table import flow_table
from tmdash.wording import count, listed, rate
from tmdash.workspace.importing import dataset_for, name_after
from tmdash.workspace.reports.reading import Report
from tmdash.workspace.storage.uploads import BETWEEN_VALUES, MOST_BYTES, MOST_FILES, Preview

USUAL_CORRECTIONS = ("interval", "unit", "timezone", "start", "stamps", "layout", "dates")
DESTINATION = ("upload", "name", "whole")


def panels(page: Page) -> list[Panel]:
    token = page.state.upload
    if not token:
        return [Panel(_drop_zone)]
    try:
        files = [path.name for path in page.workspace.uploads.files(token)]
    except TmdashError as error:
        return [Panel(partial(_drop_zone, problem=str(error)), revision=token)]
    preview = page.workspace.preview(token, page.state.corrections).cached()
    if preview is None:
        page.wanted_jobs.append({"kind": "preview", "upload": token, "corrections": page.state.corrections})
    report, option = (preview.report, preview.option) if preview else (None, None)
    taken, problem = _conflicts(page, report, files)
    return [
        Panel(_drop_zone_for_others),
        Panel(partial(_understood, files, preview), 7, revision=(files, preview)),
        Panel(partial(_corrections, option), 5, ("upload", *CORRECTIONS), revision=option),
        Panel(partial(roles.first_rows, preview), uses=("upload", *CORRECTIONS), revision=preview),
        Panel(partial(_destination, report, files), 7, DESTINATION, revision=report),
        # Apart from the name's box, so that leaving that box for this button does not replace the button.
        Panel(partial(_buttons, bool(report), taken, problem), 5, revision=(bool(report), taken, problem)),
    ]


def _chooser(text: str, kind: str) -> Children:
    limits = attributes(data_most_bytes=MOST_BYTES, data_most_files=MOST_FILES)
    button = html.Button(text, className=kind, id="choose-files", **limits)
    return html.Div([button, html.Span("or drop files or a folder anywhere on this page.")], className="drop")


def _drop_zone_for_others(page: Page) -> Children:
    return _chooser("Choose other files", "button")


def _drop_zone(page: Page, problem: str | None = None) -> Children:
    text = (
        "Tables and flow records (CSV, xlsx, JSON, Parquet), as from Grafana, Prometheus, InfluxDB, nfdump, "
        "pmacct, rrdtool, Cacti or MRTG; bare matrices (text, .npy, .npz, .mat); "
        f"Abilene, TOTEM, SNDlib or .dat files; and archives of them, up to {MOST_BYTES / 1e6:g} MB. "
        "You see what was understood before anything is saved."
    )
    body = [
        problem and notice(problem, "problem"),
        _chooser("Choose files", "button primary"),
        html.P(text, className="small"),
    ]
    return card("Add your own traffic", body)


def _understood(files: list[str], preview: Preview | None, page: Page) -> Children:
    if preview is None:
        body: list[Children] = [html.P("Reading…")]
    elif preview.report is None:
        answers = [
            link(
                answer.replace(BETWEEN_VALUES, " and "),
                target(**{f"read_{preview.option}": answer}),
                "button answer",
            )
            for answer in preview.answers
        ]
        label = html.B(f"{option_label(preview.option)}:") if answers and preview.option else None
        body = [
            notice(without_flags(preview.problem), "problem"),
            toolbar(label, *answers) if answers else None,
        ]
    else:
        report = preview.report
        body = [
            *(notice(without_flags(doubt), "problem") for doubt in report.doubts),
            facts([(name.capitalize(), text) for name, text in report.facts.items()], "left plain"),
            _outline(report),
            _first_readings(report),
            html.Ul([html.Li(without_flags(note)) for note in report.notes], className="notes"),
        ]
    return card("What was understood", body, listed(files))


def _first_readings(report: Report) -> Children:
    """A row for each flow, where a long name has room to show whole."""
    (zone, *times), *flows = zip(*report.preview, strict=True)
    return flow_table([f"Flow, at times in {zone}", *times], flows)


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
            dropdown(page, label, name, {choice: choice for choice in about["choices"]}, value, "as detected")
            if about["choices"]
            else text_box(page, label, name, value)
        )
        kind = "needed" if option == needed else "" if value or option in USUAL_CORRECTIONS else "rare"
        return html.Div([box, html.Span(about["help"], className="small")], className=f"correction {kind}")

    # Columns get their roles in the table of the file's first rows.
    rare = [option for option in OPTIONS if option not in (*USUAL_CORRECTIONS, *roles.COLUMN_OPTIONS)]
    # A box that moved would lose what is being typed into it. So each keeps its place, and a style folds it.
    more = html.Details(html.Summary("More corrections"), className="more-corrections")
    return card("Corrections", [*map(control, USUAL_CORRECTIONS), more, *map(control, rare)])


def _ids(page: Page, report: Report, files: list[str]) -> list[str]:
    dataset = dataset_for(report.public_set, page.state.name or name_after(files[0]))
    return [f"{dataset}/{week}" for week in (report.whole if page.state.whole else report.weeks)]


def _conflicts(page: Page, report: Report | None, files: list[str]) -> tuple[list[str], str | None]:
    """The stored weeks that saving would replace, and why it cannot be done at all."""
    try:
        ids = _ids(page, report, files) if report else []
    except TmdashError as error:
        return [], str(error)
    return [entry.id for entry in page.listing.entries if entry.id in ids], None


def _destination(report: Report | None, files: list[str], page: Page) -> Children:
    name = text_box(page, "Name", "name", page.state.name or name_after(files[0]))
    if report is None:
        return toolbar(name, html.Span("It can be saved once it is understood.", className="small"))
    weeks = report.whole if page.state.whole else report.weeks
    cutting = choice(page, "Series", "whole", {False: "Cut into weeks", True: "Keep whole"})
    return toolbar(
        html.B(f"Lands as {report.public_set}") if report.public_set else name,
        cutting if report.weeks != report.whole else None,
        html.Span(f"{count(len(weeks), 'week')}: {listed(weeks)}", className="small"),
    )


def _buttons(ready: bool, taken: list[str], problem: str | None, page: Page) -> Children:
    text = f"Replace {count(len(taken), 'stored week')}" if taken else "Save"
    warning = problem or (f"Already here: {listed(taken)}." if taken else None)
    return toolbar(
        job_button(text, not taken, kind="save", replace=taken) if ready and not problem else None,
        job_button("Discard", kind="discard"),
        html.Span(warning, className="warning") if warning else None,
    )
