"""`tmdash watch`."""

import json
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import click
import numpy as np

from tmdash.cli.shared import Command, chosen_folder, data_dir_option, printable, progress_bar
from tmdash.cli.sources import until_option
from tmdash.errors import TmdashError
from tmdash.workspace.workspace import Workspace

if TYPE_CHECKING:
    from tmdash.watch.notices import Notice
    from tmdash.watch.watcher import Outcome

# So often a late reading is asked for again, a failed delivery retried, and Alertmanager reminded.
LONGEST_PAUSE_SECONDS = 60


@click.command(cls=Command)
@click.argument("name")
@click.option("--once", is_flag=True, help="Do one round and exit, as from cron. --until implies it.")
@until_option
@click.option("--webhook", metavar="URL", envvar="TMDASH_WEBHOOK", show_envvar=True, help="Post JSON there.")
@click.option(
    "--alertmanager", metavar="URL", envvar="TMDASH_ALERTMANAGER", show_envvar=True, help="Its base address."
)
@click.option(
    "--dashboard",
    metavar="URL",
    default="http://127.0.0.1:8050",
    show_default=True,
    help="Where readers of an alert reach `tmdash serve`, for the links.",
)
@click.option(
    "--silent-after",
    metavar="INTERVALS",
    type=click.IntRange(1),
    default=3,
    show_default=True,
    help="After so many missing intervals, the source's silence is an alert.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each, as a webhook gets it.")
@data_dir_option
def watch(
    name: str,
    once: bool,
    until: np.datetime64 | None,
    webhook: str | None,
    alertmanager: str | None,
    dashboard: str,
    silent_after: int,
    as_json: bool,
) -> None:
    """Keep a connected data set current, and announce each major event when it starts and when it ends."""
    # These are slow to import.
    from tmdash.watch.delivery import Outputs
    from tmdash.watch.outputs import Receiver, alertmanager_at, check_url
    from tmdash.watch.syncing import seconds_to_next_interval
    from tmdash.watch.watcher import Watcher

    def refuse() -> None:
        raise TmdashError(f"Another `tmdash watch` is watching {name}. One can serve all the outputs.")

    workspace = Workspace(chosen_folder())
    settings = workspace.catalogue.connections.settings(name)
    check_url("the dashboard", dashboard)
    outputs = Outputs(
        partial(_show, as_json),
        Receiver("the webhook", webhook) if webhook else None,
        alertmanager_at(alertmanager) if alertmanager else None,
    )
    with workspace.catalogue.connections.watching(name, refuse):
        watcher = Watcher(workspace, name, outputs, dashboard, silent_after)
        with progress_bar() as progress:
            outcome = watcher.round(until, progress)
        if not once and until is None:
            click.echo(f"Watching {name}. Ctrl-C stops it.", err=True)
            _go_on(outcome, watcher.round, partial(seconds_to_next_interval, settings))
    for warning in outcome.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if outcome.failures:
        raise TmdashError("\n".join(outcome.failures))


def _go_on(outcome: "Outcome", next_round: Callable[[], "Outcome"], pause: Callable[[], float]) -> None:
    """A trouble that lasts is told once."""
    told: list[str] = []
    while True:
        troubles = [*outcome.failures, *outcome.warnings]
        for trouble in troubles:
            if trouble not in told:
                click.echo(f"Warning: {printable(trouble)}", err=True)
        told = troubles
        time.sleep(min(pause(), LONGEST_PAUSE_SECONDS))
        outcome = next_round()


def _show(as_json: bool, notice: "Notice") -> None:
    line = f"{notice['state']} {notice['event']['id']} {notice['text']} {notice['link']}"
    click.echo(json.dumps(notice) if as_json else printable(line))
