"""Which data do I have, and how do I add more?"""

from functools import partial

from dash import html

from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.config import READ_ONLY
from tmdash.web.live.freshness import sources_revision
from tmdash.web.page.terms import Children, Page, Panel, View
from tmdash.web.ui.components import card, intro, job_button, notice, toolbar
from tmdash.web.views.data import sources, upload
from tmdash.web.views.data.network import networks_revision
from tmdash.web.views.data.sets import notes_line, notes_revision, own_sets, recipe_of, set_card, tiles
from tmdash.wording import count
from tmdash.workspace.storage.catalogue import DEMO


def panels(page: Page) -> list[Panel]:
    listing = page.listing
    sets = listing, networks_revision(page), notes_revision(page)
    return [
        Panel(_intro, uses=["upload"], revision=listing),
        Panel(_connected_sets, uses=["remove"], revision=(sets, sources_revision(page.workspace.catalogue))),
        *([Panel(lambda _: notice(READ_ONLY))] if page.config.read_only else upload.panels(page)),
        Panel(_own_sets, uses=["remove"], revision=sets),
        *[Panel(partial(_public_set, name), 6, ["remove"], sets) for name in PUBLIC_SETS],
        Panel(_demo, revision=sets),
    ]


def _intro(page: Page) -> Children:
    real = sum(not entry.synthetic for entry in page.listing.entries)
    synthetic = len(page.listing.entries) - real
    finding = f"You have {count(real, 'week')} of measured traffic, and {count(synthetic, 'synthetic week')}."
    if not page.config.read_only and page.state.upload:
        finding = "Nothing of these files is stored yet. Check what was understood, and save them below."
    elif not page.config.read_only and not page.workspace.catalogue.connections.names():
        finding += " For live traffic from Prometheus, ClickHouse or a folder, run “tmdash connect”."
    return intro(page, "Which data do I have, and how do I add more?", finding, of_week=False)


def _public_set(name: str, page: Page) -> Children:
    public, entries = PUBLIC_SETS[name], page.listing.of(name)
    verb = "Download again" if entries else f"Download {public.title}"
    button = job_button(f"{verb} ({public.download_size})", primary=not entries, kind="fetch", dataset=name)
    body = [
        html.P(public.description),
        html.P(f"Credit: {public.credit}", className="small"),
        None if page.config.read_only else toolbar(button),
        tiles(page, entries),
    ]
    return set_card(page, name, public.title, body) if entries else card(public.title, body, "not downloaded")


def _own_sets(page: Page) -> Children:
    return [
        set_card(page, name, name, [tiles(page, page.listing.of(name)), recipe_of(page, name)])
        for name in own_sets(page)
    ]


def _connected_sets(page: Page) -> Children:
    cards = []
    for name in page.workspace.catalogue.connections.names():
        latest = [window for window in page.listing.live if window.dataset == name]
        weeks = tiles(page, [*latest, *reversed(page.listing.of(name))])
        cards.append(set_card(page, name, name, [*sources.source_of(page, name), weeks]))
    return cards


def _demo(page: Page) -> Children:
    text = "Two invented networks, with spikes, surges, outages and a reroute put in. They need no download."
    return card(
        "Demo",
        [html.P(text), tiles(page, page.listing.of(DEMO)), notes_line(page, DEMO)],
        html.Span("synthetic", className="badge synthetic"),
    )


VIEW = View("/data", "Data", panels, needs_study=False)
