"""A data set's card: its weeks, and the ways to add to it and to remove from it."""

from dash import html

from tmdash.clock import Clock
from tmdash.errors import TmdashError
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.page.terms import Children, Page
from tmdash.web.ui.components import card, chosen, facts, job_button, link, notice, target
from tmdash.web.views.data.choosing import chooser
from tmdash.web.views.data.network import network_line, takers
from tmdash.wording import count, duration
from tmdash.workspace.comparison import what_removal_takes
from tmdash.workspace.storage.entries import DEMO, Entry


def own_sets(page: Page) -> list[str]:
    """Those that were imported, and so take further files."""
    elsewhere = (DEMO, *PUBLIC_SETS, *page.workspace.catalogue.connections.names())
    return [name for name in page.listing.datasets if name not in elsewhere]


def set_card(page: Page, name: str, title: str, body: list[Children]) -> Children:
    weeks = page.listing.of(name)
    note = count(len(weeks), "week") + (", kept up to date" if page.workspace.dataset(name).connected else "")
    if any(week.synthetic for week in weeks):
        title += " (synthetic)"
    body = [*body, network_line(page, name), notes_line(page, name)]
    if page.config.read_only:
        return card(title, body, note)
    actions = [
        chooser("Add files…", "save", name, f"Add files to {name}") if name in own_sets(page) else None,
        link("Remove…", target(remove=name), "save", label=f"Remove {name}"),
    ]
    return card(title, [_question(page, name), *body], note, action=html.Span(actions, className="actions"))


def notes_line(page: Page, name: str) -> Children:
    try:
        notes, weeks = page.workspace.dataset(name).notes(), page.listing.of(name)
    except TmdashError as error:
        return notice(str(error), "problem")
    text = count(len(notes), "note") if notes else "none yet"
    shown = link(text, target("/notes", week=weeks[-1].id)) if weeks else text
    return html.Div(html.Span([html.B("Notes: "), shown]), className="network-line")


def notes_revision(page: Page) -> list[int]:
    return [len(page.workspace.dataset(name).readable_notes()) for name in (*takers(page), DEMO)]


def recipe_of(page: Page, name: str) -> Children:
    try:
        recipe = page.workspace.dataset(name).recipe()
    except TmdashError as error:
        return notice(str(error), "problem")
    if recipe is None:
        return html.P(
            f"{name} has no record of how its files were read, so give the next ones their unit and zone.",
            className="small",
        )
    described = [(title.capitalize(), text) for title, text in recipe.describe().items()]
    return html.Details(
        [html.Summary("How its files are read"), facts(described, "left plain")], className="recipe"
    )


def tiles(page: Page, weeks: list[Entry]) -> Children:
    """Of one data set's weeks."""
    clock = page.clock_of(weeks[0].dataset) if weeks else Clock()
    return html.Div([_tile(page, week, clock) for week in weeks], className="tiles")


def _tile(page: Page, week: Entry, clock: Clock) -> Children:
    name = week.name if week.paper_name in (None, week.name) else f"{week.name} ({week.paper_name})"
    length = duration(week.intervals * week.interval_seconds).replace(" ", "\N{NO-BREAK SPACE}")
    details = f"{clock.day(week.start)}, {length}\n"
    details += f"{count(week.flows, 'flow')}, every {duration(week.interval_seconds)}"
    if week.missing_intervals:
        details += f"\n{duration(week.missing_intervals * week.interval_seconds)} missing"
    tile = link([html.B(name), details], target("/", week=week.id), "tile")
    if page.config.read_only or week.generated or week.sliding:
        return tile
    removal = link("×", target(remove=week.id), "icon", label=f"Remove {week.id}")
    kind = "removable asked" if page.state.remove == week.id else "removable"
    return html.Div([tile, removal], className=kind)


def _question(page: Page, name: str) -> Children:
    dataset, _, week = (page.state.remove or "").partition("/")
    if dataset != name:
        return None
    try:
        taken = what_removal_takes(page.workspace.dataset(name), week or None)
    except TmdashError as error:
        return notice(str(error), "problem")
    question = [
        html.Span(f"Remove {taken}? This cannot be undone."),
        job_button("Yes, remove it", kind="remove", dataset=name, week=week or None, told=taken),
        link("Keep it", target(remove=None), "button"),
    ]
    return chosen(notice(question, "problem"), "remove")
