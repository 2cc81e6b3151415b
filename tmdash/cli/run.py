"""The commands that keep running."""

import gc
import re
from dataclasses import replace
from typing import Any

import click

from tmdash.cli.shared import Command, chosen_folder, data_dir_option
from tmdash.web.config import DEFAULT_TIME_LIMIT, Config
from tmdash.web.jobs.forking import start_fork_server
from tmdash.workspace.storage.disk_store import usable_cores

BROKER_HELP = "A Redis address, such as redis://host:6379/0."


def _as_prefix(context: click.Context, parameter: click.Parameter, path: str) -> str:
    prefix = f"/{path.strip('/')}/".replace("//", "/")
    if not re.fullmatch(r"/(\w[\w.~-]*/)*", prefix, re.ASCII):
        raise click.BadParameter("it must be a plain path such as /tmdash/.")
    return prefix


@click.command(cls=Command)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8050, show_default=True)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option(
    "--read-only", is_flag=True, envvar="TMDASH_READ_ONLY", help="Turn off upload, download and removal."
)
@click.option(
    "--prefix", default="/", envvar="TMDASH_PREFIX", callback=_as_prefix, help="The path to serve under."
)
@click.option(
    "--allow-host",
    "allowed_hosts",
    multiple=True,
    metavar="NAME",
    envvar="TMDASH_ALLOW_HOST",
    help="A name to answer to, such as a reverse proxy's. May be repeated.",
)
@click.option("--broker", metavar="URL", envvar="TMDASH_BROKER", help=f"Run jobs on workers. {BROKER_HELP}")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, min_open=True),
    default=DEFAULT_TIME_LIMIT,
    show_default=True,
    metavar="SECONDS",
    envvar="TMDASH_TIME_LIMIT",
    help="The longest that a job may take, waiting included.",
)
@data_dir_option
def serve(host: str, port: int, no_browser: bool, **options: Any) -> None:
    """Serve the dashboard."""
    if not options["broker"]:
        start_fork_server()
    # Collecting takes a fifth of this import, and none of it ever becomes garbage.
    gc.disable()
    from tmdash.web.http import server

    gc.freeze()
    gc.enable()
    server.serve(_config(options), host, port, open_browser=not no_browser)


def config_from_environment() -> Config:
    """For a WSGI server, which passes no flags."""
    with serve.make_context("serve", []) as context:
        return _config({name: value for name, value in context.params.items() if hasattr(Config, name)})


def _config(options: dict[str, Any]) -> Config:
    names = tuple(re.sub(r":\d+$", "", name.lower()).strip("[]") for name in options["allowed_hosts"])
    return replace(Config(chosen_folder(), **options), allowed_hosts=names)


@click.command(cls=Command)
@click.option("--broker", required=True, metavar="URL", envvar="TMDASH_BROKER", help=BROKER_HELP)
@click.option("--jobs", type=click.IntRange(1), help="How many jobs to run at once. By default one a core.")
@data_dir_option
def worker(broker: str, jobs: int | None) -> None:
    """Run the jobs of a dashboard that was started with --broker."""
    from tmdash.web.http import server

    server.work(Config(chosen_folder(), broker=broker), jobs or usable_cores())
