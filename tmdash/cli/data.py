"""The commands that add, list and remove weeks."""

from pathlib import Path

import click

from tmdash.cli.opening import correction_options, read_and_report
from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    print_json,
    print_table,
    progress_bar,
)
from tmdash.cli.sources import print_connections
from tmdash.errors import TmdashError
from tmdash.traffic.public.sets import PUBLIC_SETS
from tmdash.wording import count, duration, iso
from tmdash.workspace.storage.catalogue import Catalogue, check_dataset_name
from tmdash.workspace.storage.importing import dataset_for, name_after, save, weeks_of
from tmdash.workspace.workspace import Workspace


@click.command(cls=Command)
@click.argument("dataset", type=click.Choice(list(PUBLIC_SETS), case_sensitive=False))
@click.argument("weeks", nargs=-1)
@click.option("--mirror", metavar="URL", help="A folder that holds the publisher's files.")
@data_dir_option
def fetch(dataset: str, weeks: tuple[str, ...], mirror: str | None) -> None:
    """Download a public data set: by default Abilene's X01 to X08, or all of GEANT."""
    with progress_bar() as progress:
        results = list(Workspace(chosen_folder()).fetch(dataset, weeks, mirror, progress))
    for result in results:
        if isinstance(result, str):
            click.echo(result)
    if failures := dict.fromkeys(str(result) for result in results if not isinstance(result, str)):
        raise TmdashError("\n".join(failures))


@click.command("import", cls=Command)
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--name", help="The data set's name. By default that of the first path.")
@click.option("--whole", is_flag=True, help="Keep a series longer than seven days as one entry.")
@click.option("--replace", is_flag=True, help="Overwrite stored weeks with the same ids.")
@click.option("--dry-run", is_flag=True, help="Show what was understood, and store nothing.")
@correction_options
@data_dir_option
def import_files(
    paths: tuple[Path, ...],
    name: str | None,
    whole: bool,
    replace: bool,
    dry_run: bool,
    **corrections: str | tuple[str, ...] | None,
) -> None:
    """Add files, folders or archives as a data set. A copy of Abilene or GEANT lands as that set."""
    name = name_after(paths[0].resolve().name) if name is None else name
    check_dataset_name(name)
    reading = read_and_report(paths, corrections, as_result=True)
    if dry_run:
        dataset = dataset_for(reading.public_set, name)
        ids = [f"{dataset}/{week}" for week in weeks_of(reading, whole)]
    else:
        ids = save(Catalogue(chosen_folder()), reading, name, whole, None if replace else ())
    click.echo("\n".join([f"{'Would store' if dry_run else 'Stored'} {count(len(ids), 'week')}:", *ids]))


@click.command(cls=Command)
@click.argument("dataset")
@click.option("--yes", is_flag=True, help="Do not ask.")
@data_dir_option
def remove(dataset: str, yes: bool) -> None:
    """Remove a data set with all its weeks."""
    catalogue = Catalogue(chosen_folder())
    weeks = count(len(catalogue.stored_weeks(dataset)), "week")
    if dataset in catalogue.connections.names():
        weeks += " and its connection"
    if not yes:
        click.confirm(f"Remove {dataset} with its {weeks}? This cannot be undone.", abort=True, err=True)
    catalogue.remove(dataset)
    click.echo(f"Removed {dataset} with its {weeks}.")


@click.command("list", cls=Command)
@json_option
@data_dir_option
def list_weeks(as_json: bool) -> None:
    """List the weeks at hand."""
    catalogue = Catalogue(chosen_folder())
    listing, connected = catalogue.listing(), catalogue.connections.names()
    for problem in listing.problems:
        click.echo(f"Skipped: {problem}", err=True)
    if as_json:
        shared = (
            "id",
            "intervals",
            "interval_seconds",
            "missing_intervals",
            "flows",
            "unit",
            "synthetic",
            "paper_name",
        )
        print_json(
            [
                {name: getattr(entry, name) for name in shared}
                | {"start": iso(entry.start), "connected": entry.dataset in connected}
                for entry in listing.entries
            ]
        )
        return
    rows = [
        (
            entry.id,
            str(entry.start)[:16].replace("T", " "),
            f"{entry.intervals} × {duration(entry.interval_seconds)}",
            entry.missing_intervals,
            entry.flows,
            "synthetic" if entry.synthetic else f"the paper's {entry.paper_name}" if entry.paper_name else "",
        )
        for entry in listing.entries
    ]
    print_table([("week", "start (UTC)", "intervals", "missing", "flows", ""), *rows])
    print_connections(catalogue)
