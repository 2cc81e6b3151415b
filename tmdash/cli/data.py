"""The commands that add, list and remove weeks."""

import click

from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    print_json,
    print_table,
    progress_bar,
)
from tmdash.errors import TmdashError
from tmdash.traffic.public import PUBLIC_SETS
from tmdash.wording import duration, iso
from tmdash.workspace.catalogue import Catalogue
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


@click.command("list", cls=Command)
@json_option
@data_dir_option
def list_weeks(as_json: bool) -> None:
    """List the weeks at hand."""
    listing = Catalogue(chosen_folder()).listing()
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
                {name: getattr(entry, name) for name in shared} | {"start": iso(entry.start)}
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
