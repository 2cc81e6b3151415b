"""Where an upload goes, what saving it would do there, and the buttons that do it."""

from contextlib import suppress
from dataclasses import asdict

from dash import html

from tmdash.errors import TmdashError
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, choice, dropdown, facts, job_button, notice, text_box, toolbar
from tmdash.web.views.data.flow_table import flow_table, wrapping
from tmdash.web.views.data.sets import own_sets
from tmdash.wording import count, listed
from tmdash.workspace.importing import FATES, Addition
from tmdash.workspace.reports.reading import Report


def destination(name: str, page: Page) -> Children:
    """It shows nothing of the preview, so that it stays as it is while the files are read again."""
    chosen, own = page.state.add_to, own_sets(page)
    sets = {known: known for known in (*own, chosen) if known}
    return toolbar(
        dropdown(page, "Add to", "add_to", sets, chosen, "A new data set") if sets else None,
        None if chosen else text_box(page, "Name", "name", name),
        html.Span(_how_read(page, name, bool(chosen)), className="small") if name in own else None,
    )


def _how_read(page: Page, name: str, is_chosen: bool) -> str:
    exists = "" if is_chosen else f"{name} exists, so these files are added to it. "
    with suppress(TmdashError):  # the preview says what is wrong
        if page.workspace.dataset(name).recipe():
            return f"{exists}They are read as the last files of {name} were, unless you correct that."
    return f"{exists}{name} has no record of how its files were read."


def outcome(name: str, report: Report, addition: Addition | None, page: Page) -> Children:
    cutting = choice(page, "Store it", "whole", {False: "Cut into weeks", True: "In one piece"})
    if addition:
        body = _changes(addition)
    else:
        weeks = report.whole if page.state.whole else report.weeks
        made = html.B(report.public_set or name)
        body = [
            html.P(["It makes the data set ", made, f", with {count(len(weeks), 'week')}: {listed(weeks)}."])
        ]
    return card("What saving does", [*body, toolbar(cutting) if report.weeks != report.whole else None])


def buttons(ready: bool, addition: Addition | None, page: Page) -> Children:
    def save(text: str, prefer: str | None = None) -> Children:
        return job_button(text, not prefer, kind="save", prefer=prefer, shown=addition and asdict(addition))

    if not ready or (addition and not addition.readings.new and not addition.differences):
        ways = []
    elif addition and addition.differences:
        ways = [
            save("Save and take the new readings", "new"),
            save("Save and keep the stored ones", "stored"),
        ]
    else:
        ways = [save("Save")]
    return toolbar(*ways, job_button("Discard", kind="discard"))


def _changes(addition: Addition) -> list[Children]:
    readings, name = addition.readings, html.B(addition.dataset)
    if readings.new:
        summary: Children = ["It adds to ", name, "."]
    elif readings.differing:
        summary = ["It adds nothing to ", name, ", which has a reading for each of these times and flows."]
    else:
        summary = ["There is nothing to save: ", name, " has all of these readings already."]
    counts = {
        "New readings": readings.new,
        "Already stored": readings.equal,
        "Stored with another value": readings.differing,
    }
    weeks = [html.Li([html.B(week), f" {FATES[fate]}"]) for week, fate in addition.weeks.items()]
    body = [
        html.P(summary),
        facts([(label, f"{number:,}") for label, number in counts.items()], "left"),
        html.Ul(weeks, className="fates"),
        *map(notice, addition.notes),
    ]
    if not addition.differences:
        return body
    examples = [
        ([*wrapping(flow), html.Div(time, className="small")], stored, new)
        for time, flow, stored, new in readings.examples
    ]
    return [
        *body,
        notice(f"{addition.differences} Taking the new ones overwrites those for good.", "problem"),
        flow_table(["The largest differences", "Stored", "New"], examples, "differences"),
    ]
