"""`tmdash watch`."""

import io
import json
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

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
# A slower receiver's answer is taken up in the next round.
PATIENCE_SECONDS = 15


def _addresses_option(name: str, help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        f"--{name}",
        metavar="URL",
        multiple=True,
        envvar=f"TMDASH_{name.upper()}",
        show_envvar=True,
        # Blank is how a script leaves one out, and one that is given twice is meant once.
        callback=lambda context, option, urls: tuple(dict.fromkeys(filter(None, urls))),
        help=f"{help} May be repeated.",
    )


@click.command(cls=Command)
@click.argument("name")
@click.option("--once", is_flag=True, help="Do one round and exit, as from cron. --until implies it.")
@until_option
@_addresses_option("notify", "Slack, Teams, Discord, PagerDuty, mail and more, as an Apprise URL.")
@_addresses_option("webhook", "Post JSON there.")
@_addresses_option("alertmanager", "The base address of one peer.")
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
    notify: tuple[str, ...],
    webhook: tuple[str, ...],
    alertmanager: tuple[str, ...],
    dashboard: str,
    silent_after: int,
    as_json: bool,
) -> None:
    """Keep a connected data set current, and announce each major event when it starts and when it ends."""
    # These are slow to import.
    from tmdash.watch.alertmanager import Alertmanager
    from tmdash.watch.announcements import AnnouncementLog
    from tmdash.watch.delivery import Outputs
    from tmdash.watch.notify import Service
    from tmdash.watch.outputs import Webhook, check_url
    from tmdash.watch.syncing import seconds_to_next_interval
    from tmdash.watch.watcher import Watcher

    def refuse() -> None:
        raise TmdashError(f"Another `tmdash watch` is watching {name}. One can serve all the outputs.")

    _unbuffer_streams()
    workspace = Workspace(chosen_folder())
    settings = workspace.catalogue.connections.settings(name)
    check_url("the dashboard", dashboard)
    goes_on = not once and until is None
    services = [Service(url, number) for number, url in enumerate(notify, 1)]
    outputs = Outputs(
        partial(_show, as_json),
        [*services, *map(Webhook, webhook), *map(Alertmanager, alertmanager)],
        AnnouncementLog(workspace.catalogue.connections, name),
        PATIENCE_SECONDS if goes_on else None,
    )
    with workspace.catalogue.connections.watching(name, refuse):
        watcher = Watcher(workspace, name, outputs, dashboard, silent_after)
        with progress_bar() as progress:
            outcome = watcher.round(until, progress)
        if goes_on:
            click.echo(f"Watching {name}. Ctrl-C stops it.", err=True)
            _go_on(outcome, watcher.round, partial(seconds_to_next_interval, settings))
    for warning in outcome.warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
    if outcome.failures:
        raise TmdashError("\n".join(dict.fromkeys(outcome.failures)))


def _go_on(outcome: "Outcome", next_round: Callable[[], "Outcome"], pause: Callable[[], float]) -> None:
    """A trouble that lasts is told once."""
    told: list[str] = []
    while True:
        troubles = list(dict.fromkeys([*outcome.failures, *outcome.warnings]))
        for trouble in troubles:
            if trouble not in told:
                click.echo(f"Warning: {printable(trouble)}", err=True)
        told = troubles
        time.sleep(min(pause(), LONGEST_PAUSE_SECONDS))
        outcome = next_round()


class _LossyFile(io.FileIO):
    """For messages that have nowhere else to go."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError:
            return len(content)


def _unbuffer_streams() -> None:
    """A broken log must not stop the alerts. A buffer would keep a line that failed, and so repeat it."""
    for name, file in (("stdout", io.FileIO), ("stderr", _LossyFile)):
        stream = getattr(sys, name)
        # The Windows console is no plain file, and cannot fill up.
        if stream and stream is getattr(sys, f"__{name}__") and not (os.name == "nt" and stream.isatty()):
            raw = file(stream.fileno(), "w", closefd=False)
            setattr(sys, name, io.TextIOWrapper(raw, stream.encoding, "replace", write_through=True))


def _show(as_json: bool, notice: "Notice") -> None:
    line = f"{notice['state']} {notice['event']['id']} {notice['text']} {notice['link']}"
    click.echo(json.dumps(notice) if as_json else printable(line))
