"""What the report's sections are assembled from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dash import dcc, html

from tmdash.figures.base import Figure
from tmdash.web.page.terms import Children, Page, Screen
from tmdash.web.ui.components import attributes
from tmdash.web.ui.tables import table_of
from tmdash.workspace.reports.table import Table
from tmdash.workspace.storage.entries import Entry

# Their charts are 680 and 340 px wide. The first fits an A4 or a Letter page.
SHEET, PHONE = Screen(width=722), Screen(width=382)


@dataclass(frozen=True)
class Section:
    title: str
    gists: Mapping[str, str] = field(default_factory=dict)
    """Its sentences for the summary, by their topic."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """Its figures for the summary."""
    body: Sequence[Children] = ()
    """Without one, it is only in the summary."""
    footnote: str = ""


def sentences(*parts: str | None) -> str:
    return " ".join(filter(None, parts))


def dates(page: Page, week: Entry) -> str:
    """Its first and last day, in the zone in which its set's weeks are cut."""
    days = list(page.clock_of(week.dataset).days(week.start, week.end))
    first, last = days[0], days[-1]
    since = f"{first.day}" + f" {first:%B}" * (f"{first:%m%Y}" != f"{last:%m%Y}")
    since += f" {first.year}" * (first.year != last.year)
    return f"{since} to " * (first != last) + f"{last.day} {last:%B %Y}"


def block(title: Children, note: Children, *body: Children) -> Children:
    """It is never split between two pages."""
    head = html.Div([html.H3(title), html.Span(note, className="small")], className="head")
    return html.Div([head, *body], className="block")


def drawing(page: Page, about: str, figure_of: Callable[[Page], Figure]) -> Children:
    """Drawn for the sheet and for a phone, because scaling one to the other would spoil its text."""
    sizes = {"sheet": figure_of(page), "phone": figure_of(replace(page, screen=PHONE))}
    for figure in sizes.values():
        # It is for the page's scripts, and would carry notes that the sender does not see.
        del figure["layout"]["meta"]
    graphs = [dcc.Graph(figure=figure, className=size) for size, figure in sizes.items()]
    return html.Div(graphs, className="chart", role="img", **attributes(aria_label=about))


def first_rows(table: Table, most: int, leave_out: Sequence[str] = (), of_all: bool = False) -> Children:
    """With `of_all`, it tells how many more there are."""
    rows = table_of(table, range(min(len(table), most)), leave_out=leave_out)
    return [rows, small(rest_of(len(table), most))] if of_all else rows


def small(*parts: str | None) -> Children:
    return html.P(text, className="small") if (text := sentences(*parts)) else None


def rest_of(total: int, most: int) -> str:
    return f"{total - most:,} more not shown." if total > most else ""
