"""What the week's readings lack."""

import numpy as np
from dash import html

from tmdash.analysis.events.incidents import runs
from tmdash.traffic.weeks import WEEK
from tmdash.web.page.terms import Children, Page
from tmdash.web.report.parts import Section, block, first_rows, rest_of, sentences, small
from tmdash.wording import count, duration, percent
from tmdash.workspace.reports.table import Column, Table
from tmdash.workspace.studies.believable import errors_in, errors_remark

MOST_ROWS = 5
# A week in which the clocks go forward is an hour short.
WHOLE_WEEK = WEEK - np.timedelta64(1, "h")


def section(page: Page) -> Section:
    entry, matrix = page.entry, page.matrix
    measured, step = matrix.measured_intervals, entry.interval_seconds
    gaps = sorted(runs(~measured), key=lambda gap: gap[0] - gap[1])
    lacking = np.isnan(matrix.values[measured]).sum(axis=0)
    noun = "flow" if page.has_pairs else "link"
    told, body = [], []
    if entry.end - entry.start < WHOLE_WEEK:
        told.append(f"The readings cover only {duration(entry.intervals * step)}, not a whole week.")
    if gaps:
        length = duration(int((~measured).sum()) * step)
        told.append(f"Nothing was measured for {length}, in {count(len(gaps), 'gap')}.")
        body.append(_gaps(page, gaps))
    if lacking.any():
        share = percent(lacking.sum() / matrix.values.size)
        some = count(int(np.count_nonzero(lacking)), noun)
        told.append(f"{'Another ' * bool(gaps)}{share} of the readings are missing, on {some}.")
        body.append(_flows(page, noun, lacking.tolist()))
    if not body:
        told.append("No reading is missing.")
    errors = [event for event in page.steady.events if event.kind == "error"]
    if errors:
        lines = [html.P(f"{page.clock.stamp(one.start)} · {one.description}") for one in errors[:MOST_ROWS]]
        body.append(block("Suspected errors", None, lines, small(rest_of(len(errors), MOST_ROWS))))
    gist = sentences(*told, errors_remark(errors_in(matrix)))
    return Section("Gaps and errors in the data", {"Data": gist}, body=body)


def _gaps(page: Page, gaps: list[tuple[int, int]]) -> Children:
    step = page.entry.interval_seconds
    edges = page.entry.start + np.array(gaps) * np.timedelta64(step, "s")
    table = Table(
        [
            Column("start", f"From ({page.zone_name})", edges[:, 0], page.clock.moment, text=True),
            Column("end", "Until", edges[:, 1], page.clock.moment, text=True),
            Column("seconds", "Lasted", [(stop - first) * step for first, stop in gaps], duration),
        ]
    )
    return block("Gaps in all readings", "the longest first", first_rows(table, MOST_ROWS, of_all=True))


def _flows(page: Page, noun: str, lacking: list[int]) -> Children:
    """The busiest matter most, and a nearly idle flow often has no reading."""
    flows, step = page.matrix.flows, page.entry.interval_seconds
    level = np.nan_to_num(page.steady.usual_level)
    ranked = sorted(
        np.flatnonzero(lacking).tolist(), key=lambda flow: (-lacking[flow] * level[flow], -lacking[flow])
    )
    table = Table(
        [
            Column("flow", noun.title(), [flows[flow] for flow in ranked], page.names.flow, text=True),
            Column("seconds", "Without readings for", [lacking[flow] * step for flow in ranked], duration),
        ]
    )
    return block(
        f"Gaps in single {noun}s",
        "by the traffic that went unmeasured",
        first_rows(table, MOST_ROWS, of_all=True),
    )
