"""What can be laid over a flow: its reverse direction, or its readings in another week."""

import numpy as np

from tmdash.figures.base import as_text
from tmdash.figures.series import Line
from tmdash.traffic.matrix import endpoints, flow_label
from tmdash.traffic.weeks import WEEK
from tmdash.web.page.looking_back import comparable_weeks, home_zone
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import choice
from tmdash.wording import count
from tmdash.workspace.history.two_weeks import at_rows, same_weekday_rows
from tmdash.workspace.storage.entries import Entry
from tmdash.workspace.studies.models import STEADY_MODEL

DAY = np.timedelta64(1, "D")


def overlay_choice(page: Page) -> Children:
    options = {"none": "Nothing"}
    if page.has_pairs:
        options["reverse"] = "Reverse direction"
    options["previous"] = _earlier_name(page)
    if page.state.versus:
        options["versus"] = page.workspace.catalogue.entry(page.state.versus).name
    return choice(page, "Against", "overlay", options, None if page.state.overlay in options else "none")


def overlay(page: Page, flow: int) -> Line | str | None:
    """The line to lay over the flow, or the reason why there is none."""
    matrix, state = page.matrix, page.state
    label = matrix.flows[flow]
    if state.overlay == "reverse":
        pair = endpoints(label)
        reverse = flow_label(*reversed(pair)) if pair else None
        if reverse is None or reverse not in matrix.flows:
            return f"{label} has no reverse direction in this week."
        return Line("Reverse direction", matrix.values[:, matrix.flows.index(reverse)], page.theme.other)
    if state.overlay == "previous":
        # The seven days before the last seven lie in two stored weeks. A long matrix has its own past.
        weeks = [*_earlier(page)[-2 if page.entry.sliding else -1 :], page.entry]
        line = _at_same_weekday(page, label, weeks, _earlier_name(page), only_earlier=True)
        return line or f"There is no earlier week of {label} at hand."
    if state.overlay == "versus" and state.versus:
        other = page.workspace.catalogue.entry(state.versus)
        line = _at_same_weekday(page, label, [other], other.name, only_earlier=False)
        return line or f"{other.id} has no reading of {label} to set against these."
    return None


def _earlier(page: Page) -> list[Entry]:
    return [week for week in comparable_weeks(page) if week.start < page.entry.start]


def _earlier_name(page: Page) -> str:
    """The last stored week may be long past."""
    earlier = _earlier(page)
    if not earlier or earlier[-1].end >= page.entry.start or page.entry.start - earlier[-1].start <= WEEK:
        return "A week earlier"
    days = round((page.entry.start - earlier[-1].start) / DAY)
    return f"{earlier[-1].name}, {count(days, 'day')} earlier"


def _at_same_weekday(page: Page, flow: str, weeks: list[Entry], name: str, only_earlier: bool) -> Line | None:
    """Where several weeks have a reading, the last one's counts."""
    values = np.full(len(page.matrix.times), np.nan)
    for week in weeks:
        other = page.workspace.selection(week, STEADY_MODEL.name).matrix
        if flow in other.flows and other.unit == page.matrix.unit:
            rows = same_weekday_rows(page.matrix, other, home_zone(page), only_earlier)
            found = at_rows(other.values[:, other.flows.index(flow)], rows)
            values = np.where(np.isnan(found), values, found)
    return None if np.isnan(values).all() else Line(as_text(name, 40), values, page.theme.other)
