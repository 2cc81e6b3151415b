"""`tmdash report`."""

from pathlib import Path

import click

from tmdash.cli.shared import Command, chosen_folder, data_dir_option, printable, progress_bar
from tmdash.clock import Clock, zone_names
from tmdash.errors import TmdashError
from tmdash.workspace.storage.folder import write_atomically
from tmdash.workspace.workspace import Workspace


@click.command(cls=Command)
@click.argument("week")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="Where to write it. By default here, under the week's name.",
)
@click.option(
    "--tz", metavar="ZONE", help="The zone of its times, such as Europe/Berlin. By default the set's own."
)
@data_dir_option
def report(week: str, out: Path | None, tz: str | None) -> None:
    """Write a report on WEEK, such as abilene/X07 or SET/latest: one HTML page to send on or to print."""
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise TmdashError("--out writes a .html file. For a PDF, open that in a browser and print it.")
    workspace = Workspace(chosen_folder())
    entry = workspace.catalogue.entry(week)
    # A set's zone may be a bare offset, which the page does not show either.
    own = zone_names().get(str(workspace.dataset(entry.dataset).zone()).lower(), "UTC")
    zone = str(Clock.of(tz or own).zone)

    from tmdash.web.report import make_report  # slow to import

    with progress_bar() as progress:
        made = make_report(workspace, entry, zone, progress)
    out = out or Path(made.file_name)
    write_atomically({out: lambda file: file.writelines([made.html.encode(errors="replace")])})
    click.echo(printable(f"Wrote {out}."), err=True)
