"""A data set's network: on its card, and in files that were dropped."""

from functools import partial
from pathlib import Path

from dash import html

from tmdash.errors import TmdashError
from tmdash.traffic.network.reading import read_network_files
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.web.page.terms import Children, Page, Panel
from tmdash.web.ui.components import card, chosen, dropdown, facts, job_button, link, notice, target, toolbar
from tmdash.web.views.data.choosing import chooser
from tmdash.wording import listed
from tmdash.workspace.storage.entries import DEMO
from tmdash.workspace.topology import describe, fit, size_of


def takers(page: Page) -> list[str]:
    """The sets that can be given a network."""
    names = dict.fromkeys([*page.workspace.catalogue.connections.names(), *page.listing.datasets])
    return [name for name in names if name != DEMO]


def networks_revision(page: Page) -> list[object]:
    def revision(name: str) -> object:
        try:
            return (network := page.workspace.dataset(name).network()) and network.digest
        except TmdashError as error:
            return str(error)

    return list(map(revision, takers(page)))


def network_line(page: Page, name: str) -> Children:
    dataset, asked, note = page.workspace.dataset(name), f"{name}:network", ""
    parts: list[Children] = ["No network yet, so no map or link loads."]
    try:
        if network := dataset.network():
            weeks, size, note = page.listing.of(name), size_of(network), network.note
            shown = link(size, target("/network", week=weeks[-1].id)) if weeks else size
            parts = [html.Span([html.B("Network: "), shown])]
    except TmdashError as error:
        parts = [notice(str(error), "problem")]
    if page.config.read_only:
        pass
    elif not dataset.has_network():
        if name in PUBLIC_SETS:
            parts.append(job_button("Download its network", kind="fetch", dataset=name, only_network=True))
        parts.append(chooser("Add a network…", "save", name, f"Add a network to {name}"))
    elif page.state.remove == asked:
        question = [
            html.Span(f"Remove the network of {name}? Its weeks stay."),
            job_button("Yes, remove it", kind="remove_network", dataset=name),
            link("Keep it", target(remove=None), "button"),
        ]
        return chosen(notice(question, "problem"), "remove")
    else:
        parts += [
            chooser("Replace…", "save", name, f"Replace the network of {name}"),
            link("Remove…", target(remove=asked), "save", label=f"Remove the network of {name}"),
        ]
    return html.Div([*parts, note and html.Span(note, className="small")], className="network-line")


def panels(page: Page, files: list[Path], other_files: Panel) -> list[Panel]:
    """Such files are small, so they are read without a job."""
    names = takers(page)
    # The public sets have their networks from the download, so one of the user's own is likelier meant.
    likeliest = min(names, key=lambda name: (name in PUBLIC_SETS, name != page.entry.dataset), default=None)
    name = page.state.add_to if page.state.add_to in names else likeliest
    return [
        Panel(partial(_destination, name), 7, revision=(name, names)),
        other_files,
        Panel(
            partial(_understood, files, name), revision=(files, name, page.listing, networks_revision(page))
        ),
    ]


def _destination(name: str | None, page: Page) -> Children:
    return name and toolbar(dropdown(page, "Network of", "add_to", {one: one for one in takers(page)}, name))


def _understood(files: list[Path], name: str | None, page: Page) -> Children:
    body: list[Children] = []
    try:
        if name is None:
            raise TmdashError("A network belongs to a data set, so add its traffic first.")
        dataset = page.workspace.dataset(name)
        reading = read_network_files(files, dataset.network)
        verdict, remarks = fit(dataset, reading.network)
    except TmdashError as error:
        body, save = [notice(str(error), "problem")], None
    else:
        notes = [reading.network.note, *(note for note in reading.notes if note not in reading.doubts)]
        body = [
            *(notice(doubt, "problem") for doubt in reading.doubts),
            facts(
                [(key.capitalize(), text) for key, text in describe(reading.network).items()], "left plain"
            ),
            html.P(verdict),
            *map(notice, remarks),
            html.Ul([html.Li(note) for note in notes if note], className="notes"),
        ]
        text = f"Replace the network of {name}" if dataset.has_network() else f"Save as the network of {name}"
        save = job_button(text, True, kind="save_network", dataset=name)
    as_traffic = link("It is traffic, not a network", target(read_layout="long"), "small")
    buttons = toolbar(save, job_button("Discard", kind="discard"), as_traffic)
    return card(
        "A network was understood" if save else "A network",
        [*body, buttons],
        listed([file.name for file in files]),
    )
