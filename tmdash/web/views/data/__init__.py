"""Which data do I have, and how do I add more?"""

from functools import partial

from dash import html

from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.config import READ_ONLY
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, intro, job_button, link, notice, target, toolbar
from tmdash.web.views.data import sources, upload
from tmdash.wording import count, day, duration
from tmdash.workspace.storage.catalogue import DEMO, Entry


def panels(page: Page) -> list[Panel]:
    listing = page.listing
    return [
        Panel(_intro, revision=listing),
        Panel(
            _connected_sets, uses=["remove"], revision=(listing, sources_revision(page.workspace.catalogue))
        ),
        *([Panel(lambda _: notice(READ_ONLY))] if page.config.read_only else upload.panels(page)),
        Panel(_own_sets, uses=["remove"], revision=listing),
        *[Panel(partial(_public_set, name), 6, ["remove"], listing) for name in PUBLIC_SETS],
        Panel(_demo),
    ]


def _intro(page: Page) -> Children:
    real = sum(not entry.synthetic for entry in page.listing.entries)
    synthetic = len(page.listing.entries) - real
    finding = f"{count(real, 'measured week')} and {synthetic} synthetic ones are at hand."
    if not page.config.read_only and not page.workspace.catalogue.connections.names():
        finding += " To follow Prometheus, ClickHouse or a collector's folder, run tmdash connect."
    return intro(page, "Which data do I have, and how do I add more?", finding, of_week=False)


def _public_set(name: str, page: Page) -> Children:
    public, entries = PUBLIC_SETS[name], page.listing.of(name)
    verb = "Download again" if entries else f"Download {public.title}"
    button = job_button(f"{verb} ({public.download_size})", primary=not entries, kind="fetch", dataset=name)
    body = [
        html.P(public.description),
        html.P(f"Credit: {public.credit}", className="small"),
        None if page.config.read_only else toolbar(button),
        _weeks(entries),
    ]
    return (
        _removable(page, name, public.title, body) if entries else card(public.title, body, "not downloaded")
    )


def _own_sets(page: Page) -> Children:
    elsewhere = (DEMO, *PUBLIC_SETS, *page.workspace.catalogue.connections.names())
    own = [name for name in page.listing.datasets if name not in elsewhere]
    return [_removable(page, name, name, [_weeks(page.listing.of(name))]) for name in own]


def _connected_sets(page: Page) -> Children:
    cards = []
    for name in page.workspace.catalogue.connections.names():
        latest = [window for window in page.listing.live if window.dataset == name]
        tiles = _weeks([*latest, *reversed(page.listing.of(name))])
        cards.append(_removable(page, name, name, [*sources.source_of(page, name), tiles]))
    return cards


def _removable(page: Page, name: str, title: str, body: list[Children]) -> Children:
    weeks = count(len(page.listing.of(name)), "week")
    if name in page.workspace.catalogue.connections.names():
        weeks += " and connection" if page.state.remove == name else ", connected"
    if any(entry.synthetic for entry in page.listing.of(name)):
        title += " (synthetic)"
    if page.config.read_only:
        return card(title, body, weeks)
    if page.state.remove == name:
        question = [
            html.Span(f"Remove {name} with its {weeks}? This cannot be undone."),
            job_button("Yes, remove it", kind="remove", dataset=name),
            link("Keep it", target(remove=None), "button"),
        ]
        body = [notice(question, "problem"), *body]
    return card(
        title, body, weeks, action=link("Remove…", target(remove=name), "save", label=f"Remove {name}")
    )


def _demo(page: Page) -> Children:
    text = "Two invented backbones with planted spikes, surges, outages and a reroute. They need no download."
    return card(
        "Demo",
        [html.P(text), _weeks(page.listing.of(DEMO))],
        html.Span("synthetic", className="badge synthetic"),
    )


def _weeks(entries: list[Entry]) -> Children:
    return html.Div([_week(entry) for entry in entries], className="tiles")


def _week(entry: Entry) -> Children:
    name = entry.name if entry.paper_name in (None, entry.name) else f"{entry.name} ({entry.paper_name})"
    length = duration(entry.intervals * entry.interval_seconds).replace(" ", "\N{NO-BREAK SPACE}")
    details = (
        f"{day(entry.start)}, {length}\n{count(entry.flows, 'flow')} at {duration(entry.interval_seconds)}"
    )
    if entry.missing_intervals:
        details += f"\n{count(entry.missing_intervals, 'interval')} missing"
    return link([html.B(name), details], target("/", week=entry.id), "tile")


VIEW = View("/data", "Data", panels, needs_study=False)
