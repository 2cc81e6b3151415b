"""The command line. It only parses and calls: results go to standard output, the rest to standard error."""

import click

from tmdash.cli.analyse import decompose, tables
from tmdash.cli.data import fetch, import_files, list_weeks, remove
from tmdash.cli.events import events
from tmdash.cli.forecast import forecast
from tmdash.cli.links import links
from tmdash.cli.network import network
from tmdash.cli.notes import note, notes
from tmdash.cli.report import report
from tmdash.cli.run import replay, serve, worker
from tmdash.cli.shared import data_dir_option
from tmdash.cli.sources import connect, sync_set
from tmdash.cli.watch import watch

__all__ = ["main", "serve"]


@click.group(commands=[serve, worker, fetch, import_files, list_weeks, remove, decompose, events, tables])
@click.version_option(package_name="tmdash")
@data_dir_option
def main() -> None:
    """Split a network's traffic into its daily baseline, anomalies and noise."""


main.add_command(network)
main.add_command(links)
main.add_command(forecast)
main.add_command(note)
main.add_command(notes)
main.add_command(report)
main.add_command(connect)
main.add_command(sync_set)
main.add_command(replay)
main.add_command(watch)
