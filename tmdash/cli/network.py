"""The command that stores, shows and removes a data set's network."""

from pathlib import Path

import click

from tmdash.cli.shared import Command, chosen_folder, data_dir_option, print_table, printable
from tmdash.workspace.storage.catalogue import Catalogue
from tmdash.workspace.topology import describe, fit


@click.command(cls=Command)
@click.argument("name", metavar="SET")
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--nodes", metavar="FILE", type=click.Path(path_type=Path), help="A CSV of node,latitude,longitude."
)
@click.option("--remove", is_flag=True, help="Remove the set's network. Its weeks stay.")
@data_dir_option
def network(name: str, file: Path | None, nodes: Path | None, remove: bool) -> None:
    """Store a data set's network, or show it.

    FILE is a CSV of source,target,capacity,metric, Abilene's file, TOTEM's XML, GraphML or node-link JSON.
    It takes the place of any earlier network.
    """
    from tmdash.traffic.network.reading import read_network_files  # slow to import

    dataset, files = Catalogue(chosen_folder()).dataset(name), [path for path in (file, nodes) if path]
    dataset.check_exists()
    if remove and files:
        raise click.UsageError("--remove does not go with a file.")
    if remove:
        dataset.store_network(None)
        click.echo(f"Removed the network of {name}.")
        return
    reading = read_network_files(files, dataset.network) if files else None
    shown = reading.network if reading else dataset.network()
    if shown is None:
        raise dataset.no_network()
    verdict, remarks = fit(dataset, shown)
    if reading:
        replaced = ", in place of the earlier one" if dataset.has_network() else ""
        dataset.store_network(shown)
        click.echo(f"Stored the network of {name}{replaced}.")
    print_table(list(describe(shown).items()))
    for sentence in filter(None, [shown.note, *(reading.notes if reading else ()), verdict, *remarks]):
        click.echo(f"- {printable(sentence)}")
