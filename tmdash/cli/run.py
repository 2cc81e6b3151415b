"""The commands that keep running."""

import gc
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tmdash.cli.shared import Command, chosen_folder, data_dir_option, method_option
from tmdash.web.config import DEFAULT_TIME_LIMIT, Config
from tmdash.web.jobs.forking import start_fork_server
from tmdash.workspace.methods.method import Method
from tmdash.workspace.storage.disk_store import usable_cores

if TYPE_CHECKING:
    from flask import Flask

BROKER_HELP = "A Redis address, such as redis://host:6379/0, or rediss:// for TLS."


def _as_prefix(context: click.Context, parameter: click.Parameter, path: str) -> str:
    prefix = f"/{path.strip('/')}/".replace("//", "/")
    if not re.fullmatch(r"/(\w[\w.~-]*/)*", prefix, re.ASCII):
        raise click.BadParameter("it must be a plain path such as /tmdash/.")
    return prefix


def _as_host_names(
    context: click.Context, parameter: click.Parameter, hosts: tuple[str, ...]
) -> tuple[str, ...]:
    """As a request's host is compared: in lower case, with no port, and no brackets round an IPv6 address."""
    without_ports = (re.sub(r":\d+$", "", host) for host in hosts)
    return tuple(host.lower().strip("[]") for host in without_ports)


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
    callback=_as_host_names,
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
    help="The longest that a job may take, waiting included. It also scales the limit of a --method.",
)
@click.option(
    "--no-sync", is_flag=True, envvar="TMDASH_NO_SYNC", help="Leave connected data sets to `sync` or `watch`."
)
@method_option
@data_dir_option
def serve(host: str, port: int, no_browser: bool, **options: Any) -> None:
    """Serve the dashboard."""
    if not options["broker"]:
        start_fork_server()
    with _without_collecting():
        from tmdash.web.http import server
    server.serve(Config(chosen_folder(), **options), host, port, open_browser=not no_browser)


@click.command(cls=Command)
@click.option("--port", type=click.IntRange(0, 65535), default=8050, show_default=True)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
def replay(port: int, no_browser: bool) -> None:
    """Play a synthetic week in the dashboard, as if it were live. Nothing is kept."""
    start_fork_server()
    with _without_collecting():
        from tmdash.watch.connecting import connect_replay
        from tmdash.web.http import server
    with tempfile.TemporaryDirectory(prefix="tmdash-replay-", ignore_cleanup_errors=True) as folder:
        config = Config(Path(folder), read_only=True)
        click.echo(connect_replay(config.open_workspace()), err=True)
        server.serve(config, "127.0.0.1", port, open_browser=not no_browser, first_page="events")


def wsgi_entry() -> "Flask":
    """What `serve` serves, for a WSGI server. That passes no flags, so their variables stand in."""
    with serve.make_context("serve", []) as context:
        options = {name: value for name, value in context.params.items() if hasattr(Config, name)}
        config = Config(chosen_folder(), **options)
    with _without_collecting():
        from tmdash.web.http import server
    return server.wsgi_app(config)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Collecting takes a fifth of the web layer's import, and none of that ever becomes garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@click.command(cls=Command)
@click.option("--broker", required=True, metavar="URL", envvar="TMDASH_BROKER", help=BROKER_HELP)
@click.option("--jobs", type=click.IntRange(1), help="How many jobs to run at once. By default one a core.")
@method_option
@data_dir_option
def worker(broker: str, jobs: int | None, methods: tuple[Method, ...]) -> None:
    """Run the jobs of a dashboard that was started with --broker."""
    from tmdash.web.http import server

    server.work(Config(chosen_folder(), broker=broker, methods=methods), jobs or usable_cores())
