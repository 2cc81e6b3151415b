"""The commands that add, list and remove weeks."""

import sys
from pathlib import Path
from typing import get_args

import click

from tmdash.cli.opening import correction_options, read_and_report
from tmdash.cli.shared import (
    Command,
    chosen_folder,
    data_dir_option,
    json_option,
    print_json,
    print_table,
    printable,
    progress_bar,
)
from tmdash.cli.sources import print_connections
from tmdash.errors import TmdashError
from tmdash.traffic.public.sets import PUBLIC_SETS, canonical_id
from tmdash.wording import count, duration, iso
from tmdash.workspace.comparison import what_removal_takes
from tmdash.workspace.dataset import check_dataset_name
from tmdash.workspace.importing import FATES, Addition, Preference, add, dataset_for, name_after, plan
from tmdash.workspace.storage.catalogue import Catalogue


@click.command(cls=Command)
@click.argument("dataset", type=click.Choice(list(PUBLIC_SETS), case_sensitive=False))
@click.argument("weeks", nargs=-1)
@click.option("--mirror", metavar="URL", help="A folder that holds the publisher's files.")
@data_dir_option
def fetch(dataset: str, weeks: tuple[str, ...], mirror: str | None) -> None:
    """Download a public data set: by default Abilene's X01 to X08, or all of GEANT.

    Its network comes with it. If only that is lacking, the weeks are not downloaded again.
    """
    # These are slow to import.
    from tmdash.traffic.public.fetch import wanted_weeks
    from tmdash.workspace.downloading import download_network, download_weeks

    stored, warnings = Catalogue(chosen_folder()).dataset(dataset), list[str]()
    wanted = wanted_weeks(dataset, weeks) or PUBLIC_SETS[dataset].weeks
    with progress_bar() as progress:
        if not stored.has_network() and {week.name for week in stored.weeks()}.issuperset(wanted):
            download_network(stored, mirror, progress)
            results: list[str | TmdashError] = [f"{dataset}/{week}" for week in wanted]
            warnings.append("The weeks were here already, so only their network was stored.")
        else:
            results = list(download_weeks(stored, weeks, mirror, progress, warnings.append))
    for warning in warnings:
        click.echo(warning, err=True)
    for result in results:
        if isinstance(result, str):
            click.echo(result)
    if failures := dict.fromkeys(str(result) for result in results if not isinstance(result, str)):
        raise TmdashError("\n".join(failures))


@click.command("import", cls=Command)
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--name", help="The data set to make or add to. By default the name of the first path.")
@click.option("--whole", is_flag=True, help="Keep a series longer than seven days as one entry.")
@click.option(
    "--prefer",
    type=click.Choice(get_args(Preference)),
    help="Which readings to keep where the files differ from what is stored.",
)
@click.option("--replace", is_flag=True, help="Overwrite stored weeks with the same ids, instead of adding.")
@click.option("--dry-run", is_flag=True, help="Show what was understood and would change, and store nothing.")
@correction_options
@data_dir_option
def import_files(
    paths: tuple[Path, ...],
    name: str | None,
    whole: bool,
    prefer: Preference | None,
    replace: bool,
    dry_run: bool,
    **corrections: str | tuple[str, ...] | None,
) -> None:
    """Add files, folders or archives to a data set. A copy of Abilene or GEANT lands as that set."""
    name = name_after(paths[0].resolve().name) if name is None else name.strip()
    check_dataset_name(name)
    if replace and prefer == "stored":
        raise click.UsageError("--replace overwrites what is stored, so it does not go with --prefer stored.")
    catalogue = Catalogue(chosen_folder())
    remembered = catalogue.dataset(name).recipe()
    try:
        reading = read_and_report(paths, corrections, True, remembered)
    except TmdashError:
        if not (replace and remembered):
            raise
        # Files that take the place of stored weeks need not be like theirs.
        reading = read_and_report(paths, corrections, True)
    dataset = catalogue.dataset(dataset_for(reading.public_set, name))
    prefer = "new" if replace else prefer
    shown = plan(dataset, reading, whole, replace)
    _print_changes(shown, prefer)
    if shown.differences and not prefer:
        advice = "Add --prefer new to take the files' readings, or --prefer stored to keep those."
        if not dry_run:
            raise TmdashError(f"{shown.differences} Nothing was stored. {advice}")
        click.echo(f"Warning: {advice}", err=True)
    if not dry_run:
        if shown.losses and sys.stdin.isatty():
            click.confirm("Delete those readings? This cannot be undone.", abort=True, err=True)
        shown = add(dataset, reading, whole, prefer, replace, shown)
    click.echo(
        "\n".join([f"{'Would store' if dry_run else 'Stored'} {count(len(shown.ids), 'week')}:", *shown.ids])
    )


def _print_changes(addition: Addition, prefer: Preference | None) -> None:
    if set(addition.weeks.values()) == {"new"} and not addition.notes:
        return
    readings = addition.readings
    click.echo(
        f"Adding to {addition.dataset}: {count(readings.new, 'new reading')}, {readings.equal:,} equal to "
        f"stored ones, {readings.differing:,} differing."
    )
    print_table([("", name, FATES[fate]) for name, fate in addition.weeks.items()])
    for note in addition.notes:
        click.echo(f"- {printable(note)}")
    if addition.differences:
        choice = f" The {prefer} ones are kept." if prefer else ""
        click.echo(f"{printable(addition.differences)}{choice} The largest:")
        print_table([("", "time", "flow", "stored", "new"), *(("", *row) for row in readings.examples)])
    for loss in addition.losses:
        click.echo(f"Warning: --replace deletes {printable(loss)}", err=True)
    click.echo()


@click.command(cls=Command)
@click.argument("dataset", metavar="SET[/WEEK]")
@click.option("--yes", is_flag=True, help="Do not ask.")
@data_dir_option
def remove(dataset: str, yes: bool) -> None:
    """Remove a data set with all its weeks and notes, or one week."""
    name, slash, week = canonical_id(dataset).partition("/")
    chosen = Catalogue(chosen_folder()).dataset(name)
    what = printable(what_removal_takes(chosen, week if slash else None))
    if not yes:
        click.confirm(f"Remove {what}? This cannot be undone.", abort=True, err=True)
    chosen.remove(week if slash else None)
    click.echo(f"Removed {what}.")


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
